"""Building the Dash application, and serving it."""

import importlib
import logging
import threading
import webbrowser

import waitress
from dash import Dash, _dash_renderer

from mortdash.backend import folders
from mortdash.backend.cache import ResultCache
from mortdash.backend.results import Backend
from mortdash.backend.store import DatasetStore
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.reading.limits import MAX_UNPACKED_BYTES
from mortdash.experience.reading.reader import demo
from mortdash.models.blas import one_thread
from mortdash.resources import bundled
from mortdash.ui import shell

# The library imports these only when needed. Here they are loaded first: two threads importing them at once can fail.
_LATE_IMPORTS = ("statsmodels.tsa.arima.model", "statsmodels.tsa.stattools", "scipy.ndimage")
# Room for the most that may be unpacked, in base64.
_LARGEST_REQUEST = MAX_UNPACKED_BYTES * 3 // 2


def create_app(dataset: Dataset | None = None) -> Dash:
    """The dashboard, opening on `dataset` or on the demo. Its `server` is a WSGI application."""
    for module in _LATE_IMPORTS:
        importlib.import_module(module)
    opening = dataset or demo()
    backend = Backend(DatasetStore(folders.data_folder(), opening), ResultCache(folders.cache_folder()))
    _dash_renderer._set_react_version("19.2.4")  # Mantine needs it, and Dash has no public setting
    app = Dash(
        __name__,
        title="mortdash",
        update_title=None,
        assets_folder=str(bundled("assets")),
        health_endpoint="healthz",
        add_log_handler=False,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.server.extensions["mortdash"] = backend
    app.layout = shell.layout(opening)
    shell.wire(app, backend)
    return app


def serve(app: Dash, host: str, port: int, open_browser: bool) -> None:
    """Serve with waitress until interrupted."""
    try:
        server = waitress.create_server(
            app.server, host=host, port=port, threads=8, ident="mortdash", max_request_body_size=_LARGEST_REQUEST
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"mortdash cannot listen on {host}, port {port}: {getattr(error, 'strerror', None) or error}. "
            "Choose another with --port or --host."
        ) from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    shown_host = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    address = f"http://{shown_host}:{getattr(server, 'effective_port', port)}/"
    print(f"mortdash is at {address} (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with one_thread():
        server.run()
