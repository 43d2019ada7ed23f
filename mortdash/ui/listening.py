"""Serving the application with waitress."""

import ctypes
import errno
import logging
import platform
import signal
import socket
import threading
import webbrowser

import waitress
from dash import Dash

from mortdash.errors import InputError
from mortdash.models.blas import one_thread
from mortdash.reading.limits import MAX_UNPACKED_BYTES

# A request spends most of its time waiting for its job, and one page sends several at once.
_THREADS = 48
# Room for the most that may be unpacked, in base64.
_LARGEST_REQUEST = MAX_UNPACKED_BYTES * 3 // 2
_M_ARENA_MAX = -8


def sockets_for(host: str, port: int) -> list[socket.socket]:
    """waitress's own would set SO_REUSEADDR, which on Windows lets a second server take the same port."""
    sockets: list[socket.socket] = []
    try:
        name = None if host == "*" else host.strip("[]")
        places = socket.getaddrinfo(name, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        for family, address in dict.fromkeys((place[0], place[4][0]) for place in places):
            sockets.append(socket.create_server((address, port), family=family))
            port = sockets[0].getsockname()[1]
    except (OSError, ValueError) as error:
        for opened in sockets:
            opened.close()
        reason = (getattr(error, "strerror", None) or str(error)).partition(" (")[0]
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            reason = "Address already in use"  # Windows' own words for it are obscure
        raise InputError(
            f"mortdash cannot listen on {host}, port {port}: {reason}. Choose another with --port or --host."
        ) from None
    return sockets


def _share_heaps() -> None:
    """glibc gives busy threads a heap each, and keeps each at its peak, so memory would creep up under load."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)


def serve(app: Dash, host: str, port: int, open_browser: bool) -> None:
    """Serve until interrupted."""
    _share_heaps()
    sockets = sockets_for(host, port)
    server = waitress.create_server(
        app.server,
        sockets=sockets,
        threads=_THREADS,
        connection_limit=400,
        ident="mortdash",
        max_request_body_size=_LARGEST_REQUEST,
        # Otherwise a large request or reply goes to a temporary file, and it may hold member records.
        inbuf_overflow=_LARGEST_REQUEST,
        outbuf_overflow=_LARGEST_REQUEST,
    )
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    shown_host = "127.0.0.1" if host in ("0.0.0.0", "*") else f"[{host}]" if ":" in host else host
    address = f"http://{shown_host}:{sockets[0].getsockname()[1]}{app.config.url_base_pathname}"
    print(f"mortdash is at {address} (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the workers are shut down too
    with one_thread():
        server.run()
