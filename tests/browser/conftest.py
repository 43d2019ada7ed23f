import logging
import threading

import pytest
import waitress

from mortdash.ui.server import create_app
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


@pytest.fixture
def app(private_folders):
    return create_app()


@pytest.fixture
def computed(app):
    """How many results of each kind the server has computed."""
    return app.server.extensions["mortdash"].cache.computed


@pytest.fixture
def dashboard(browser, app, caplog):
    """The page, on a server of its own. Any console error, callback error or outside request fails the test."""
    server = waitress.create_server(app.server, host="127.0.0.1", port=0, threads=8)
    threading.Thread(target=server.run, daemon=True).start()
    dashboard = Dashboard(browser, f"http://127.0.0.1:{server.effective_port}/")
    yield dashboard
    dashboard.context.close()
    server.task_dispatcher.shutdown()
    assert dashboard.faults == []
    records = caplog.get_records("setup") + caplog.get_records("call")
    assert [record.getMessage() for record in records if record.levelno >= logging.ERROR] == []
