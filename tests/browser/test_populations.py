"""Fourteen countries, a parent, and what changed."""

import re

import mortdash
from tests.shared import dataset, files


def test_fourteen_countries_share_a_map_and_belgium_takes_their_pool_as_parent(dashboard):
    data = dataset("groups/europe-14.csv.gz")
    dashboard.visit(dashboard.page.url + "&paths=200&cutoffs=2015")
    dashboard.upload(*files("groups/europe-14.csv.gz"))
    dashboard.rename("Name for BE", "Belgium")
    dashboard.open("Residuals", "Generations")
    dashboard.select("series", "Belgium male")
    dashboard.toggle("H1", "Adaptive", "Smoothed APCI")
    dashboard.reveal("#all-others")
    dashboard.press("All in this data")
    (rows,) = (trace["y"] for trace in dashboard.traces("lead-map", type="heatmap"))
    assert (len(rows), rows[0]) == (14, "Belgium: strong")

    dashboard.select("parent", "Pooled: those compared, or all in this data")
    assert "No ticked model takes a parent" in dashboard.banner
    dashboard.toggle("Li-Lee")
    dashboard.open("Life expectancy")
    dashboard.select("lead", "Li-Lee")
    men = {series: data.select(series, (45, 90)) for series in data.series if series.endswith(" male")}
    belgium = mortdash.project(mortdash.fit(men["be male"], "Li-Lee", parent=mortdash.pool(men.values())))
    wanted = ["Belgium", f"{belgium.life_expectancy(65, 2019, 'cohort'):.1f}"]
    dashboard.reload()
    assert [dashboard.table("differences")[0][name] for name in ("Population", "Life expectancy")] == wanted
    dashboard.open("Report")
    pack = dashboard.download("[data-export=html]").read_text("utf-8")
    assert re.findall(r"<td[^>]*>([^<]*)</td>", pack)[:5:4] == wanted
    assert pack.count("<section") == 4


def test_what_changed_since_a_saved_analysis(dashboard):
    dashboard.visit(dashboard.page.url + "&paths=200&cutoffs=2010")
    dashboard.open("Report")
    earlier = {
        "name": "old.mortdash",
        "mimeType": "text/plain",
        "buffer": dashboard.download("[data-export=mortdash]").read_bytes(),
    }
    dashboard.open("Life expectancy", "Scenarios")
    dashboard.press("Add the same basis a year ago")
    assert "to “A year earlier”" in dashboard.text("#waterfall-title")
    dashboard.fill(interest_percent=3)
    dashboard.page.set_input_files("#earlier-upload input", earlier)
    dashboard.page.wait_for_selector("#waterfall-title:has-text('From “Earlier analysis”')")
    dashboard.reload()
    assert dashboard.traces("waterfall")[0]["y"] == ["Earlier analysis", "Financial terms", "Proposed basis"]
