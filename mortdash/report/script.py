"""A Python script that repeats an analysis through the public interface."""

from typing import Any

import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.actuarial.interest import YieldCurve
from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.experience.series import sex_in
from mortdash.findings.statement import basis_line
from mortdash.forecast.on_scale import OnScale
from mortdash.forecast.tables import Measure
from mortdash.liabilities.members import MULTIPLE
from mortdash.models.catalogue import BASELINE, MODELS
from mortdash.reading.reader import demo
from mortdash.storage.attachments import WEIGHTS
from mortdash.version import __version__

SAVED_NAME = "analysis.mortdash"


def to_python(results: Results) -> str:
    """Write the script. Every value goes in through `repr`, so no text of the user's can become code."""
    results = results.with_lee_carter
    chosen = results.analysis
    names = [projection.name for projection in results.basis.models.required()]
    future = {name: chosen.projecting.options(name) | chosen.future.options(name) for name in names}
    label = results.closure.label
    lines = [
        f"# Repeats an analysis made with mortdash {__version__}.",
        *(["# It is for the first of the populations that were compared."] if results.is_comparison else ()),
        *(["import dataclasses"] if results.basis.scheme else ()),
        "import datetime",
        "import sys",
        "",
        "import numpy as np",
        "import pandas as pd",
        "",
        "import mortdash",
        "",
        "if hasattr(sys.stdout, 'reconfigure'):  # a warning may have Greek letters, which Windows' code pages lack",
        "    sys.stdout.reconfigure(encoding='utf-8')",
        "",
        *_data(results),
        f"age, date = {results.value_age}, {results.valuation_date.day!r}",
        f"terms = dict({_annuity_terms(results)})",
        "",
        *_basis(results),
        "",
        "# Every model, for the series in view.",
        *_cells(results),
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
        f"series = {chosen.selection.series!r}",
        f"annuity = dict(terms, series=series{', base=table' if results.basis.is_for_annuities else ''})",
        "",
        "for name, projection in projections.items():",
        "    print(name, 'log-likelihood:', projection.fit.part(series).loglik)",
        f"    print(name, '{label('cohort life expectancy')}:', "
        "projection.life_expectancy(age, date, 'cohort', series=series))",
        f"    print(name, '{label('annuity')}:', projection.annuity(age, date, **annuity))",
        "    for warning in projection.warnings:",
        "        print(name, 'warning:', warning)",
        "",
        "simulations = {",
        *(
            f"    {projection.name!r}: dict({_simulation(results, projection.name)}),"
            for projection in results.projections.items
            if projection.has_paths
        ),
        "}",
        "for name, simulation in simulations.items():",
        "    paths = mortdash.simulate(fits[name], **simulation, **future[name]).on(base)",
        "    points = np.percentile(paths.annuity(age, date, **annuity), [2.5, 50, 97.5, 99.5])",
        f"    print(name, '{label('annuity')} at 2.5, 50, 97.5 and 99.5%:', *points)",
        *_current(results),
        *(f"# {name} is left out, as it has no projection." for name in results.projections.failures),
    ]
    return "\n".join(lines) + "\n"


def _source(arguments: str) -> str:
    return arguments.replace("Arima(", "mortdash.Arima(")


def _arguments(**given: Any) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in given.items())


def _basis(results: Results) -> list[str]:
    """Write the lines that give the headline figures: each sex's values, and the liability."""
    lines = [f"print('Basis:', {basis_line(results)!r})", "print('Valuation date:', date)", "sources = {}"]
    life, annuity = map(results.closure.label, ("cohort life expectancy", "annuity"))
    each = results.basis.each_sex.items
    for sex in each:
        name, table = sex_in(sex.series), ", base=table" if sex.basis.is_for_annuities else ""
        lines += [
            "",
            *_source_of(sex, f"sources[{name!r}]"),
            f"print('{name} improvements:', {sex.basis.lead.name!r})",
            f"print('{name} {life}:', sources[{name!r}].life_expectancy(age, date, 'cohort'))",
            f"print('{name} {annuity}:', sources[{name!r}].annuity(age, date, **terms{table}))",
        ]
    try:
        return lines + (
            _liability(results, {sex_in(sex.series): sex.basis for sex in each}) if results.pensions else []
        )
    except InputError as error:
        return [*lines, f"print('The pensions are not valued:', {str(error)!r})"]


def _source_of(results: Results, target: str) -> list[str]:
    """Write the lines that assign one sex's source of future death rates to a target."""
    basis, chosen, series = results.basis, results.analysis, results.analysis.selection.series
    future = chosen.projecting.options(basis.model) | chosen.future.options(basis.model)
    options = _source(_arguments(horizon=chosen.future.horizon, **future))
    lines = [*_cells(results), *_parent(results), *_base(results)]
    lines.append(f"model = mortdash.project({_fit(results, basis.model)}, {options}).part({series!r}).on(base)")
    if not isinstance(lead := basis.lead, OnScale):
        return [*lines, f"{target} = model"]
    table, scale = lead.carried.table, lead.carried.scale
    start = "base" if table is basis.base else _table(table, table.scaling)
    return [*lines, f"{target} = mortdash.project_table({start}, {_frame(scale)})"]


def _liability(results: Results, written: dict[str, Basis]) -> list[str]:
    """The pensions are the totals that are stored, none of fewer than three members, at their ages on the date."""
    money, lines = results.answer.money, ["", "bases = dict(sources)"]
    _ = money.proposed  # raises where they cannot be valued
    for sex, basis in money.bases.items():
        if sex not in written or written[sex].chosen != basis.chosen:
            lines += _source_of(basis.results, f"bases[{sex!r}]")
    members = money.members[["sex", "status", "age", "pension", "level"]].rename(columns={"level": MULTIPLE})
    terms = vars(money.terms) | {"interest": _interest(results), "from_any_age": True}
    return [
        *lines,
        f"pensions = pd.DataFrame({members.to_dict('list')!r})",
        f"bases = {{sex: bases[sex] for sex in {list(money.bases)!r}}}",
        f"value = mortdash.value_pensions(pensions, bases, {money.date.day!r}, {_arguments(**terms)})",
        "print('Liability:', value.total)",
    ]


def _frame(frame: pd.DataFrame | None) -> str:
    return "None" if frame is None else f"pd.DataFrame(**{frame.to_dict('split')!r})"


def _data(results: Results) -> list[str]:
    chosen = results.analysis.selection
    lines = ["data = mortdash.demo()"]
    if chosen.data != demo().content_hash:
        lines = [
            "# Save the analysis beside this script: that file holds the data as it was read.",
            f"data = mortdash.read({SAVED_NAME!r})",
        ]
    return [*lines, f"assert data.content_hash == {chosen.data!r}, 'This is other data.'"]


def _cells(results: Results) -> list[str]:
    chosen, lines = results.analysis.selection, []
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
    if any(selection.data != results.analysis.selection.data for selection in selections):
        raise InputError("A script reads one data set, and the parent is in another. Save the analysis instead.")
    cells = [
        f"data.select({selection.series!r}, {(selection.age_from, selection.age_to)}, "
        f"{(selection.year_from, selection.year_to)}, {selection.clip}, "
        f"{selection.exclude_years}, exclude_cohorts={selection.exclude_cohorts})"
        for selection in selections
    ]
    if len(cells) > 1:
        return ["parent = mortdash.pool([", *(f"    {selection}," for selection in cells), "])"]
    return [f"parent = {selection}" for selection in cells]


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


def _interest(results: Results) -> object:
    interest = results.analysis.valuation.interest
    return dict(zip(interest.terms, interest.rates, strict=True)) if isinstance(interest, YieldCurve) else interest


def _annuity_terms(results: Results) -> str:
    annuity, terms = results.annuity, {"interest": _interest(results)}
    unusual = {name: getattr(annuity, name) for name in ("increase", "frequency", "deferment")}
    return _arguments(**terms, timing=annuity.timing, **{n: v for n, v in unusual.items() if v != getattr(Measure, n)})


def _table(table: BaseTable, scaling: float) -> str:
    return f"mortdash.BaseTable(pd.Series({table.q.to_dict()!r}), {table.year}, {scaling!r})"


def _base(results: Results) -> list[str]:
    basis = results.basis
    share = float(basis.share)
    if isinstance(table := basis.annuity.base, BaseTable):
        return [f"base, table = None, {_table(table, share)}  # the table is for annuities alone"]
    if not basis.scheme:
        if isinstance(basis.base, BaseTable):
            return [f"base = {_table(basis.base, share)}"]
        return [f"base = mortdash.Level({share!r})" if basis.base else "base = None"]
    investigation = basis.investigation
    given = {name: value for name, value in investigation.options.items() if name != "scale"}
    options = f"{_arguments(series=basis.scheme_series, **given)}, scale={_frame(investigation.scale)}"
    reference = _table(investigation.table, 1.0) if investigation.table else "cells"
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
    if not (current := results.basis.comparable_current):
        return []
    if results.basis.current_is_whole:
        q = current.q_table(range(current.table.year, current.scale.columns[-1]))  # type: ignore[union-attr]
        made = f"current = mortdash.project_table(pd.DataFrame(**{q.to_dict('split')!r}))"
        return ["", made, "print('Current basis annuity:', current.annuity(age, date, **annuity))"]
    return [
        "",
        f"scale = {_frame(current.scale)}",
        f"current = mortdash.project_table({_table(current.table, current.table.scaling)}, scale)",
        "print('Current basis annuity:', current.annuity(age, date, **annuity))",
    ]


def _simulation(results: Results, model: str) -> str:
    chosen = results.analysis.simulating
    text = _arguments(paths=chosen.paths, seed=chosen.path_seed)
    if chosen.bootstrap == "none" or "bootstrap" not in MODELS[model].offers:
        return text
    if chosen.bootstrap in MODELS:
        return f"{text}, bootstrap='residual', refits={chosen.refits}, residuals={_fit(results, chosen.bootstrap)}"
    return f"{text}, {_arguments(bootstrap=chosen.bootstrap, refits=chosen.refits)}"
