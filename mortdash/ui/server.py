"""Building the Dash application."""

import mimetypes
import os
import re
from typing import Any

from dash import Dash, _dash_renderer
from flask import Flask, Response
from flask_compress import Compress

from mortdash.backend.site import Site
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.reading.reader import demo
from mortdash.resources import bundled
from mortdash.ui import exporting, shell, visitors

# Windows takes these from its registry, where they may be wrong; and a browser refuses a script of the wrong type.
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_REACT = 19
# A seventh smaller than at the default level, and done before the browser is ready for it.
_COMPRESSION = 11


def create_app(dataset: Dataset | None = None, host: str = "localhost") -> Dash:
    """The dashboard, opening on `dataset` or on the demo. Its `server` is a WSGI application."""
    for ending, kind in _TYPES.items():
        mimetypes.add_type(kind, ending)
    _choose_react()
    built_in, prefix = [dataset, demo()] if dataset else [demo()], _prefix()
    server: Any = Flask(__name__, static_folder=None)
    _compress(server)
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


def _compress(server: Flask) -> None:
    """Scripts are sent once, and are worth squeezing. A card's reply is waited for, so it takes the quickest level."""
    server.config["COMPRESS_ZSTD_LEVEL"] = _COMPRESSION
    Compress(server)
    replies = Flask(__name__, static_folder=None)
    replies.config.update(COMPRESS_MIMETYPES=["application/json"], COMPRESS_ZSTD_LEVEL=1, COMPRESS_LEVEL=1)
    server.after_request(Compress(replies).after_request)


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
