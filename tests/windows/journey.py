"""Linux's Chromium against a server on Windows' Python. The file's name keeps it out of `make test`."""

import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from zipfile import ZipFile

import psutil
import pytest
from pptx import Presentation

import mortdash
from tests.browser.driver import PAGE_H1, Dashboard, chromium, values
from tests.client import running
from tests.windows import wine

# Neither a user's folder nor a file's name need be plain, or within the code page.
HOME, KEPT, DELETED = "Zoë Łoś", "Ærø κ", "Fyn"
_PATIENCE_SECONDS = 60


@contextmanager
def serving(home):
    """The server is killed at the end, as when its window is closed. It must log nothing and leave no worker."""
    settings = wine.settings() | {
        "MORTDASH_DATA_DIR": wine.windows_path(home / "data"),
        "MORTDASH_CACHE_DIR": wine.windows_path(home / "cache"),
        "MORTDASH_WORKERS": 2,
        # joblib's helper reports that it has tidied up after a kill, on any system.
        "PYTHONWARNINGS": "ignore:resource_tracker",
    }
    streams = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [*wine.COMMAND, "-m", "mortdash"]
    with ThreadPoolExecutor() as pool, running(command=command, **streams, **settings) as server:
        log = pool.submit(server.stderr.buffer.read)
        try:
            yield server
        finally:
            server.kill()
            _, left = psutil.wait_procs(processes(home), _PATIENCE_SECONDS)
            for process in left:
                process.kill()
            print(logged := log.result().decode(errors="replace"))
        assert (left, logged) == ([], "")


def processes(home):
    """A server and its workers. Linux does not see them as one family, so they are known by their environment."""
    folder = wine.windows_path(home / "data")
    found = psutil.process_iter(["name", "environ"])
    return [
        one
        for one in found
        if one.info["name"] == "python.exe" and (one.info["environ"] or {}).get("MORTDASH_DATA_DIR") == folder
    ]


def falls_idle(home):
    def worked():
        total = 0
        for process in processes(home):
            with suppress(psutil.NoSuchProcess):
                total += process.cpu_times().user
        return total

    for _ in range(_PATIENCE_SECONDS // 2):
        before = worked()
        time.sleep(2)
        if worked() - before < 0.1:
            return True
    return False


def stored(home):
    return {path.stem for path in home.glob("data/users/*/datasets/*")}


def cached(home):
    return set(home.glob("cache/results/*"))


def upload(dashboard, name, frame):
    """As a spreadsheet on Windows would save it."""
    content = frame.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")
    dashboard.upload({"name": f"{name}.csv", "mimeType": "text/csv", "buffer": content})
    assert dashboard.text("#context").startswith(f"{name}: women")


def cancel_a_bootstrap(dashboard, home):
    page = dashboard.page
    dashboard.go_to("Where the uncertainty comes from")
    dashboard.go_to("Fans and percentiles of life expectancy")
    dashboard.fill(refits=5000)
    page.click("#bootstrap")
    page.get_by_role("option", name="Poisson deaths").click()
    page.locator("main .job").filter(has_text=re.compile(r"batch (?!1 )\d+ of")).first.wait_for()
    assert len(processes(home)) >= 3
    dashboard.press("Cancel", "#period-fans-card")
    assert "Cancelled" in dashboard.text("#period-fans-notes")
    assert falls_idle(home)
    dashboard.fill(refits=40)
    assert "H1: 40 refits" in dashboard.why("split")


def delete(dashboard, name):
    dashboard.open("Data")
    dashboard.page.once("dialog", lambda dialog: dialog.accept())
    dashboard.reveal("[data-delete]")
    dashboard.press("Delete", f"#uploads tr:has-text('{name}')")
    assert name not in dashboard.text("#uploads")
    assert not dashboard.page.locator("#uploads .alert").count()


def check_the_pack(dashboard, folder, expected):
    dashboard.open("Report")
    dashboard.select("adding-page", "Life expectancy by year")
    dashboard.fill(title=HOME)
    pack = Path(dashboard.download("[data-export=html]")).rename(folder / "pack.html")
    deck = Presentation(str(dashboard.download(".pack-title [data-export=pptx]")))
    assert deck.slides[0].shapes.title.text == HOME
    with ZipFile(dashboard.download("[data-export=xlsx]")) as workbook:
        assert KEPT in workbook.read("xl/sharedStrings.xml").decode()
    with dashboard.context.new_page() as page:
        page.on("console", lambda message: message.type == "error" and dashboard.faults.append(message.text))
        page.on("pageerror", lambda error: dashboard.faults.append(str(error)))
        page.goto(pack.as_uri())
        page.wait_for_selector("#expectancy .cartesianlayer")
        assert (page.inner_text("h1"), KEPT in page.inner_text("body")) == (HOME, True)
        line = next(t for t in page.evaluate("document.getElementById('expectancy-figure').data") if t["name"] == "H1")
        assert values(line)[2030] == pytest.approx(expected)


def test_an_upload_a_cancelled_bootstrap_a_deletion_a_restart_and_a_pack(denmark, tmp_path):
    home, frame = tmp_path / HOME, denmark.to_frame()
    with chromium() as browser:
        with serving(home) as server:
            dashboard = Dashboard(browser, server.address)
            upload(dashboard, KEPT, frame[frame.year >= 1980])
            (kept,) = stored(home)
            dashboard.open("Life expectancy")
            table, link = dashboard.table("differences"), dashboard.page.url.partition("#")[2]

            upload(dashboard, DELETED, frame[frame.year >= 1985])
            assert len(stored(home)) == 2
            cancel_a_bootstrap(dashboard, home)
            before, dead_link = cached(home), dashboard.page.url.partition("#")[2]
            delete(dashboard, DELETED)
            assert stored(home) == {kept}
            assert before - cached(home)

        with serving(home) as server:
            dashboard.visit(f"{server.address}#{dead_link}")
            assert "not among your uploads" in dashboard.text("#link-message")
            dashboard.visit(f"{server.address}#{link}")
            assert dashboard.text("#context").startswith(f"{KEPT}: women")
            assert dashboard.table("differences") == table

            on_linux = mortdash.fit(denmark.select("female", (45, 95), (1980, 2012)), "H1")
            check_the_pack(dashboard, tmp_path, mortdash.project(on_linux, **PAGE_H1).life_expectancy(65, 2030))
            upload(dashboard, DELETED, frame[frame.year >= 1985])
            assert len(stored(home)) == 2
            dashboard.context.close()
        assert dashboard.faults == []
