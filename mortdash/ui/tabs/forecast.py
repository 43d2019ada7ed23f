"""The Forecast tab."""

from mortdash.figures.forecast import age_profiles, index_fans, rate_fans, time_series_table
from mortdash.figures.parameters import WORDING
from mortdash.ui.cards import FORECASTS, Card, Tab


def _index_card(index: str) -> Card:
    return Card(
        f"{index}-fans",
        WORDING[index].title,
        lambda r: index_fans(r.projections.required(), index),
        FORECASTS,
    )


TAB = Tab(
    "forecast",
    "Forecast",
    (
        Card(
            "rate-fans",
            "Death rates",
            lambda r: rate_fans(r.projections.required(), r.fan_ages),
            (*FORECASTS, "fan_ages"),
            "tall chart",
            controls=lambda controls: [controls.text("fan_ages", "Ages", placeholder="such as 65, 75, 85", w=190)],
        ),
        _index_card("kappa"),
        _index_card("iota"),
        Card(
            "time-series",
            "The fitted time series",
            lambda r: time_series_table(r.projections.required()),
            FORECASTS,
            "table",
        ),
        Card(
            "age-profiles",
            "Age profiles",
            lambda r: age_profiles(r.projections.required()),
            FORECASTS,
            "tall chart",
        ),
    ),
    projects=True,
)
