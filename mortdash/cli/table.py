"""The command `table`: the numbers behind any chart or table of the dashboard."""

import sys
from typing import Annotated

import typer

from mortdash.cli import options
from mortdash.errors import InputError
from mortdash.wording import listing


def table(
    name: Annotated[str, typer.Argument(help="Which exhibit, such as evidence. `list` names them all.")],
    files: options.FilesOrDemo = None,
    series: options.Series = None,
    ages: options.Ages = None,
    years: options.Years = None,
    model: options.Models = None,
    weights: options.Weights = None,
    correct: options.Correct = None,
    settings: options.Settings = None,
) -> None:
    """Print an exhibit of the dashboard as CSV. Its title, notes and warnings go to standard error."""
    from mortdash.backend.analysis import Analysis
    from mortdash.cli.inputs import print_csv
    from mortdash.cli.session import session
    from mortdash.figures.exhibit import Notices
    from mortdash.ui.shell import VIEWS

    cards = {card.id: (view, card) for view in VIEWS for card in view.cards}
    if name == "list":
        usual = set(Analysis.model_fields) - {"version", "data", "adopted", "comments"}
        print(*(f"{key:<20}{card.name}" for key, (_, card) in cards.items()), sep="\n")
        print(f"\nSettings: {', '.join(setting for setting in Analysis.model_fields if setting in usual)}")
        return
    if name not in cards:
        raise InputError(f"There is no table {name!r}. Choose one of {listing(cards, most=99)}.")
    given = {"series": series, "models": model, "weights": weights}
    with session(files, correct, {"age": ages, "year": years}, given, settings) as results:
        view, card = cards[name]
        banner, exhibit = view.all_cards[0].draw(results), card.draw(results)
        if exhibit is None:
            raise InputError(f"{card.name}: there is nothing to show with these models and settings.")
        notices = (
            [f"{listing(n.models)}: {n.message}".lstrip(": ") for n in banner.items]
            if isinstance(banner, Notices)
            else []
        )
        print(exhibit.title, results.describe(), exhibit.reading, *exhibit.notes, *notices, sep="\n", file=sys.stderr)
    print_csv(exhibit.data)
