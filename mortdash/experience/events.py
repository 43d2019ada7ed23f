"""The years of the great wars and pandemics."""

from dataclasses import replace

from mortdash.experience.experience import Experience

PANDEMIC = range(2020, 2023)
EVENTS = {
    **dict.fromkeys(range(1914, 1918), "the First World War"),
    1918: "the First World War and the influenza pandemic",
    1919: "the influenza pandemic",
    **dict.fromkeys(range(1939, 1946), "the Second World War"),
    **dict.fromkeys(PANDEMIC, "the covid pandemic"),
}


def without_events(experience: Experience) -> Experience:
    """Exclude the years of war or pandemic, beside any that are excluded already."""
    events = (year for year in experience.years.tolist() if year in EVENTS)
    return replace(experience, exclude_years=tuple(sorted({*experience.exclude_years, *events})))
