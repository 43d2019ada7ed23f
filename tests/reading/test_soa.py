"""The Society of Actuaries' exports."""

import pytest

import mortdash
from mortdash import InputError
from tests.shared import shared


def xtbml(before="", name="Invented", values=None):
    values = values or "".join(f'<Y t="{age}">{0.01 * 1.1 ** (age - 65):.5f}</Y>' for age in range(60, 100))
    return (
        f'<?xml version="1.0"?>{before}<XTbML><ContentClassification><TableName>{name}</TableName>'
        "<ContentType>Annuitant Mortality</ContentType></ContentClassification>"
        f'<Table><MetaData><AxisDef id="Age"/></MetaData><Values><Axis>{values}</Axis></Values></Table></XTbML>'
    )


def base_table(tmp_path, text):
    (tmp_path / "t.xml").write_text(text)
    return mortdash.read_base_table(tmp_path / "t.xml")


def test_an_aggregate_table_and_the_ultimate_rates_of_a_select_one():
    retirees, select = (mortdash.read_base_table(shared(f"data/tables/t{n}.xml"), "male") for n in (3534, 3265))
    assert [retirees[65], select[65]] == [0.01083, 0.00688]
    assert "Only its ultimate rates" in select.attrs["notes"][0]


def test_a_scale_is_no_base_table_and_unrelated_tables_are_no_run_of_years():
    with pytest.raises(InputError, match="not a base table"):
        mortdash.read_base_table(shared("data/tables/t3610.xml"), "male")
    with pytest.raises(InputError, match="life table for a single period"):
        mortdash.read(*(shared(f"data/tables/t{n}.xml") for n in (3534, 3265)))


def test_a_made_up_table(tmp_path):
    assert base_table(tmp_path, xtbml())[65] == 0.01


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: xtbml('<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>', "&b;"), "DOCTYPE"),
        (lambda: xtbml('<!DOCTYPE x [<!ENTITY a SYSTEM "other.txt">]>', "&a;"), "DOCTYPE"),
        (lambda: xtbml(name="&a;"), "not whole XML"),
        (lambda: xtbml()[:-30], "not whole XML"),
        (lambda: xtbml(values="<Y/>" * 500_001), "limit of 500,000 XML elements"),
        (lambda: xtbml(values='<Y t="60">0.1</Y><Y t="60">0.2</Y>'), "two values for one cell"),
    ],
)
def test_xml_is_held_to_limits(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        base_table(tmp_path, text())
