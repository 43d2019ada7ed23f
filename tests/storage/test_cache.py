import errno
import os
import pickle
import shutil
import threading
import time
from pathlib import Path

import pytest
from flask import Flask
from flask_caching import Cache

from mortdash import InputError
from mortdash.backend.analysis import Analysis
from mortdash.backend.results import NotForgotten
from mortdash.backend.site import Site
from mortdash.progress import Cancelled, checkpoint
from mortdash.reading.files.sheet import File
from mortdash.storage.attachments import WEIGHTS
from mortdash.storage.cache import ResultCache, folder_config
from tests.simulated import simulate


def test_a_cached_result_is_not_served_for_another_users_weights(denmark):
    site = Site.from_environment(denmark)
    weights = site.backend("ann").store.attach(WEIGHTS, File("w.csv", b"year,age,weight\n2000,60,0\n"))
    analysis = Analysis.opening(denmark).changed(weights=weights)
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
    cache = ResultCache(folder_config(tmp_path, 10**6))
    assert [cache.remember("data", "kind", 1, lambda: "right") for _ in range(2)] == ["right"] * 2
    damage(tmp_path / "results", monkeypatch)
    assert cache.remember("data", "kind", 1, lambda: "right") == "right"
    assert cache.computed["kind"] == 2
    assert not list(tmp_path.glob("results/*.*"))


def test_the_cache_is_bounded_in_bytes_and_keeps_what_is_in_use(tmp_path):
    cache = ResultCache(folder_config(tmp_path, 100_000))
    for number in range(200):
        cache.remember("data", "new", number, lambda number=number: bytes(number * 150))
        cache.remember("data", "favourite", 0, lambda: bytes(1000))
        time.sleep(0.002)
        assert sum(path.stat().st_size for path in (tmp_path / "results").iterdir()) <= 100_000
    assert cache.computed["favourite"] == 1


class Planted:
    def __init__(self, mark):
        self.mark = mark

    def __reduce__(self):
        return Path.touch, (self.mark,)


def test_the_back_end_serves_flask_caching_and_unpickles_nothing_unsealed(tmp_path):
    cache = Cache(Flask("any"), config=folder_config(tmp_path, 10**6) | {"CACHE_SECRET": b"secret"})
    assert (cache.set("key", [1]), cache.add("key", [2]), cache.get("key")) == (True, False, [1])
    (tmp_path / "results/key").write_bytes(bytes(32) + pickle.dumps(Planted(tmp_path / "ran")))
    assert (cache.get("key"), (tmp_path / "ran").exists()) == (None, False)
    assert (cache.clear(), list((tmp_path / "results").iterdir())) == (True, [])


@pytest.fixture
def uploaded():
    backend, data = Site.from_environment().backend("user"), simulate()[0]
    backend.store.add(data)
    return backend.results(Analysis.opening(data))


def test_one_locked_file_is_reported_and_does_not_save_the_rest(uploaded, tmp_path, monkeypatch):
    assert len(uploaded.fits.items) == 3
    locked, *_ = (tmp_path / "cache/results").iterdir()
    unlink = Path.unlink

    def refuse(path, **options):
        if path == locked:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", refuse)
    with pytest.raises(NotForgotten, match="still in the cache"):
        uploaded.backend.delete(uploaded.analysis.selection.data)
    assert (list((tmp_path / "cache/results").iterdir()), uploaded.backend.store.uploads) == ([locked], [])


def open_for_a_moment(paths):
    """On Windows that is a lock."""
    streams = [path.open("rb") for path in paths]
    assert streams
    threading.Timer(0.3, lambda: [stream.close() for stream in streams]).start()


def test_files_that_are_being_read_are_still_replaced_and_deleted(uploaded, tmp_path):
    backend, data = uploaded.backend, uploaded.analysis.selection.data
    uploaded.fit("LC")
    stored, dataset = list(tmp_path.rglob("*.npz")), backend.store.get(data)
    open_for_a_moment(stored)
    backend.store.add(dataset)
    open_for_a_moment(stored)
    backend.store.delete(data)
    open_for_a_moment(tmp_path.glob("cache/results/*"))
    backend.delete(data)
    assert (list(tmp_path.glob("cache/results/*")), backend.store.uploads) == ([], [])


def test_an_upload_that_is_held_open_is_deleted_or_the_user_is_told_why_not(uploaded, tmp_path):
    backend, data = uploaded.backend, uploaded.analysis.selection.data
    with next(tmp_path.rglob("*.npz")).open("rb"):
        if os.name == "nt":
            with pytest.raises(InputError, match="Close any program that has it open"):
                backend.delete(data)
        else:
            backend.delete(data)
    assert backend.store.holds(data) == (os.name == "nt")


def test_deleting_a_data_set_stops_its_jobs_and_nothing_is_written_back(uploaded, tmp_path):
    backend, data = uploaded.backend, uploaded.analysis.selection.data
    started, deleted, ended, outcome = threading.Event(), threading.Event(), threading.Event(), []

    def step_under_way():
        started.set()
        deleted.wait()
        return "written"

    def work():
        try:
            uploaded.fit("LC")
            outcome.append(uploaded.remember("late", (), step_under_way))
            checkpoint()
        except Cancelled:
            outcome.append("stopped")
        finally:
            ended.set()

    backend.jobs.patience = 0
    backend.jobs.run(f"{backend.owner} page", "card", f'["{data}"]', work)
    started.wait()
    backend.delete(data)
    deleted.set()
    ended.wait()
    assert (outcome, list((tmp_path / "cache/results").iterdir())) == (["written", "stopped"], [])
