"""Who is asking: a cookie tells one browser's uploads from another's, and a foreign Host name is refused."""

import ipaddress
import re
import secrets
from collections.abc import Collection

from flask import Flask, Response, current_app, g, request

from mortdash.backend.results import Backend
from mortdash.backend.site import Site

_COOKIE = "mortdash"
# The longest that browsers allow. Each visit renews it.
_COOKIE_SECONDS = 400 * 24 * 3600


def backend() -> Backend:
    """Return the backend of the user who made the current request."""
    site: Site = current_app.extensions["mortdash"]
    return site.backend(g.token)


def guard(server: Flask, site: Site, hosts: Collection[str], prefix: str) -> None:
    """Have a server check the host name of each request, and give each browser its cookie."""
    server.extensions["mortdash"] = site
    names = {"localhost", *(host.strip().lower() for host in hosts)}

    @server.before_request
    def identify() -> Response | None:
        if not _is_ours(request.headers.get("Host", ""), names):
            refusal = "mortdash does not answer under this host name. To allow it, add it to MORTDASH_HOSTS."
            return Response(refusal, 400, mimetype="text/plain")
        held = request.cookies.get(_COOKIE, "")
        g.token = held if re.fullmatch("[0-9a-f]{64}", held) else secrets.token_hex(32)
        return None

    @server.after_request
    def mark(response: Response) -> Response:
        if (
            "token" in g
            and request.method == "GET"
            and response.mimetype == "text/html"
            and response.status_code == 200
        ):
            response.set_cookie(_COOKIE, g.token, _COOKIE_SECONDS, path=prefix, httponly=True, samesite="Lax")
            response.headers["Cache-Control"] = "no-store"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["X-Frame-Options"] = "SAMEORIGIN"
        return response


def _is_ours(host: str, names: Collection[str]) -> bool:
    """Another site can point a name of its own at this machine, and so read it. It cannot do that with a number."""
    name = re.sub(r":\d+$", "", host.lower())
    try:
        return bool(ipaddress.ip_address(name.removeprefix("[").removesuffix("]")))
    except ValueError:
        return name in names
