"""R's files. Those in faults/r-objects were written by R itself, from made-up figures."""

import bz2
import gzip
import lzma

import pytest

import mortdash
from mortdash import InputError
from mortdash.reading.files import containers
from mortdash.reading.files.sheet import load
from mortdash.reading.reader import survey
from tests.shared import fault

OBJECTS = {path.name: path for path in fault("r-objects")}


def cell(data, series):
    return data.to_frame().set_index(["series", "year", "age"]).loc[series, 2006, 65].tolist()


@pytest.mark.parametrize("path", fault("r-data"), ids=lambda path: path.name)
def test_a_stmomo_object(path):
    data = mortdash.read(path)
    assert (data.name, cell(data, "male")[0], data.surface("male").deaths.sum()) == ("Nowhere", 189, 522_162)


@pytest.mark.parametrize(
    ("name", "series"),
    [
        ("frame.rds", "male"),
        ("frame-plain.rds", "male"),
        ("matrices.RData", "all"),
        ("arrays.rds", "male"),
        ("initial.rds", "male"),
        ("demography.rda", "male"),
    ],
)
def test_each_kind_of_object_gives_the_same_deaths_and_central_exposure(name, series):
    assert cell(mortdash.read(OBJECTS[name]), series) == pytest.approx([211, 17_550])


def test_a_demography_object_keeps_its_sexes_and_its_open_age_and_fertility_is_refused():
    data = mortdash.read(OBJECTS["demography.rda"])
    assert (data.series, data.surface("male").open_age) == (("female", "male"), True)
    assert "births" not in repr((data.sources, data.notes))
    with pytest.raises(InputError, match="holds fertility data, not mortality"):
        mortdash.read(OBJECTS["fertility.rda"])


def test_a_data_frame_of_members_goes_the_private_way():
    found = survey([load(OBJECTS["members.rds"])], {})
    said = repr((found.result.series, found.result.notes, found.result.sources))
    assert found.is_personal
    assert "120 lives, with 46 deaths" in said
    assert "from 2010-07-01" in said  # midnight in London, which is the day before in UTC
    assert "invented" not in said.lower()
    with pytest.raises(InputError, match="seems to list people"):
        mortdash.read_base_table(OBJECTS["members.rds"])


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_each_compression_shares_the_limit_on_unpacked_size(read, monkeypatch, compress):
    packed = {"data.rds": compress(OBJECTS["frame-plain.rds"].read_bytes())}
    assert cell(read(packed), "male") == [211, 17_550]
    monkeypatch.setattr(containers, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(InputError, match="past the limit"):
        read(packed)


def test_a_run_of_two_billion_numbers_in_a_hundred_bytes_is_refused():
    with pytest.raises(InputError, match="over the limit"):
        mortdash.read(OBJECTS["long-run.rds"])


@pytest.mark.parametrize("length", [12, 100, 5_000, 21_900])
def test_a_file_that_is_cut_short_is_called_damaged(read, length):
    with pytest.raises(InputError, match="R file that is damaged"):
        read({"data.rds": OBJECTS["frame-plain.rds"].read_bytes()[:length]})
