import gc
import os

import pytest
from hypothesis import settings

import mortdash

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector from searching the libraries and the tests themselves, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("MORTDASH_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("MORTDASH_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("MORTDASH_WORKERS", "1")  # the tests of parallel work ask for their own


@pytest.fixture(scope="session")
def common_cache(tmp_path_factory):
    """A folder for results that all the processes of one run share."""
    own = tmp_path_factory.getbasetemp()
    return (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "results"


@pytest.fixture
def shared_results(private_folders, common_cache, tmp_path, monkeypatch):
    """The test's data stays its own, but what another test has computed is not computed again."""
    monkeypatch.setenv("MORTDASH_CACHE_DIR", str(common_cache))
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "cache-key").write_bytes(bytes(32))


@pytest.fixture(scope="session")
def denmark():
    return mortdash.demo()


@pytest.fixture(scope="session")
def danish_women(denmark):
    return denmark.select("female", (45, 95))
