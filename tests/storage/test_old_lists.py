"""Lists of made-up pensions that a release stored member by member, with its links and the figures that it gave."""

import json
import shutil

import pytest

from mortdash import InputError
from mortdash.backend.links import from_link
from mortdash.backend.money import Money
from mortdash.backend.saved import restore, save
from mortdash.backend.site import Site
from mortdash.reading.files.sheet import File, load
from mortdash.storage.attachments import PENSIONS
from mortdash.storage.cache import ResultCache
from mortdash.storage.uploads import DatasetStore
from tests.searching import has_name
from tests.shared import ROOT

FROZEN = ROOT / "tests/stored/lists-by-member"
GAVE = json.loads((FROZEN / "figures.json").read_text(encoding="utf-8"))


@pytest.fixture
def old_folders(tmp_path):
    """Lay out the folders as that release left them, with a second visitor who never comes back."""
    (owner,) = (FROZEN / "users").iterdir()
    for name in (owner.name, "absent"):
        shutil.copytree(owner, tmp_path / "data/users" / name)
    shutil.copytree(FROZEN / "results", tmp_path / "cache/results")
    assert has_name("Invented", tmp_path / "data/users/absent")
    assert has_name("Invented", tmp_path / "cache")
    return tmp_path


def money_of(name):
    backend = Site.from_environment().backend("user")
    link = from_link(GAVE[name]["link"], backend.store)
    assert link.resets == ()
    return Money(backend.results(link.analysis))


def test_the_first_start_regroups_every_visitors_lists_and_empties_the_cache(old_folders):
    lists = sorted((old_folders / "data/users/absent/pensions").iterdir())
    dates = [path.stat().st_mtime_ns for path in lists]
    Site.from_environment()
    assert not has_name("Invented", old_folders)
    assert [path.stat().st_mtime_ns for path in lists] == dates
    totals = [PENSIONS.from_bytes(path.read_bytes())[1].totals for path in lists]
    for frame in totals:
        # Those with no counts had 60 or 80 rows.
        assert frame["lives"].min() >= 3 if frame["lives"].any() else len(frame) <= 80 / 3

    # A later start leaves all as it is.
    before = [path.read_bytes() for path in lists]
    (old_folders / "cache/results/later").write_bytes(b"a result")
    Site.from_environment()
    assert [path.read_bytes() for path in lists] == before
    assert (old_folders / "cache/results/later").exists()


def test_links_give_the_figures_that_they_gave_to_one_part_in_a_thousand(old_folders):
    members = {"names": 60, "ones": 60, "mixed counts": 1060, "numbered": 0, "grid": 0, "totals beside a letter": 50}
    for name, count in members.items():
        money = money_of(name)
        assert money.proposed.total == pytest.approx(GAVE[name]["liability"], rel=1e-3), name
        assert (money.in_force.listed, money.in_force.totals["lives"].sum()) == (count, count), name
    assert money.proposed.total == pytest.approx(GAVE["totals beside a letter"]["liability"], rel=1e-6)
    assert money.pensions[0] == "totals"
    assert not has_name("Invented", old_folders)


def test_a_list_too_short_to_regroup_is_emptied_and_its_link_says_why(old_folders):
    money = money_of("two members")
    with pytest.raises(InputError, match="too few members to be kept"):
        _ = money.proposed
    assert not has_name("9137.0", old_folders / "data")


def test_a_saved_analysis_is_regrouped_as_it_opens_and_can_be_saved_and_opened_again(tmp_path):
    site = Site.from_environment()
    first, second = site.backend("user"), site.backend("another")
    analysis = restore(first.store, load(FROZEN / "names.mortdash"))
    total = Money(first.results(analysis)).proposed.total
    assert total == pytest.approx(GAVE["names"]["liability"], rel=1e-3)
    assert money_of("names").proposed.total == total
    saved = save(first.store, analysis)
    assert Money(second.results(restore(second.store, File("again", saved)))).proposed.total == total
    assert has_name("Invented", FROZEN / "names.mortdash")
    assert not has_name("Invented", saved, tmp_path)


def test_a_folder_that_was_never_upgraded_still_gives_only_totals():
    store = DatasetStore(*(FROZEN / "users").iterdir())
    held = from_link(GAVE["names"]["link"], store).analysis.pension_settings.pensions
    assert store.attachment(PENSIONS, held)[1].totals["lives"].min() >= 3


def test_a_damaged_list_is_removed_and_a_newer_one_is_left(old_folders):
    folder = old_folders / "data/users/absent/pensions"
    (folder / "damaged.json").write_text('{"version": 3, "totals": {"section": ["inventedaa"')
    (folder / "newer.json").write_text('{"version": 99}')
    Site.from_environment()
    assert [(folder / name).exists() for name in ("damaged.json", "newer.json")] == [False, True]


def test_a_cache_that_cannot_be_emptied_is_tried_again_at_the_next_start(old_folders, monkeypatch, caplog):
    with monkeypatch.context() as patched:
        patched.setattr(ResultCache, "clear", lambda _: False)
        Site.from_environment()
    assert "Empty it by hand" in caplog.text
    Site.from_environment()
    assert not has_name("Invented", old_folders)
