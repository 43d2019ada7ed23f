"""The route that assets/exports.js asks for files. It answers with JSON until it has one to give."""

import base64
import binascii
import io
import json
from collections.abc import Mapping
from typing import Any

from flask import Flask, Response, jsonify, request, send_file

from mortdash.backend.analysis import Analysis
from mortdash.backend.examples import example
from mortdash.backend.jobs import Pending
from mortdash.errors import InputError, require_choice
from mortdash.figures.canvas import Spec
from mortdash.progress import Cancelled
from mortdash.report.formats import BASIS_FILE_NAMES, FILE_NAMES, export, slide_figures
from mortdash.ui import visitors
from mortdash.ui.cards import explained

_NAMES = FILE_NAMES | BASIS_FILE_NAMES
_PNG = b"\x89PNG\r\n\x1a\n"


def wire(server: Flask, prefix: str) -> None:
    """Add the route to the server."""

    @server.post(f"{prefix}_export")
    def exported() -> Response:
        try:
            return _answer(request.get_json(silent=True))
        except Cancelled:
            return jsonify(cancelled=True)
        except Exception as error:
            return jsonify(error=explained(error))


def _answer(asked: Any) -> Response:
    """Slides take two turns: the figures go to the browser, and come back as `pictures`."""
    if not (isinstance(asked, dict) and isinstance(asked.get("settings"), dict)):
        raise InputError("The request was not understood. Reload the page.")
    backend, ending = visitors.backend(), asked.get("ending", "")
    page = f"{backend.owner} {asked.get('page')}"
    if asked.get("cancel"):
        backend.jobs.cancel(page, "export")
        raise Cancelled
    require_choice("The format", ending, _NAMES)
    pictures, storyline = asked.get("pictures"), str(asked.get("example") or "")
    users_results = None if storyline else backend.results(Analysis.parse(asked["settings"]))

    def work() -> bytes | dict[str, Spec]:
        results = users_results or example(backend, storyline)
        if ending == "pptx" and pictures is None:
            return slide_figures(results)
        return export(results, ending, lambda figures: _decoded(pictures, figures))

    made = backend.jobs.run(
        page, "export", json.dumps([ending, storyline or asked["settings"], pictures is None]), work
    )
    if isinstance(made, Pending):
        return jsonify(done=made.done, doing=made.doing or "Working")
    if isinstance(made, dict):
        return jsonify(figures=made)
    name = f"mortdash-demo-{storyline}.{ending}" if storyline else _NAMES[ending]
    return send_file(io.BytesIO(made), "application/octet-stream", True, name)


def _decoded(pictures: Any, figures: Mapping[str, Spec]) -> dict[str, bytes]:
    try:
        decoded = {name: base64.b64decode(pictures[name].partition(",")[2]) for name in figures}
        if all(picture.startswith(_PNG) for picture in decoded.values()):
            return decoded
    except (KeyError, TypeError, AttributeError, binascii.Error):
        pass
    raise InputError("Your browser did not draw the figures. Reload the page and try again, or use the HTML pack.")
