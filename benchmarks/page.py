"""From a changed age range to redrawn heatmaps of the UK, in Chromium."""

import statistics
import tempfile
from contextlib import contextmanager

from benchmarks.measuring import Figure, in_gnm_fits
from tests.browser.driver import Dashboard, chromium
from tests.client import running
from tests.shared import files

# From the key press to the frame after plotly has drawn the new top age.
_TIMER = """top => {
  const plot = document.querySelector('#heatmaps .js-plotly-plot');
  let started;
  document.addEventListener('keydown', () => { started = performance.now(); }, {once: true, capture: true});
  window.redrawn = new Promise(done => plot.on('plotly_afterplot', () => {
    if (plot.data[0].y.at(-1) === top) requestAnimationFrame(() => done((performance.now() - started) / 1000));
  }));
}"""


def stop(server):
    """Killed, it would leave its workers' locks behind, with a warning."""
    server.terminate()
    server.wait(60)


@contextmanager
def served(*paths):
    """The address of a server with an empty cache."""
    with (
        tempfile.TemporaryDirectory() as folder,
        running(*paths, MORTDASH_CACHE_DIR=folder, MORTDASH_DATA_DIR=folder) as server,
    ):
        yield server.address
        stop(server)


def run():
    with served(*files("hmd/GBR_NP")) as address, chromium() as browser:
        dashboard = Dashboard(browser, address)
        dashboard.open("Residuals", "Heatmaps")

        def redraw(top):
            dashboard.page.fill("#age_to", str(top))
            dashboard.page.evaluate(_TIMER, top)
            dashboard.page.press("#age_to", "Enter")
            elapsed = dashboard.page.evaluate("window.redrawn")
            dashboard.settle()
            return elapsed

        for name, guard in (("first time", 1.2), ("cached", 0.7)):
            median = statistics.median(redraw(top) for top in range(89, 80, -1))
            yield Figure(f"New top age to redrawn heatmaps, {name}", median, "s", aim=in_gnm_fits(0.15), guard=guard)
        assert not dashboard.faults
