"""Building the Dash application."""

import mimetypes
import os
import re
import threading
from typing import Any

from dash import Dash, _dash_renderer
from flask import Flask, Response, request
from flask_compress import Compress

from mortdash.backend.site import Site
from mortdash.backend.workspace import first_view
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.imports import load_what_plotly_looks_for
from mortdash.reading.reader import demo
from mortdash.resources import bundled
from mortdash.ui import cards, exporting, shell, visitors

# Windows takes these from its registry, where they may be wrong; and a browser refuses a script of the wrong type.
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_REACT = 19


def create_app(dataset: Dataset | None = None, host: str = "localhost") -> Dash:
    """Return the dashboard, opening on `dataset` or on the demo. Its `server` is a WSGI application."""
    for ending, kind in _TYPES.items():
        mimetypes.add_type(kind, ending)
    _choose_react()
    load_what_plotly_looks_for()
    built_in, prefix = [dataset, demo()] if dataset else [demo()], _prefix()
    server: Any = Flask(__name__, static_folder=None)
    Compress(server)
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
    shell.wire(app)
    return app


def draw_ahead(app: Dash) -> None:
    """Have the opening view put in the cache while the first browser to come is still loading its scripts."""
    site: Site = app.server.extensions["mortdash"]
    results, once = site.backend("").results(first_view(site.built_in[0])), threading.Lock()

    def start() -> None:
        if request.headers.get("Sec-Fetch-Dest") == "document" and once.acquire(blocking=False):
            threading.Thread(target=cards.draw_ahead, args=(shell.OPENING.cards, results), daemon=True).start()

    app.server.before_request(start)


def _prefix() -> str:
    path = os.environ.get("MORTDASH_PREFIX", "").strip().strip("/")
    if not re.fullmatch(r"[\w./-]*", path, re.ASCII):
        raise InputError(f"MORTDASH_PREFIX cannot be {path!r}. Give a plain path, such as /mortdash/.")
    return f"/{path}/" if path else "/"


def _choose_react() -> None:
    """Mantine needs a React that Dash ships but may not default to, and Dash has no public way to list those."""
    shipped = getattr(_dash_renderer, "_available_react_versions", ())
    if suitable := [version for version in shipped if int(version.split(".")[0]) == _REACT]:
        _dash_renderer._set_react_version(max(suitable, key=lambda text: list(map(int, re.findall(r"\d+", text)))))
