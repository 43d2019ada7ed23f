"""The years of the great wars and pandemics."""

PANDEMIC = range(2020, 2023)
EVENTS = {
    **dict.fromkeys(range(1914, 1918), "the First World War"),
    1918: "the First World War and the influenza pandemic",
    1919: "the influenza pandemic",
    **dict.fromkeys(range(1939, 1946), "the Second World War"),
    **dict.fromkeys(PANDEMIC, "the covid pandemic"),
}
