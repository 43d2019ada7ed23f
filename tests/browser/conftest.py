import itertools
import logging
import threading

import pytest
import waitress

from mortdash import progress
from mortdash.backend.site import Site
from mortdash.ui.server import create_app
from mortdash.ui.shell import TABS
from tests.browser.driver import Dashboard, chromium


def pytest_collection_modifyitems(items):
    """Warning filters are shared by all threads, so in a server one request can undo another's suppression.

    The library's own tests keep warnings as errors.
    """
    for item in items:
        if "dashboard" in item.fixturenames:
            item.add_marker(pytest.mark.filterwarnings("default"))


@pytest.fixture(scope="session")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in ("MORTDASH_DATA_DIR", "MORTDASH_CACHE_DIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp("server")))
        return create_app()


@pytest.fixture(scope="session")
def open_page(browser, app):
    """Loading the page takes longer than most tests, so they share one."""
    server = waitress.create_server(app.server, host="127.0.0.1", port=0, threads=16)
    threading.Thread(target=server.run, daemon=True).start()
    dashboard = Dashboard(browser, f"http://127.0.0.1:{server.effective_port}/")
    yield dashboard, dashboard.page.url.replace("view=generations", "view=maps")
    dashboard.context.close()
    server.task_dispatcher.shutdown()


def new_site(app):
    site = app.server.extensions["mortdash"] = Site.from_environment(*app.server.extensions["mortdash"].built_in)
    return site


@pytest.fixture
def computed(app, dashboard, tmp_path, monkeypatch):
    """How many results of each kind the server has computed, since a new page met an empty cache."""
    monkeypatch.setenv("MORTDASH_CACHE_DIR", str(tmp_path / "cache"))
    site = new_site(app)
    dashboard.reload()
    return site.cache.computed


@pytest.fixture
def dashboard(app, open_page, shared_results, caplog):
    """A user with no data, at the heatmaps. Any console error, callback error or outside request fails the test."""
    dashboard, opening = open_page
    # Drawing progress would take time from the work. The tests that watch it use `computed`, whose site is as usual.
    new_site(app).jobs.patience = 60
    dashboard.start_afresh(opening, {f"{tab.id}-view": tab.views[0].id for tab in TABS} | {"residuals-view": "maps"})
    yield dashboard
    faults, dashboard.faults = dashboard.faults, []
    assert faults == []
    records = caplog.get_records("setup") + caplog.get_records("call")
    assert [record.getMessage() for record in records if record.levelno >= logging.ERROR] == []


@pytest.fixture
def stall(monkeypatch):
    """Makes one call of a function last until its job is cancelled, so that no machine is too fast or too slow."""

    def stall(module, name, call):
        function, calls = getattr(module, name), itertools.count(1)

        def stalling(*arguments, **options):
            if next(calls) == call:
                progress.current().stop.wait()
                progress.checkpoint()
            return function(*arguments, **options)

        monkeypatch.setattr(module, name, stalling)

    return stall
