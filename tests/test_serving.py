"""Several users, several processes, kills, and a cache that fails."""

import errno
import os
import shutil
import socket
import subprocess
import sys
import time
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import redis

import mortdash
from mortdash import InputError
from mortdash.backend.analysis import Analysis
from mortdash.backend.attachments import WEIGHTS
from mortdash.backend.cache import ResultCache
from mortdash.backend.shelves import FolderShelf
from mortdash.backend.site import Site
from mortdash.reading.files.sheet import File
from mortdash.ui.server import create_app
from tests.client import User, running
from tests.simulated import simulate


def csv(seed):
    return simulate(seed)[0].to_frame().drop(columns="series").to_csv(index=False).encode()


def deviance(seed):
    return f"{mortdash.fit(simulate(seed)[0].select()).deviance:,.1f}"


@pytest.fixture
def redis_url(tmp_path):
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
        assert "not among your uploads" in bob.text("fits-banner", hers)
        assert deviance(1) not in bob.text("comparison", hers)
        assert b"not among your uploads" in bob.get("_export", {"ending": "mortdash", "settings": hers})
        bob.delete(hers["data"])
        assert deviance(1) in ann.text("comparison", hers)

        ann.delete(hers["data"])
        assert (ann.datasets(), shared.dbsize()) == (["Denmark"], 0)
        assert "not among your uploads" in ann.text("fits-banner", hers)
        assert [path.stem for path in (tmp_path / "data/users").rglob("*") if path.is_file()] == [his["data"]]

        shared.shutdown(nosave=True)
        assert deviance(2) in bob.text("comparison", his)


# Dies with the second data set written but not yet in its place.
_DYING = """
import os, pathlib, signal, mortdash.cli
moved, replace = [], pathlib.Path.replace
def dying(self, target):
    moved.extend([target] * (target.suffix == '.npz'))
    return os.kill(os.getpid(), signal.SIGKILL) if len(moved) == 2 else replace(self, target)
pathlib.Path.replace = dying
mortdash.cli.main()
"""


def test_a_restart_after_a_kill_in_mid_upload_and_in_mid_job(tmp_path):
    with running(command=[sys.executable, "-c", _DYING], MORTDASH_WORKERS=2) as server:
        user = User(server.address)
        first = user.upload("first.csv", csv(1))
        slow = first | {"bootstrap": "poisson", "refits": 5000, "models": ["H1"]}
        while "batch 1 " in (shown := str(user.ask("kappa-chart", slow))) or "batch" not in shown:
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
        assert "20 refits" in user.text("kappa-chart", slow | {"refits": 20})
        assert deviance(2) in user.text("comparison", user.upload("second.csv", csv(2)))
        shutil.rmtree(tmp_path / "cache")
        assert deviance(1) in user.text("comparison", first)


def test_the_quota_refuses_an_upload_until_another_is_deleted(monkeypatch):
    monkeypatch.setenv("MORTDASH_QUOTA_MB", "1")
    site = Site.from_environment()
    mine, large = site.backend("mine"), [simulate(seed, (0, 99), (1700, 2010))[0] for seed in range(2)]
    mine.store.add(large[0])
    with pytest.raises(InputError, match="quota of 1 MB"):
        mine.store.add(large[1])
    site.backend("other").store.add(large[1])
    mine.delete(large[0].content_hash)
    mine.store.add(large[1])
    assert [upload.content_hash for upload in mine.store.uploads] == [large[1].content_hash]


def test_a_cached_result_is_not_served_for_another_users_weights(denmark):
    site = Site.from_environment(denmark)
    weights = site.backend("ann").store.attach(WEIGHTS, File("w.csv", b"year,age,weight\n2000,60,0\n"))
    analysis = Analysis.opening(denmark).model_copy(update={"weights": weights})
    assert site.backend("ann").results(analysis).fit("LC").converged
    with pytest.raises(InputError, match="not among your uploads"):
        site.backend("bob").results(analysis).fit("LC")


def flipped(folder, _monkeypatch):
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes().replace(b"right", b"wrong"))


def cut_short(folder, _monkeypatch):
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes()[:40])


def unwritable(folder, _monkeypatch):
    shutil.rmtree(folder)
    folder.write_text("A file in the folder's place stops even root.")


def full(folder, monkeypatch):
    def refuse(path, _content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    shutil.rmtree(folder)
    monkeypatch.setattr(Path, "write_bytes", refuse)


@pytest.mark.parametrize("damage", [flipped, cut_short, unwritable, full])
def test_a_cache_that_fails_costs_only_time(tmp_path, monkeypatch, damage):
    cache = ResultCache(FolderShelf(tmp_path / "results", 10**6))
    assert [cache.remember("data", "kind", 1, lambda: "right") for _ in range(2)] == ["right"] * 2
    damage(tmp_path / "results", monkeypatch)
    assert cache.remember("data", "kind", 1, lambda: "right") == "right"
    assert cache.computed["kind"] == 2
    assert not list(tmp_path.glob("results/*.*"))


def test_the_cache_is_bounded_in_bytes_and_keeps_what_is_in_use(tmp_path):
    cache = ResultCache(FolderShelf(tmp_path / "results", 100_000))
    for number in range(200):
        cache.remember("data", "new", number, lambda number=number: bytes(number * 150))
        cache.remember("data", "favourite", 0, lambda: bytes(1000))
        time.sleep(0.002)
        assert sum(path.stat().st_size for path in (tmp_path / "results").iterdir()) <= 100_000
    assert cache.computed["favourite"] == 1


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
