from importlib.resources import files

# An edition is a file of learned settings, named for a year. Once published it never changes.
EDITION_FILES = files(__package__).joinpath("editions")
EDITIONS = tuple(
    sorted(one.name.removesuffix(".json") for one in EDITION_FILES.iterdir() if one.name.endswith(".json"))
)
NEWEST_EDITION = EDITIONS[-1]
