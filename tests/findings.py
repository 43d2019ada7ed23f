"""Findings as the page has them, without a browser."""

from mortdash.backend.analysis import Analysis
from mortdash.backend.site import Site
from mortdash.report.tables import TABLES


def opened(data, series=None, user="user", **settings):
    backend = Site.from_environment().backend(user)
    backend.store.add(data)
    return backend.results(Analysis.opening(data, series).changed(**settings))


def find(results, name):
    return TABLES[name].find(results)


def table(results, name):
    return find(results, name).exhibit.data


def words(finding):
    """All that it says, shown or folded."""
    tiles = (" ".join([tile.label, tile.value, *tile.details]) for tile in finding.tiles)
    return " ".join([finding.headline, finding.reading, *tiles, *finding.warnings, *finding.why])
