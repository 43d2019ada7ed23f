"""Building the Dash application, and serving it."""

import ctypes
import importlib
import logging
import os
import platform
import re
import signal
import threading
import webbrowser
from typing import Any

import waitress
from dash import Dash, _dash_renderer
from flask import Flask, Response

from mortdash.backend.site import Site
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.models.blas import one_thread
from mortdash.reading.limits import MAX_UNPACKED_BYTES
from mortdash.reading.reader import demo
from mortdash.resources import bundled
from mortdash.ui import exporting, shell, visitors

# The library imports these only when needed. Here they are loaded first: two threads importing them at once can fail.
_LATE_IMPORTS = (
    "statsmodels.tsa.arima.model",
    "statsmodels.tsa.stattools",
    "scipy.ndimage",
    "scipy.optimize",
    "joblib",
)
# A request spends most of its time waiting for its job, and one page sends several at once.
_THREADS = 48
# Room for the most that may be unpacked, in base64.
_LARGEST_REQUEST = MAX_UNPACKED_BYTES * 3 // 2
_M_ARENA_MAX = -8


def create_app(dataset: Dataset | None = None, host: str = "localhost") -> Dash:
    """The dashboard, opening on `dataset` or on the demo. Its `server` is a WSGI application."""
    for module in _LATE_IMPORTS:
        importlib.import_module(module)
    built_in, prefix = [dataset, demo()] if dataset else [demo()], _prefix()
    _dash_renderer._set_react_version("19.2.4")  # Mantine needs it, and Dash has no public setting
    server: Any = Flask(__name__, static_folder=None)
    hosts = [host, *os.environ.get("MORTDASH_HOSTS", "").split(",")]
    visitors.guard(server, Site.from_environment(*built_in), list(filter(None, hosts)), prefix)
    for place in {"/", prefix}:
        server.add_url_rule(f"{place}healthz", f"health {place}", lambda: Response("OK", mimetype="text/plain"))
    exporting.wire(server, prefix)
    app = Dash(
        __name__,
        server=server,
        title="mortdash",
        update_title=None,
        url_base_pathname=prefix,
        assets_folder=str(bundled("assets")),
        add_log_handler=False,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.layout = shell.layout(built_in[0])
    app.validation_layout = shell.whole_layout(built_in[0])  # type: ignore[assignment]
    shell.wire(app)
    return app


def _prefix() -> str:
    path = os.environ.get("MORTDASH_PREFIX", "").strip().strip("/")
    if not re.fullmatch(r"[\w./-]*", path, re.ASCII):
        raise InputError(f"MORTDASH_PREFIX cannot be {path!r}. Give a plain path, such as /mortdash/.")
    return f"/{path}/" if path else "/"


def _share_heaps() -> None:
    """glibc gives busy threads a heap each, and keeps each at its peak, so memory would creep up under load."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)


def serve(app: Dash, host: str, port: int, open_browser: bool) -> None:
    """Serve with waitress until interrupted."""
    _share_heaps()
    try:
        server = waitress.create_server(
            app.server,
            host=host,
            port=port,
            threads=_THREADS,
            connection_limit=400,
            ident="mortdash",
            max_request_body_size=_LARGEST_REQUEST,
            # Otherwise a large request or reply goes to a temporary file, and it may hold member records.
            inbuf_overflow=_LARGEST_REQUEST,
            outbuf_overflow=_LARGEST_REQUEST,
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"mortdash cannot listen on {host}, port {port}: {getattr(error, 'strerror', None) or error}. "
            "Choose another with --port or --host."
        ) from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    shown_host = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    address = f"http://{shown_host}:{getattr(server, 'effective_port', port)}{_prefix()}"
    print(f"mortdash is at {address} (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the workers are shut down too
    with one_thread():
        server.run()
