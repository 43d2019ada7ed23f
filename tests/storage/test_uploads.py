import errno
import os
import stat
from pathlib import Path

import pytest

from mortdash import InputError
from mortdash.backend.site import Site
from mortdash.storage.attachments import BASE_TABLE, OFFICIAL, WEIGHTS
from mortdash.storage.uploads import DatasetStore
from tests.shared import ROOT
from tests.simulated import simulate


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


def test_a_data_set_stored_in_format_1_still_opens():
    folder = ROOT / "tests/stored/format-1"
    (path,) = (folder / "datasets").iterdir()
    stored = DatasetStore(folder).get(path.stem)
    assert stored.content_hash == path.stem
    assert stored.to_frame().iloc[-1].tolist() == ["male", 2012, 99, 141, 275]


def test_cell_weights_stored_in_format_1_still_open():
    folder = ROOT / "tests/stored/format-1"
    (path,) = (folder / "weights").iterdir()
    assert DatasetStore(folder).attachment(WEIGHTS, path.stem)[1].stack().dropna().to_dict() == {
        (60, 2000): 0.0,
        (61, 2001): 0.5,
    }


def test_what_was_stored_in_format_2_still_opens():
    store = DatasetStore(ROOT / "tests/stored/format-2")
    names = {upload.noun: upload.content_hash for upload in store.uploads}
    data = store.get(names["data set"])
    assert (data.content_hash, data.surface("all").age_basis) == (names["data set"], "nearest")
    base, official = (store.attachment(kind, names[kind.noun])[1] for kind in (BASE_TABLE, OFFICIAL))
    assert (base.q_for("male")[65], base.notes[0]) == (0.011928, "Of several tables, 'retired' is used.")
    assert official.life_expectancy("male", 65)[2032] == 20.2


def modes_after_an_upload(folder):
    """Of the data folder, and of the folders and the files in it."""
    Site.from_environment().backend("user").store.add(simulate()[0])
    inside = [(path.is_dir(), stat.S_IMODE(path.stat().st_mode)) for path in folder.rglob("*")]
    return (
        stat.S_IMODE(folder.stat().st_mode),
        {m for is_dir, m in inside if is_dir},
        {m for is_dir, m in inside if not is_dir},
    )


@pytest.mark.skipif(os.name == "nt", reason="Windows has no permission bits for an owner and a group")
@pytest.mark.parametrize(
    ("given", "expected"),
    [(None, (0o700, {0o700}, {0o600})), (0o755, (0o755, {0o700}, {0o600})), (0o2770, (0o2770, {0o2770}, {0o660}))],
    ids=["new", "ordinary", "a team's"],
)
def test_the_data_folder_keeps_its_permissions(tmp_path, given, expected):
    if given:
        (tmp_path / "data").mkdir()
        (tmp_path / "data").chmod(given)
    assert modes_after_an_upload(tmp_path / "data") == expected


def test_on_a_mount_that_refuses_chmod_the_cache_outlasts_a_restart(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    (tmp_path / "data").mkdir()
    (tmp_path / "data").chmod(0o777)
    monkeypatch.setattr(Path, "chmod", refuse)
    Site.from_environment().backend("user").store.add(simulate()[0])
    found = [Site.from_environment().cache.remember("data", "kind", 1, lambda run=run: run) for run in (1, 2)]
    assert found == [1, 1]


def test_a_key_that_cannot_be_kept_is_reported(tmp_path, caplog):
    (tmp_path / "data").write_text("A file in the folder's place stops even root.")
    Site.from_environment()
    assert "key cannot be kept" in caplog.text
