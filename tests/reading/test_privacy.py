"""No member's name is kept, quoted or logged."""

import json
import pickle

import numpy as np
import pytest

from mortdash import InputError
from mortdash.backend.parting import parted
from mortdash.backend.site import Site
from mortdash.reading.files.sheet import File, load
from mortdash.storage import dataset_file
from mortdash.storage.attachments import KINDS, PENSIONS
from mortdash.ui.cards import explained
from tests.reading import writing
from tests.searching import has_name
from tests.shared import fault

PEOPLE = {
    "no dates": "Surname,Age,Year,Deaths,Exposure\n" + "".join(f"Invented{n},{60 + n},2015,0,1\n" for n in range(30)),
    "unknown words": "Kto,age,year,deaths,exposure\n"
    + "".join(f"Invented{n},{60 + n // 3 + year},{2015 + year},0,1\n" for n in range(30) for year in range(4)),
    "ages only": "Kto,age,qx\n" + "".join(f"Invented{n},{60 + n},Invented\n" for n in range(30)),
}


@pytest.mark.parametrize("content", [*(text.encode() for text in PEOPLE.values()), "extra-column", "no-header"])
def test_no_reader_keeps_or_quotes_a_list_of_people(content):
    file = File("list.csv", content) if isinstance(content, bytes) else load(*fault(f"members-{content}"))
    store, found = Site.from_environment().backend("u").store, parted([file])[0].survey
    said = [repr((found.result.series, found.result.notes, found.result.sources) if found.result else found.error)]
    for kind in KINDS:
        if kind is PENSIONS and content == "extra-column":  # an extract has pensions, which are kept as totals
            said.append(kind.to_bytes([file], {}).decode())
            continue
        with pytest.raises(InputError) as raised:
            store.attach(kind, file)
        said.append(str(raised.value))
    assert "invented" not in " ".join(said).lower()
    assert store.uploads == []


def test_a_list_of_people_beside_totals_is_left_out_unread(read):
    totals = [["age", "year", "deaths", "exposure"], *([a, y, a, 9000] for a in range(60, 70) for y in (2001, 2002))]
    data = read({"book.xlsx": writing.as_xlsx({"Totals": totals, "Staff": [["Surname", "Age"], ["Invented", 61]]})})
    assert data.surface(None).deaths.sum() == 1290
    assert not has_name("Invented", data.notes, data.sources)


def test_files_that_an_earlier_release_kept_are_removed_at_the_start():
    user = Site.from_environment().folder / "users" / "someone"
    for folder in ("files", "datasets"):
        (user / folder).mkdir(parents=True)
        (user / folder / "kept").write_text("Invented")
    Site.from_environment()
    assert [path.parent.name for path in user.rglob("kept")] == ["datasets"]


def test_an_unexpected_fault_is_logged_without_its_text(caplog):
    cell = "Invented"
    try:
        json.loads("{}")[cell]
    except KeyError as error:
        explained(error)
    assert "KeyError" in caplog.text
    assert not has_name(cell, caplog.text)


def test_the_search_for_a_name_sees_through_case_compression_and_pickles():
    pickled = pickle.dumps(np.array(["iNVENTED"]))
    hidden = [pickled, writing.as_gzip(pickled), writing.as_zip({"a": writing.as_gzip(pickled)})]
    assert all(has_name("Invented", content) for content in hidden)
    assert not has_name("Another", *hidden)


@pytest.mark.parametrize("sample", ["members-clean", "list-of-ones"])
def test_files_sheets_and_entries_are_named_only_where_they_were_used(read, sample):
    used = load(*fault(sample))
    rows = [line.split(",") for line in used.content.decode().splitlines()]
    letter = b"Dear Sir\nThank you for your letter.\n"
    uploads = [
        {used.name: used.content, "Mr Inventedaa.txt": letter},
        {"pack.zip": writing.as_zip({used.name: used.content, "Inventedab.pdf": b"%PDF", "Inventedac/a.txt": letter})},
        {"book.xlsx": writing.as_xlsx({"Members": rows, "Query on Inventedad": [["Dear Sir"]]})},
    ]
    for upload in uploads:
        kept = [PENSIONS.to_bytes([File(*file) for file in upload.items()], {})]
        assert PENSIONS.from_bytes(kept[0])[0] == next(iter(upload))
        if sample == "members-clean":
            kept.append(dataset_file.to_bytes(read(upload)))
        assert not has_name("Invented", *kept)
        assert has_name("other file", kept[-1])
