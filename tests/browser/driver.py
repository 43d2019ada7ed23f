"""Drives the dashboard in Chromium as a user would. The benchmarks use it too."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import mortdash

# Added to the page's address, for tests that do not look at the figures.
QUICK = "&cutoffs=2008&paths=200&year_from=1990&age_from=55&starts=2&capital_runs=200"
# The page opens with the six youngest cohorts forecast.
PAGE_IOTA = mortdash.Arima((1, 1, 0), skip_last=6)
PAGE_H1 = {"iota": PAGE_IOTA, "kappa": mortdash.Arima(lookback=20)}
# Idle means that no request or file is in flight, no card is waiting, and that has held for a few frames.
_IDLE = """async () => {
  const busy = () => window.pending > 0 || document.querySelector('[data-queued]') ||
    !document.querySelector('.cards:not([hidden])') ||
    document.querySelector('[data-late]:not([hidden]):empty, .fold[open] > summary:only-child') || [
    ...document.querySelectorAll(
    '[data-dash-is-loading="true"], .card.waiting, .card.pending, .dash-graph--pending'
  )].some(node => node.offsetParent);
  for (let calm = 0; calm < 6; calm = busy() ? 0 : calm + 1) await new Promise(done => setTimeout(done, 25));
  return true;
}"""
_AFRESH = """([address, views]) => {
  history.pushState(null, "", address);
  dispatchEvent(new PopStateEvent("popstate"));
  const set = window.dash_clientside.set_props;
  // A new user has opened no other view, and each one in the document slows every step.
  for (const part of document.querySelectorAll(".cards[hidden]:not(:empty, [data-views=maps])")) {
    set(part.dataset.late, {opened: false});
  }
  for (const [id, value] of Object.entries(views)) set(id, {value});
  for (const id of ["upload-message", "corrections"]) set(id, {children: null});
  for (const id of ["pending-files", "left-behind"]) set(id, {data: {}});
  document.querySelectorAll("details").forEach(part => { part.open = false; });
  document.activeElement.blur();
  scrollTo(0, 0);
}"""
# Some inputs wait for typing to pause before they hand their value to Dash.
_HAS_TAKEN = """id => {
  const [held, typed] = [window.dash_component_api.getLayout(id).props.value ?? "", document.getElementById(id).value];
  return String(held) === typed || (held !== "" && typed !== "" && Number(held) === Number(typed));
}"""
# Binary arrays are given as plotly has read them, with null for NaN.
_FIGURE = """plot => {
  const plain = (item) => (item.length === undefined ? (Number.isNaN(item) ? null : item) : Array.from(item, plain));
  const read = (trace, index) => Object.fromEntries(Object.entries(trace).map(
    ([name, held]) => [name, held?.bdata ? plain(plot._fullData[index][name]) : held]
  ));
  return {data: plot.data.map(read), layout: plot.layout};
}"""
_COUNT_REQUESTS = """{
  window.pending = 0;
  const send = window.fetch;
  window.fetch = (...given) => { window.pending++; return send(...given).finally(() => window.pending--); };
  const read = FileReader.prototype.readAsDataURL;
  FileReader.prototype.readAsDataURL = function (file) {
    window.pending++;
    this.addEventListener("loadend", () => window.pending--);
    read.call(this, file);
  };
}"""


def installed_chromium():
    """A browser named by MORTDASH_CHROMIUM or found on PATH; None means Playwright's own."""
    # The headless shell is the same engine without the browser around it, and takes less time.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return os.environ.get("MORTDASH_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def chromium_path():
    """Playwright is asked in a process of its own, as this one may have it running already."""
    ask = "from playwright.sync_api import sync_playwright as p; print(p().start().chromium.executable_path)"
    return installed_chromium() or subprocess.check_output([sys.executable, "-c", ask], text=True).strip()


def page_projection(fit):
    return mortdash.project(fit, iota=PAGE_IOTA, kappa=mortdash.Arima(lookback=fit.model.best_lookback))


def values(trace):
    return pd.Series(trace["y"], trace["x"], dtype=float)


def extract():
    """A file of 3,000 made-up pensioners of both sexes, in years that the demo covers."""
    chance, start, count = np.random.default_rng(0), pd.Timestamp("2005-01-01"), 3000
    age = chance.uniform(60, 88, count)
    lived = 10 * np.log1p(chance.exponential(size=count) * 0.1 / (0.008 * np.exp(0.1 * (age - 60))))
    members = {
        "Sex": chance.choice(["F", "M"], count),
        "Date of birth": (start - pd.to_timedelta(age * 365.25, "D")).date,
        "Date of entry": start.date(),
        "Date of death": (start + pd.to_timedelta(np.where(lived < 7.99, lived * 365.25, np.nan), "D")).date,
        "Pension": chance.integers(2000, 9000, count),
    }
    content = pd.DataFrame(members).to_csv(index_label="Member No").encode()
    return {"name": "members.csv", "mimeType": "text/csv", "buffer": content}


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=installed_chromium(), args=["--disable-gpu"])
        yield browser
        browser.close()


class Dashboard:
    """`faults` collects console errors, failed callbacks and requests to any other host."""

    patience_ms = int(os.environ.get("MORTDASH_TEST_PATIENCE_MS", 180_000))

    def __init__(self, browser, address, size=(1366, 768)):
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]})
        self.page = page = self.context.new_page()
        self.faults, self.callbacks = [], []
        page.set_default_timeout(self.patience_ms)
        page.add_init_script(_COUNT_REQUESTS)
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._saw)
        page.on(
            "response",
            lambda reply: reply.status >= 400 and self.faults.append(f"{reply.status} {reply.url}"),
        )
        self.visit(address)

    def visit(self, address):
        self._host = urlsplit(address).netloc
        self.page.goto(address)
        self.settle()

    def reload(self):
        self.page.reload()
        self.settle()

    def start_afresh(self, address, views):
        """Every tab on the given view, and nothing left open. The user stays the same, so as to share results."""
        self.page.unroute_all()
        self.context.add_cookies([{"name": "mortdash", "value": "a" * 64, "url": address}])
        if self.page.text_content("#connection"):
            self.reload()
        self.page.keyboard.press("Escape")
        self.page.evaluate(_AFRESH, [address, views])
        self.settle()

    def _saw(self, request):
        place = urlsplit(request.url)
        if place.scheme in ("http", "https") and place.netloc != self._host:
            self.faults.append(f"outside request: {request.url}")
        if place.path.endswith("_dash-update-component"):
            self.callbacks.append(request.url)

    def settle(self):
        self.page.wait_for_function(_IDLE)

    def open(self, tab, view=None):
        for unopened in self.page.locator(f"[role=tab][aria-selected=false]:has(:text-is('{tab}'))").all():
            unopened.click()
            self.settle()
        if view:
            self.press(view, "main .views")

    def go_to(self, method):
        """Open a fold from the sidebar's list of methods."""
        self.page.click("#method")
        self.page.get_by_role("option", name=method, exact=True).click()
        self.page.get_by_text(method, exact=True).and_(self.page.locator(".fold[open] > summary")).wait_for()
        self.settle()

    @property
    def banner(self):
        return self.text("#banner-card")

    def why(self, card):
        """What a card says when "Why?" is clicked."""
        for summary in self.page.locator(f"#{card}-notes .why:not([open]) > summary").all():
            summary.click()
        return self.text(f"#{card}-notes")

    def reveal(self, selector):
        """Open any fold that hides a control."""
        closed = self.page.locator(f"details:not([open]):has({selector}) > summary")
        while closed.count():
            closed.first.click()

    def fill(self, **settings):
        for setting, value in settings.items():
            self.reveal(f"#{setting}")
            self.page.fill(f"#{setting}", str(value))
            self.page.press(f"#{setting}", "Tab")
            self.page.wait_for_function(_HAS_TAKEN, arg=setting)
        self.settle()

    def select(self, setting, option):
        self.reveal(f"#{setting}")
        self.page.click(f".mantine-Input-wrapper:has(#{setting})")
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def press(self, text, within="body"):
        self.page.locator(within).get_by_text(text, exact=True).filter(visible=True).first.click()
        self.settle()

    def switch(self, setting):
        self.reveal(f"#{setting}")
        self.page.click(f"#{setting}")
        self.settle()

    def toggle(self, *models):
        for summary in self.page.locator("#more-models:not([open]) > summary").all():
            summary.click()
        for model in models:
            self.press(model, ".chips")

    def upload(self, *files):
        self.open("Data")
        self.drop("upload", *files)

    def rename(self, label, name):
        """Type a name in one of the boxes on the Data tab."""
        box = self.page.locator("#naming").get_by_label(label, exact=True)
        box.fill(name)
        box.press("Tab")
        self.settle()

    def attach(self, setting, *files):
        """Returns what the page says of them."""
        self.reveal(f"#{setting}-upload")
        self.drop(f"{setting}-upload", *files)
        return self.text(f"#{setting}-message")

    def drop(self, zone, *files):
        # A click empties the input, without which the same files again would be no change.
        self.page.eval_on_selector(f"#{zone} input[type=file]", "input => { input.value = ''; }")
        self.page.set_input_files(f"#{zone} input[type=file]", list(files))
        self.settle()

    def figure(self, card):
        return self.page.eval_on_selector(f"#{card} .js-plotly-plot", _FIGURE)

    def traces(self, card, **wanted):
        return [t for t in self.figure(card)["data"] if all(t.get(key) == value for key, value in wanted.items())]

    def table(self, card):
        """A table's rows, as dicts of the text shown."""
        head, *rows = self.page.eval_on_selector_all(
            f"#{card} tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        )
        return [dict(zip(head, row, strict=True)) for row in rows]

    def maps(self, card="heatmaps"):
        """A figure's heatmaps, by name."""
        return {trace["name"]: trace for trace in self.traces(card, type="heatmap")}

    def text(self, selector):
        return self.page.inner_text(selector)

    def cell_position(self, card, x, y, panel=""):
        """Where a point of a figure is on the screen. Panels after the first are numbered from 2."""
        self.page.locator(f"#{card}").scroll_into_view_if_needed()
        return self.page.eval_on_selector(
            f"#{card} .js-plotly-plot",
            """(plot, [x, y, panel]) => {
              const box = plot.getBoundingClientRect();
              const [xaxis, yaxis] = ['xaxis', 'yaxis'].map(axis => plot._fullLayout[axis + panel]);
              return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
            }""",
            [x, y, panel],
        )

    def download(self, selector):
        with self.page.expect_download() as download:
            self.page.click(selector)
        return download.value.path()
