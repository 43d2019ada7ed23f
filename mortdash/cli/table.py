"""The command `table`: the numbers behind any chart or table of the dashboard."""

import sys
import tempfile
from pathlib import Path
from typing import Annotated, Any

import typer

from mortdash.cli import options
from mortdash.errors import InputError
from mortdash.wording import listing


def table(
    name: Annotated[str, typer.Argument(help="Which exhibit, such as evidence. `list` names them all.")],
    files: Annotated[list[Path] | None, typer.Argument(help="By default, the demo.", metavar="[FILE...]")] = None,
    series: options.Series = None,
    ages: options.Ages = None,
    years: options.Years = None,
    model: Annotated[list[str] | None, typer.Option(help=f"{options.MODEL_HELP} May be repeated.")] = None,
    weights: options.Weights = None,
    correct: options.Correct = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", help="Any other setting, such as clip=0 or vary='top age'.")
    ] = None,
) -> None:
    """Print an exhibit of the dashboard as CSV. Its title, notes and warnings go to standard error."""
    import mortdash
    from mortdash.backend.analysis import Analysis
    from mortdash.backend.attachments import WEIGHTS
    from mortdash.backend.cache import ResultCache
    from mortdash.backend.results import Backend
    from mortdash.backend.store import DatasetStore
    from mortdash.experience.reading.reader import load
    from mortdash.figures.exhibit import Notices
    from mortdash.ui.shell import VIEWS

    cards = {card.id: (view, card) for view in VIEWS for card in view.cards}
    if name == "list":
        usual = set(Analysis.model_fields) - {"version", "data", "weights", "adopted"}
        print(*(f"{key:<20}{card.name}" for key, (_, card) in cards.items()), sep="\n")
        print(f"\nSettings: {', '.join(setting for setting in Analysis.model_fields if setting in usual)}")
        return
    if name not in cards:
        raise InputError(f"There is no table {name!r}. Choose one of {listing(cards, most=99)}.")
    dataset = options.read(files, correct) if files else mortdash.demo()
    chosen: dict[str, Any] = Analysis.opening(dataset, series).model_dump()
    for axis, text in (("age", ages), ("year", years)):
        if ends := options.range_of(f"--{axis}s", text):
            chosen[f"{axis}_from"], chosen[f"{axis}_to"] = ends
    chosen |= {"models": model} if model else {}
    for setting in settings or ():
        key, _, value = setting.partition("=")
        key = key.strip().replace("-", "_")
        chosen[key] = value.split(",") if key == "models" else value

    with tempfile.TemporaryDirectory() as scratch:
        backend = Backend(DatasetStore(Path(scratch), dataset), ResultCache(Path(scratch)))
        if weights:
            chosen["weights"] = backend.store.attach(WEIGHTS, load(weights))
        results, (view, card) = backend.results(Analysis.parse(chosen)), cards[name]
        banner, exhibit = view.all_cards[0].draw(results), card.draw(results)
        if exhibit is None:
            raise InputError(f"{card.name}: this needs a model that was not given. Add it with --model.")
        notices = [f"{listing(n.models)}: {n.message}" for n in banner.items] if isinstance(banner, Notices) else []
        print(exhibit.title, results.describe(), exhibit.reading, *exhibit.notes, *notices, sep="\n", file=sys.stderr)
    options.print_csv(exhibit.data)
