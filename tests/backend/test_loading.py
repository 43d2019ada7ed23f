"""Which data sets dropped files make, what they are called, and which becomes the data or the scheme."""

import errno

import pandas as pd
import pytest

import mortdash
from mortdash.backend.analysis import Analysis
from mortdash.backend.loading import Loader, after_deleting, switched
from mortdash.backend.pending_files import PendingFiles
from mortdash.backend.populations import key_of
from mortdash.backend.saved import restore, save
from mortdash.backend.site import Site
from mortdash.backend.workspace import Workspace, first_view
from mortdash.errors import InputError
from mortdash.reading.files.sheet import File, load
from mortdash.reading.questions import Question
from mortdash.report.tables import TABLES
from mortdash.storage import dataset_file, uploads
from tests.shared import fault


class Page:
    """Holds what the browser holds between one drop and the next."""

    def __init__(self, demo, token="user"):
        self.site = Site.from_environment(demo)
        self.backend = self.site.backend(token)
        self.store = self.backend.store
        self.workspace, self.pending = Workspace(first_view(demo).settings), PendingFiles()

    def _do(self, action, *arguments):
        loaded = getattr(Loader(self.backend, self.workspace, self.pending), action)(*arguments)
        self.workspace, self.pending = loaded.workspace, PendingFiles.model_validate(loaded.pending.model_dump())
        return loaded

    def drop(self, *files, for_scheme=False):
        return self._do("drop", files, for_scheme)

    def correct(self, corrections):
        return self._do("correct", corrections)

    def join(self):
        return self._do("join")

    @property
    def data(self):
        return self.store.get(self.workspace.data)

    @property
    def names(self):
        return [naming.name for naming in self.store.namings().values()]

    def label(self, topic="surface"):
        return TABLES[topic].find(self.backend.results(Analysis.parse(self.workspace.settings))).label


@pytest.fixture
def page(denmark):
    return Page(denmark)


@pytest.fixture(scope="module")
def cells(denmark):
    frame = denmark.to_frame().rename(columns={"series": "sex"})
    return frame[frame.age.between(50, 90)]


def csv(name, frame):
    return File(name, frame.to_csv(index=False).encode())


def scaled(cells, factor):
    return cells.assign(deaths=cells.deaths * factor)


def two_regions(cells):
    return pd.concat([cells.assign(country="North"), scaled(cells, 1.1).assign(country="South")])


def test_whole_data_sets_dropped_together_stay_apart_and_neither_is_the_scheme(page, cells):
    short = scaled(cells, 0.8)[cells.year > 2003]
    loaded = page.drop(csv("isles.csv", short), csv("regions.csv", two_regions(cells)))
    assert page.names == ["Denmark", "isles", "regions"]
    assert (page.data.name, page.workspace.scheme, loaded.may_be_joined) == ("regions", None, ())
    isles = loaded.outcomes[0].dataset.surface("male")
    assert isles.deaths.sum() == pytest.approx(short[short.sex == "male"].deaths.sum())


def test_in_python_a_file_that_names_no_population_is_named_after_itself(tmp_path, cells):
    two_regions(cells).to_csv(tmp_path / "regions.csv", index=False)
    scaled(cells, 0.8).to_csv(tmp_path / "isles.csv", index=False)
    data = mortdash.read(tmp_path / "regions.csv", tmp_path / "isles.csv")
    assert data.groups == ("isles", "north", "south")
    assert data.select("north male").subject.label == "North (Isles, North and South): men"


def test_one_populations_sexes_or_years_are_joined_where_the_files_are_named_alike(page, cells):
    page.drop(*(csv(f"isles_{sex}.csv", cells[cells.sex == sex]) for sex in ("female", "male")))
    assert page.data.series == ("female", "male")
    page.drop(csv("north 1.csv", cells[cells.year < 1990]), csv("north 2.csv", cells[cells.year >= 1990]))
    assert page.data.surface("male").year_range == (1974, 2012)


def test_files_named_otherwise_are_joined_only_when_the_user_says_so(page, cells):
    loaded = page.drop(csv("north.csv", cells[cells.year < 1990]), csv("south.csv", cells[cells.year >= 1990]))
    assert (page.names, loaded.may_be_joined) == (["Denmark", "north", "south"], ("north.csv", "south.csv"))
    page.join()
    assert page.data.surface("male").year_range == (1974, 2012)
    assert len(page.names) == 2


@pytest.mark.parametrize("rates_first", [True, False])
def test_rates_and_deaths_from_two_drops_are_joined_only_when_the_user_says_so(page, cells, rates_first):
    rates = csv("rates.csv", cells.assign(mx=cells.deaths / cells.exposure).drop(columns=["deaths", "exposure"]))
    deaths = csv("deaths.csv", cells.drop(columns="exposure"))
    page.drop(rates if rates_first else deaths)
    loaded = page.drop(deaths if rates_first else rates)
    assert page.data.surface("male").rates_only
    assert set(loaded.may_be_joined) == {"rates.csv", "deaths.csv"}
    page.join()
    assert page.data.surface("male").exposure.sum() == pytest.approx(cells[cells.sex == "male"].exposure.sum())
    assert len(page.names) == 2


def test_a_file_that_waits_is_completed_even_after_one_that_holds_no_table(page, cells):
    page.drop(csv("deaths.csv", cells.drop(columns="exposure")))
    page.drop(File("notes.txt", b"Nothing to see"))
    page.drop(csv("exposure.csv", cells.drop(columns="deaths")))
    assert page.data.surface("male").deaths.sum() == cells[cells.sex == "male"].deaths.sum()


def test_members_dropped_with_a_countrys_pair_become_its_scheme(page, cells):
    pair = csv("deaths.csv", cells.drop(columns="exposure")), csv("exposure.csv", cells.drop(columns="deaths"))
    page.drop(load(*fault("members-clean")), *pair)
    assert (page.data.name, page.store.get(page.workspace.scheme).name) == ("deaths", "members")


def test_thin_totals_become_the_scheme_only_on_the_scheme_tab(page, denmark):
    page.drop(load(*fault("small-scheme")), for_scheme=True)
    assert (page.data.name, page.store.get(page.workspace.scheme).name) == ("Denmark", "scheme")
    other = Page(denmark, "another user")
    other.drop(load(*fault("small-scheme")))
    assert (other.data.name, other.workspace.scheme) == ("scheme", None)


def test_a_full_disk_is_not_mistaken_for_a_fault_in_a_list_of_pensions(page, monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    rows = "".join(f"{'MF'[number % 2]},{60 + number // 2},{1000 + number}\n" for number in range(40))
    listed = File("list.csv", f"sex,age,pension\n{rows}".encode())
    with monkeypatch.context() as patch:
        patch.setattr(uploads, "write_whole", full)
        assert "No space left on device" in str(page.drop(listed).pension_list.error)
    assert page.drop(listed).pension_list.stored == page.workspace.settings["pensions"] is not None


def test_no_record_is_stored_even_while_a_question_is_open(page):
    dead = "0,M,1940-01-20,2015-01-01,2015-06-30,dead,100\n"
    content = f"id,sex,date of birth,date of entry,date of exit,status,pension\n{dead}{dead}".encode()
    assert isinstance(page.drop(File("members.csv", content)).outcomes[0].part.survey.error, Question)
    assert not list(page.site.folder.glob("users/**/*.*"))
    assert page.correct({"members.csv": {"duplicates": "drop"}}).outcomes[0].dataset
    stored = [path.read_bytes() for path in page.site.folder.glob("users/**/*.*")]
    assert stored
    assert not any(b"1940" in content for content in stored)


def test_a_correction_replaces_its_reading_and_keeps_its_name_and_its_comparisons(page, cells, denmark):
    page.drop(csv("isles.csv", cells))
    first = page.workspace.data
    page.store.rename(first, "The Isles")
    page.workspace = page.workspace.changed(others=[key_of(denmark.content_hash, "male")], age_from=60)
    page.workspace = switched(page.backend, page.workspace, denmark.content_hash).changed(parent=key_of(first, "male"))
    page.correct({"isles.csv": {"age_basis": "nearest"}})
    (second,) = (upload.content_hash for upload in page.store.uploads)
    assert second != first
    assert (page.names, page.workspace.settings["parent"]) == (["Denmark", "The Isles"], key_of(second, "male"))
    page.workspace = switched(page.backend, page.workspace, second)
    assert page.data.surface("male").age_basis == "nearest"
    assert [page.workspace.settings[name] for name in ("others", "age_from")] == [[f"{denmark.content_hash}:"], 60]


def test_a_correction_that_is_refused_leaves_the_reading_to_be_replaced_by_the_next(page, cells):
    page.drop(csv("isles.csv", cells))
    assert page.correct({"isles.csv": {"scale": "0.00001"}}).outcomes[0].dataset is None
    assert page.data.name == "isles"
    page.correct({"isles.csv": {"age_basis": "next"}})
    assert (page.names, page.data.surface("male").age_basis) == (["Denmark", "isles"], "next")


def test_a_deleted_data_set_leaves_the_comparisons_that_were_left_behind(page, cells, denmark):
    page.drop(csv("isles.csv", cells))
    isles = page.workspace.data
    page.workspace = switched(page.backend, page.workspace, denmark.content_hash).changed(others=[f"{isles}:"])
    page.workspace = switched(page.backend, page.workspace, isles)
    page.backend.delete(isles)
    page.workspace = after_deleting(page.backend, page.workspace, isles)
    assert (page.data.name, page.workspace.settings["others"]) == ("Denmark", [])


def test_names_are_unique_and_do_not_move_when_another_is_deleted(page, cells):
    for factor in (1.1, 1.2, 1.3):
        page.drop(csv("DENMARK.csv", scaled(cells, factor)))
    assert page.names == ["Denmark", "DENMARK (2)", "DENMARK (3)", "DENMARK (4)"]
    page.backend.delete(page.store.uploads[0].content_hash)
    assert [upload.name for upload in page.store.uploads] == ["DENMARK (3)", "DENMARK (4)"]
    assert page.label() == "DENMARK (4): women"
    for refused, reason in (("denmark", "has that name"), (" ", "cannot be empty"), ("x" * 61, "at most")):
        with pytest.raises(InputError, match=reason):
            page.store.rename(page.workspace.data, refused)


def test_data_sets_that_a_release_stored_under_one_name_are_numbered(page, cells):
    page.drop(csv("isles.csv", cells))
    page.drop(csv("isles.csv", scaled(cells, 1.1)))
    for path in page.site.folder.glob("users/*/names/*"):
        path.unlink()
    assert page.names == ["Denmark", "isles", "isles (2)"]


def test_a_new_name_reaches_cached_findings_and_saved_files_but_not_the_hash(page, cells, denmark):
    page.drop(csv("regions.csv", two_regions(cells)))
    data = page.workspace.data
    assert page.label("heatmaps") == "North (regions): women"
    page.store.rename(data, "Two <b>regions</b>")
    assert page.label("heatmaps") == "North (Two <b>regions</b>): women"
    page.store.rename(data, "Highlands", "north")
    assert page.label("heatmaps") == "Highlands: women"
    with pytest.raises(InputError, match="Another population"):
        page.store.rename(data, "highlands", "south")
    assert dataset_file.from_bytes(dataset_file.to_bytes(page.data)).content_hash == data

    colleague = Page(denmark, "colleague")
    saved = File("regions.mortdash", save(page.store, Analysis.parse(page.workspace.settings)))
    colleague.workspace = colleague.workspace.opening(restore(colleague.store, saved))
    assert (colleague.names[1], colleague.label("heatmaps")) == ("Two <b>regions</b>", "Highlands: women")


def test_populations_that_share_a_name_are_told_apart_by_their_data_sets(page, cells):
    page.drop(csv("old.csv", two_regions(cells)))
    old = page.workspace.data
    page.drop(csv("new.csv", two_regions(scaled(cells, 1.01))))
    page.workspace = page.workspace.changed(others=[f"{old}:north", f"{old}:south"])
    assert page.label() == "North (new), North (old) and South: women"
