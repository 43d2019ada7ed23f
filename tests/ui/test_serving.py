"""Several users, several processes, kills, and other machines' ways."""

import mimetypes
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from http.client import HTTPException
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import redis
from dash import _dash_renderer

import mortdash
from mortdash import InputError
from mortdash.ui.listening import sockets_for
from mortdash.ui.server import create_app
from tests.client import User, running
from tests.simulated import simulate


def csv(seed):
    return simulate(seed)[0].to_frame().drop(columns="series").to_csv(index=False).encode()


def deviance(seed):
    return f"{mortdash.fit(simulate(seed)[0].select()).deviance:,.1f}"


@pytest.fixture
def redis_url(tmp_path):
    if os.name == "nt":
        pytest.skip("Redis has no server for Windows")
    if not shutil.which("redis-server"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs redis-server")
    path = tmp_path / "r.sock"
    options = ["--port", "0", "--unixsocket", path, "--save", "", "--maxmemory", "50mb", "--dir", tmp_path]
    with subprocess.Popen(["redis-server", *options], stdout=subprocess.DEVNULL) as server:
        while not path.exists() and server.poll() is None:
            time.sleep(0.02)
        yield f"unix://{path}"
        server.kill()


def test_two_processes_serve_users_in_turn_and_keep_them_apart(redis_url, tmp_path):
    with running(MORTDASH_REDIS_URL=redis_url) as first, running(MORTDASH_REDIS_URL=redis_url) as second:
        ann, bob = User(first.address, second.address), User(second.address, first.address)
        hers, his = ann.upload("hers.csv", csv(1)), bob.upload("his.csv", csv(2))
        shared = redis.Redis.from_url(redis_url)
        assert deviance(1) in ann.text("comparison", hers)
        writes = shared.info("commandstats")["cmdstat_set"]["calls"]
        assert all(deviance(1) in ann.text("comparison", hers) for _ in range(2))
        assert shared.info("commandstats")["cmdstat_set"]["calls"] == writes > 0
        assert not (tmp_path / "cache").exists()

        assert (ann.datasets(), bob.datasets()) == (["Denmark", "hers"], ["Denmark", "his"])
        assert "not among your uploads" in bob.text("banner", hers)
        assert deviance(1) not in bob.text("comparison", hers)
        assert b"not among your uploads" in bob.get("_export", {"ending": "mortdash", "settings": hers})
        bob.delete(hers["data"])
        assert deviance(1) in ann.text("comparison", hers)

        ann.delete(hers["data"])
        assert (ann.datasets(), shared.dbsize()) == (["Denmark"], 0)
        assert "not among your uploads" in ann.text("banner", hers)
        assert {path.stem for path in (tmp_path / "data/users").rglob("*") if path.is_file()} == {his["data"]}

        shared.shutdown(nosave=True)
        assert deviance(2) in bob.text("comparison", his)


# Dies with the second data set written but not yet in its place.
_DYING = """
import pathlib, psutil, mortdash.cli
moved, replace = [], pathlib.Path.replace
def dying(self, target):
    moved.extend([target] * (target.suffix == '.npz'))
    return psutil.Process().kill() if len(moved) == 2 else replace(self, target)
pathlib.Path.replace = dying
mortdash.cli.main()
"""


def test_a_restart_after_a_kill_in_mid_upload_and_in_mid_job(tmp_path):
    with running(command=[sys.executable, "-c", _DYING], MORTDASH_WORKERS=2) as server:
        user = User(server.address)
        first = user.upload("first.csv", csv(1))
        slow = first | {"bootstrap": "poisson", "refits": 5000, "models": ["H1"]}
        while "batch 1 " in (shown := str(user.ask("parameters", slow))) or "batch" not in shown:
            assert "pending" in shown
        with socket.create_connection(("127.0.0.1", urlsplit(server.address).port)) as half_sent:
            half_sent.sendall(
                b"POST /_dash-update-component HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999\r\n\r\n{"
            )
            with pytest.raises((OSError, HTTPException)):
                user.upload("second.csv", csv(2))
    assert len(list(tmp_path.rglob("partial-*"))) == 1

    with running() as server:
        user.move_to(server.address)
        assert user.datasets() == ["Denmark", "first"]
        assert "20 refits" in user.text("parameters", slow | {"refits": 20})
        assert deviance(2) in user.text("comparison", user.upload("second.csv", csv(2)))
        shutil.rmtree(tmp_path / "cache")
        assert deviance(1) in user.text("comparison", first)


def test_a_foreign_host_name_is_refused(monkeypatch):
    monkeypatch.setenv("MORTDASH_HOSTS", "Mortality.example")
    client = create_app().server.test_client()
    for host in ("localhost:8050", "127.0.0.1:8050", "[::1]:8050", "mortality.example"):
        assert client.get("/", headers={"Host": host}).status_code == 200
    for host in ("other.example", "localhost.other.example:8050", "127.0.0.1.other.example"):
        for reply in (
            client.get("/_dash-layout", headers={"Host": host}),
            client.post("/_export", headers={"Host": host}),
        ):
            assert (reply.status_code, "MORTDASH_HOSTS" in reply.text) == (400, True)


def test_scripts_keep_their_type_where_the_registry_calls_them_text_and_are_compressed():
    mimetypes.add_type("text/plain", ".js")
    client = create_app().server.test_client()
    scripts = re.findall(r'<script src="([^"]+)"', client.get("/").text)
    assert len(scripts) > 10
    for script in scripts:
        with client.get(script, headers={"Accept-Encoding": "gzip, br"}) as reply:
            assert reply.mimetype == "text/javascript", script
            assert reply.content_encoding or len(reply.data) < 500, script


def test_a_second_launch_cannot_share_the_port_even_on_windows(monkeypatch):
    monkeypatch.setattr(socket, "os", SimpleNamespace(name="nt"))
    (first,) = sockets_for("127.0.0.1", 0)
    with first:
        assert not first.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)
        with pytest.raises(InputError, match=r"already in use\. Choose another with --port"):
            sockets_for(*first.getsockname())


def test_a_dash_that_ships_other_versions_of_react_still_starts(monkeypatch):
    for name in ("_available_react_versions", "_available_reactdom_versions"):
        monkeypatch.setattr(_dash_renderer, name, {"18.3.1", "19.9.0", "19.10.1", "20.0.0"})
    monkeypatch.setattr(_dash_renderer, "_js_dist_dependencies", [])
    create_app()
    assert "react@19.10.1" in str(_dash_renderer._js_dist_dependencies)
