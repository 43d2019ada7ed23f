"""A Python script that repeats an analysis through the public interface."""

from typing import Any

from mortdash.actuarial.base_table import BaseTable
from mortdash.actuarial.interest import YieldCurve
from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import BASELINE, MODELS
from mortdash.reading.reader import demo
from mortdash.storage.attachments import WEIGHTS
from mortdash.version import __version__

SAVED_NAME = "analysis.mortdash"


def to_python(results: Results) -> str:
    """Every value goes in through `repr`, so no text of the user's can become code."""
    results = results.with_baseline
    chosen, age, year = results.analysis, results.value_age, results.value_year
    names = [one.name for one in results.projections.required()]
    future = {name: chosen.projecting.options(name) | chosen.future.options(name) for name in names}
    label = results.closure.label
    lines = [
        f"# Repeats an analysis made with mortdash {__version__}.",
        *(["# It is for the first of the populations that were compared."] if results.is_comparison else ()),
        *(["import dataclasses"] if chosen.level.scheme and chosen.level.base_percent != 100 else ()),
        "import sys",
        "",
        "import numpy as np",
        *(["import pandas as pd"] if chosen.attachments() else ()),
        "",
        "import mortdash",
        "",
        "if hasattr(sys.stdout, 'reconfigure'):  # a warning may have Greek letters, which Windows' code pages lack",
        "    sys.stdout.reconfigure(encoding='utf-8')",
        "",
        *_data(results),
        "",
        *_parent(results),
        "fits = {",
        *(f"    {name!r}: {_fit(results, name)}," for name in names if name in MODELS),
        "}",
        "future = {",
        *(
            f"    {name!r}: dict({_source(_arguments(horizon=chosen.future.horizon, **future[name]))}),"
            for name in names
        ),
        "}",
        *_base(results),
        "projections = {",
        "    name: mortdash.project(fit, **future[name]).on(base) for name, fit in fits.items()",
        "}",
        *(
            f"projections[{name!r}] = mortdash.project(fits[{BASELINE!r}], cohort_ar1=True, "
            f"**future[{name!r}]).on(base)"
            for name in names
            if name not in MODELS
        ),
        f"age, year, series = {age}, {year}, {chosen.selection.series!r}",
        f"annuity = dict({_annuity_terms(results)}, series=series{', base=table' * Basis(results).is_for_annuities})",
        "",
        "for name, projection in projections.items():",
        "    print(name, 'log-likelihood:', projection.fit.part(series).loglik)",
        f"    print(name, '{label('cohort life expectancy')}:', "
        "projection.life_expectancy(age, year, 'cohort', series=series))",
        f"    print(name, '{label('annuity')}:', projection.annuity(age, year, **annuity))",
        "    for warning in projection.warnings:",
        "        print(name, 'warning:', warning)",
        "",
        "simulations = {",
        *(
            f"    {one.name!r}: dict({_simulation(results, one.name)}),"
            for one in results.projections.items
            if one.has_paths
        ),
        "}",
        "for name, simulation in simulations.items():",
        "    paths = mortdash.simulate(fits[name], **simulation, **future[name]).on(base)",
        "    points = np.percentile(paths.annuity(age, year, **annuity), [2.5, 50, 97.5, 99.5])",
        f"    print(name, '{label('annuity')} at 2.5, 50, 97.5 and 99.5%:', *points)",
        *_current(results),
        *(f"# {name} is left out, as it has no projection." for name in results.projections.failures),
    ]
    return "\n".join(lines) + "\n"


def _source(arguments: str) -> str:
    return arguments.replace("Arima(", "mortdash.Arima(")


def _arguments(**given: Any) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in given.items())


def _data(results: Results) -> list[str]:
    chosen = results.analysis.selection
    lines = ["data = mortdash.demo()"]
    if chosen.data != demo().content_hash:
        lines = [
            "# Save the analysis beside this script: that file holds the data as it was read.",
            f"data = mortdash.read({SAVED_NAME!r})",
        ]
    lines.append(f"assert data.content_hash == {chosen.data!r}, 'This is other data.'")
    ends = {"ages": (chosen.age_from, chosen.age_to), "years": (chosen.year_from, chosen.year_to), "clip": chosen.clip}
    left_out = {"exclude_years": chosen.exclude_years, "exclude_cohorts": chosen.exclude_cohorts}
    window = _arguments(**ends, **{name: value for name, value in left_out.items() if value})
    if chosen.weights:
        weights = results.backend.store.attachment(WEIGHTS, chosen.weights)[1].stack().dropna()
        lines.append(f"weights = pd.Series({weights.to_dict()!r}).unstack()")
        window += ", weights=weights"
    return [*lines, f"window = dict({window})", f"cells = data.select({chosen.series!r}, **window)"]


def _parent(results: Results) -> list[str]:
    selections = results.parent_selections.values()
    if any(one.data != results.analysis.selection.data for one in selections):
        raise InputError("A script reads one data set, and the parent is in another. Save the analysis instead.")
    cells = [
        f"data.select({one.series!r}, {(one.age_from, one.age_to)}, {(one.year_from, one.year_to)}, {one.clip}, "
        f"{one.exclude_years}, exclude_cohorts={one.exclude_cohorts})"
        for one in selections
    ]
    return (
        ["parent = mortdash.pool([", *(f"    {one}," for one in cells), "])"]
        if cells[1:]
        else [f"parent = {one}" for one in cells]
    )


def _fit(results: Results, model: str) -> str:
    chosen = results.analysis
    usual = {"tilt": "zero", "errors": "poisson", "method": "joint", "smoothing": (None, None)}
    options = {name: value for name, value in chosen.fitting.options(model).items() if usual.get(name) != value}
    cells = (
        f"data.select({results.source.sexes(results.analysis.selection.series)!r}, **window)"
        if MODELS[model].both_sexes
        else "cells"
    )
    adopted = chosen.adoption(model)
    options |= {"starts": adopted.starts, "seed": adopted.seed} if adopted else {}
    parent = "parent=parent" if "parent" in results.fit_options(model) else ""
    call = f"mortdash.fit({', '.join(filter(None, [cells, repr(model), _arguments(**options), parent]))})"
    return f"{call}.maxima[{adopted.rank}]" if adopted else call


def _annuity_terms(results: Results) -> str:
    annuity, interest = results.annuity, results.analysis.valuation.interest
    terms = {
        "interest": dict(zip(interest.terms, interest.rates, strict=True))
        if isinstance(interest, YieldCurve)
        else interest
    }
    unusual = {name: getattr(annuity, name) for name in ("increase", "frequency", "deferment")}
    return _arguments(**terms, timing=annuity.timing, **{n: v for n, v in unusual.items() if v != getattr(Measure, n)})


def _table(table: BaseTable, scaling: float) -> str:
    return f"mortdash.BaseTable(pd.Series({table.q.to_dict()!r}), {table.year}, {scaling!r})"


def _base(results: Results) -> list[str]:
    basis, chosen = Basis(results), results.analysis.level
    share = chosen.base_percent / 100
    if isinstance(table := basis.annuity.base, BaseTable):
        return [f"base, table = None, {_table(table, share)}  # the table is for annuities alone"]
    if not basis.scheme:
        if isinstance(basis.base, BaseTable):
            return [f"base = {_table(basis.base, share)}"]
        return [f"base = mortdash.Level({share!r})" if basis.base else "base = None"]
    options = _arguments(
        series=basis.scheme_series, slope=basis.measured().slope_rule, extend=chosen.level_cover == "all"
    )
    reference = _table(basis.table, 1.0) if basis.table else "cells"
    lines = [
        f"scheme = mortdash.read_scheme({SAVED_NAME!r})",
        f"measured = mortdash.actual_expected(scheme, {reference}, {options})",
        "print('actual / expected:', measured.ratio, *measured.interval)",
    ]
    if share == 1:
        return [*lines, f"base = measured.{'base_table' if basis.table else 'level'}"]
    changed = (
        f"measured.base_table, scaling={share!r}"
        if basis.table
        else f"measured.level, ratio=measured.level.ratio * {share!r}"
    )
    return [*lines, f"base = dataclasses.replace({changed})"]


def _current(results: Results) -> list[str]:
    if not (current := Basis(results).beside):
        return []
    scale = "None"
    if Basis(results).current_is_whole:
        q = current.q_table(range(current.table.year, current.scale.columns[-1]))  # type: ignore[union-attr]
        made = f"current = mortdash.project_table(pd.DataFrame(**{q.to_dict('split')!r}))"
        return ["", made, "print('Current basis annuity:', current.annuity(age, year, **annuity))"]
    if current.scale is not None:
        scale = f"pd.DataFrame(**{current.scale.to_dict('split')!r})"
    return [
        "",
        f"scale = {scale}",
        f"current = mortdash.project_table({_table(current.table, current.table.scaling)}, scale)",
        "print('Current basis annuity:', current.annuity(age, year, **annuity))",
    ]


def _simulation(results: Results, model: str) -> str:
    chosen = results.analysis.simulating
    text = _arguments(paths=chosen.paths, seed=chosen.path_seed)
    if chosen.bootstrap == "none" or "bootstrap" not in MODELS[model].offers:
        return text
    if chosen.bootstrap in MODELS:
        return f"{text}, bootstrap='residual', refits={chosen.refits}, residuals={_fit(results, chosen.bootstrap)}"
    return f"{text}, {_arguments(bootstrap=chosen.bootstrap, refits=chosen.refits)}"
