"""What was read."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mortdash.actuarial.implied import implied_expectancy
from mortdash.experience.dataset import Dataset
from mortdash.experience.experience import Experience
from mortdash.experience.series import BY_AMOUNTS, group_of, sex_in
from mortdash.experience.surface import Surface
from mortdash.figures.canvas import Canvas, listed
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.maps import age_edges, colour_bar
from mortdash.figures.style import BLANK
from mortdash.wording import span

_MOST_NOTES = 20


def summary_table(populations: Sequence[tuple[str, Dataset, str]]) -> Table:
    """Describe each series of some populations, each given as its name, its data set and its group there."""
    rows = [
        {"Population": name, "Series": series} | _extent(surface)
        for name, dataset, group in populations
        for series, surface in dataset.surfaces.items()
        if group_of(series.removesuffix(BY_AMOUNTS)) == group
    ]
    datasets = list({dataset.content_hash: dataset for _, dataset, _ in populations}.values())
    notes = [f"{dataset.name}: {note}" if len(datasets) > 1 else note for dataset in datasets for note in dataset.notes]
    if (more := len(notes) - _MOST_NOTES) > 0:
        notes[_MOST_NOTES:] = [f"And {more} more notes, which `mortdash read` prints."]
    return Table(
        "How your files were read",
        " ".join(["If the implied life expectancy surprises you, check the files.", *notes]),
        pd.DataFrame(rows),
        dict.fromkeys(["Deaths", "Exposure", "Cells", "Empty cells"], "{:,.0f}"),
        # The population has its own column, under the user's name for it.
        excerpt=pd.DataFrame(rows).assign(Series=[_without_group(str(row["Series"])) for row in rows]),
        notes=(
            "An empty cell is missing or has no exposure, and gets no weight. An open age group is never fitted. The "
            "implied life expectancy is from the last five years' raw rates.",
        ),
    )


def _without_group(series: str) -> str:
    return sex_in(series) + (BY_AMOUNTS if series.endswith(BY_AMOUNTS) else "")


def _extent(surface: Surface) -> dict[str, object]:
    return {
        "Ages": span(*surface.age_range) + (" in bands" if surface.is_banded else ""),
        "Age basis": f"{surface.age_basis} birthday",
        "Open age group": f"{surface.ages[-1]}+" if surface.open_age else "none",
        "Years": span(*surface.year_range),
        "Deaths": np.nan if surface.rates_only else np.nansum(surface.deaths),
        "Exposure": np.nan if surface.rates_only else np.nansum(surface.exposure),
        "Cells": surface.deaths.size,
        "Empty cells": int((~surface.usable).sum()),
        "Implied life expectancy": _implied(surface),
    }


def _implied(surface: Surface) -> str:
    found = implied_expectancy(surface)
    return f"{found.years_left:.1f} {found.ages}" if found else "too few ages"


def sources_table(dataset: Dataset) -> Table:
    table = pd.DataFrame(
        [(source.name, source.taken_as) for source in dataset.sources], columns=["File or sheet", "Taken as"]
    )
    return Table(
        "What each file and sheet was taken for",
        "If a guess is wrong, correct it above and read the files again.",
        table,
    )


def rate_surface(experience: Experience) -> Chart:
    rates = experience.observed_rates
    log_rates = np.log10(np.where(rates > 0, rates, np.nan))
    canvas = Canvas("Year", "Age", x={"showgrid": False}, y={"showgrid": False}, legend=False)
    canvas.layout["plot_bgcolor"] = BLANK
    wide = np.nanmax(log_rates) - np.nanmin(log_rates) > 3
    ticks = [digit * 10.0**power for power in range(-6, 1) for digit in ((1,) if wide else (1, 2, 5))]
    bar = colour_bar("Death rate", np.log10(ticks), [f"{100 * tick:g}%" for tick in ticks])
    canvas.layout["coloraxis"] = {"colorscale": "Viridis", "colorbar": bar}
    canvas.add(
        {
            "type": "heatmap",
            "x": listed(experience.years),
            "y": age_edges(experience),
            "z": listed(log_rates, 4),
            "customdata": listed(np.dstack([rates.round(7), experience.deaths, experience.exposure])),
            "coloraxis": "coloraxis",
            "hoverongaps": False,
            "hovertemplate": "Age %{y} in %{x}<br>Rate %{customdata[0]:.3%}"
            + ("" if experience.rates_only else "<br>Deaths %{customdata[1]:,.0f}<br>Exposure %{customdata[2]:,.0f}")
            + "<extra></extra>",
        }
    )
    cells = ({} if experience.rates_only else {"deaths": experience.deaths, "exposure": experience.exposure}) | {
        "rate": rates
    }
    data = pd.DataFrame({name: experience.frame(array).stack() for name, array in cells.items()})
    return Chart(
        "Observed death rates by age and year, on a log scale",
        "Lighter is higher mortality; bands that climb to the right mean it is falling. Grey cells have no "
        "deaths or no data.",
        data.reset_index(),
        canvas,
    )
