"""From a seed to an analysis. Every setting is one that the page or the command line offers."""

from dataclasses import replace

import numpy as np

from mortdash.backend.analysis import Analysis
from mortdash.backend.money import simulated_for
from mortdash.backend.populations import key_of
from mortdash.backend.settings import NO_LEAD, POOLED, SECTIONS
from mortdash.experience.series import group_of
from mortdash.models.adaptive import EDITIONS
from mortdash.models.catalogue import MODELS
from mortdash.reading.files.sheet import File
from mortdash.simulation.bootstrap import MIN_REFITS
from mortdash.simulation.capital import MIN_RUNS
from mortdash.storage.attachments import BASE_TABLE, CURRENT_TABLE, OFFICIAL, PENSIONS, PROPOSED_SCALE, SCALE, TEMPLATE
from tests.templates import house
from tests.walk import inputs

_CHEAP = {"paths": 200, "capital_runs": MIN_RUNS, "refits": MIN_REFITS, "starts": 2}


class Dice:
    """Random choices, from a stream of their own for each purpose, so that a new one leaves the others as they were."""

    def __init__(self, seed, purpose):
        self.generator = np.random.default_rng([seed, *purpose.encode()])

    def chance(self, probability):
        return bool(self.generator.random() < probability)

    def one_of(self, *choices):
        return choices[self.generator.integers(len(choices))]

    def some_of(self, choices, count):
        return [choices[place] for place in self.generator.permutation(len(choices))[:count]]

    def between(self, lowest, highest):
        return int(self.generator.integers(lowest, highest + 1))

    def now_and_then(self, probability, **choices):
        """With this probability for each setting, one of its choices."""
        return {name: self.one_of(*values) for name, values in choices.items() if self.chance(probability)}


def drawn(seed, backend):
    """The results of this seed's analysis, whose data and tables are put in the backend's store."""
    data = _data(Dice(seed, "data"))
    backend.store.add(data)
    analysis = Analysis.opening(data, Dice(seed, "series").one_of(*data.series)).changed(**_CHEAP)
    for part in (
        _window,
        _populations,
        _models,
        _projecting,
        _valuation,
        _tables,
        _pensions,
        _studies,
        _report,
        _basis,
    ):
        analysis = analysis.changed(**part(Dice(seed, part.__name__), analysis.selection, backend.store))
    return _with_a_scheme(Dice(seed, "scheme"), backend.results(analysis))


def _data(dice):
    groups = ("north", "south") if dice.chance(0.25) else ("",)
    sexes = inputs.SEXES if dice.chance(0.85) else dice.one_of(("male",), ("all",))
    band = 5 if dice.chance(0.15) else 1
    oldest = dice.one_of(74, 79, 80, 84, 89, 89, 94, 99)
    youngest = dice.one_of(40, 55) if band > 1 else dice.one_of(55, 60, 60, 65, 65)
    last_year = dice.one_of(1995, 2010, 2019, 2021, 2023)
    years = last_year - dice.one_of(7, 14, 19, 24, 24), last_year
    lives = dice.one_of(300, 5_000, 100_000, 100_000)
    shape = {"band": band, "open_age": band == 1 and dice.chance(0.3), "rates_only": lives > 300 and dice.chance(0.1)}
    return inputs.populations(dice.generator, groups, sexes, (youngest, oldest), years, lives, **shape)


def _window(dice, cells, store):
    surface = store.get(cells.data).surface(cells.series)
    return dice.now_and_then(
        0.15,
        age_from=surface.ages[:3].tolist(),
        age_to=surface.last_ages[-6:-1].tolist(),
        year_from=[cells.year_from + 2],
        year_to=[cells.year_to - 1],
        clip=[0, 1],
        exclude_years=[[cells.year_to - 1], [cells.year_to - 1, cells.year_to], [cells.year_from + 3]],
        exclude_cohorts=[[cells.year_from - cells.age_from - 4]],
    )


def _populations(dice, cells, store):
    series = store.get(cells.data).series
    others = sorted({key_of(cells.data, name) for name in series if group_of(name) != group_of(cells.series)})
    chosen = {"both_sexes": len(series) > 1 and dice.chance(0.2)}
    return chosen | (dice.now_and_then(0.55, others=[others], parent=[POOLED, *others]) if others else {})


def _models(dice, cells, store):
    models = dice.some_of(list(MODELS), dice.between(1, 2))
    if dice.chance(0.25):
        models.append("Adaptive")
    if group_of(cells.series) and dice.chance(0.4):
        models.append("Li-Lee")
    lead = dice.one_of(*models) if dice.chance(0.85) else dice.one_of(NO_LEAD, "Adaptive")
    return {"models": models, "lead": lead} | dice.now_and_then(
        0.1,
        cohort_ar1=[True],
        tilt=["free"],
        errors=["gaussian", "gaussian-weighted", "svd"],
        two_stage=[True],
        two_stage_models=[["M", "H1"], ["LC"]],
        generation=["1925-1945", "1930", "1800-1810"],
        edition=list(EDITIONS),
        shock_weights=["2020-2021: 25"],
        time_smoothing=[1000],
    )


def _projecting(dice, cells, store):
    return {"horizon": dice.one_of(5, 5, 12, 30)} | dice.now_and_then(
        0.12,
        jump_off=["fitted"],
        drift_uncertainty=[False],
        kappa_order=["1,1,0", "0,1,1"],
        kappa_trend=["quadratic"],
        kappa_drift=[False],
        kappa_lookback=[10],
        iota_order=["1,0,0", "0,1,0"],
        best_lookback=[True],
        thin_cohorts=[3],
        long_term_percent=[0, 1.5, -1],
        lasting_percent=[50],
        bootstrap=["poisson", "residual"],
    )


def _valuation(dice, cells, store):
    age = dice.between(cells.age_from, cells.age_to)
    return {"value_year": dice.one_of(None, None, cells.year_to, cells.year_to + 4)} | dice.now_and_then(
        0.25,
        value_age=[age, age + 0.5, cells.age_to],
        interest_percent=[0, -1, 3],
        timing=["due"],
        yield_curve=["1: 4, 20: 5"],
        monthly=[True],
        increase_percent=[3, -1],
        deferment=[0.5, 5, 20, 60],
        annuity_ages=[[age]],
        annuity_basis=["no improvement"],
        target_expectancy=[10, 25],
    )


def _tables(dice, cells, store):
    chosen = dice.now_and_then(0.15, base_percent=[85, 120])
    year = dice.between(cells.year_to - 3, cells.year_to + 1)
    table = inputs.table_of_q(dice.one_of(20, 50, 60), dice.one_of(100, 110, 120))
    if dice.chance(0.25):
        chosen |= {"base_table": store.attach(BASE_TABLE, table), "base_year": year}
        chosen |= dice.now_and_then(0.15, base_scope=["annuities"])
    if dice.chance(0.25):
        chosen |= {"current_table": store.attach(CURRENT_TABLE, table), "current_year": year}
        if dice.chance(0.6):
            chosen["scale"] = store.attach(SCALE, inputs.scale(year))
    elif dice.chance(0.1):
        chosen["current_table"] = store.attach(CURRENT_TABLE, inputs.table_of_q_by_year(year))
    if dice.chance(0.2):
        chosen["official"] = [store.attach(OFFICIAL, inputs.official_projection(year))]
    return chosen


def _pensions(dice, cells, store):
    terms = dice.now_and_then(0.3, spouse_percent=[50], retirement_age=[60, 67.5], age_gap=[0, -10], currency=["£"])
    if not dice.chance(0.3):
        return terms
    sexes = dice.one_of(inputs.SEXES, inputs.SEXES, ("male",))
    ages = {sex: dice.one_of((40, 95), (60, 90), (35, 50), (92, 104)) for sex in sexes}
    return terms | {"pensions": store.attach(PENSIONS, inputs.list_of_pensions(dice.generator, ages))}


def _studies(dice, cells, store):
    cutoffs = {"cutoffs": [cells.year_to - dice.one_of(2, 10)]} if cells.year_to - cells.year_from > 18 else {}
    views = dice.now_and_then(0.3, vary=["end year", "top age"], by_birth_year=[True], residual_scale=["scaled"])
    return cutoffs | views


def _report(dice, cells, store):
    pages = dice.now_and_then(0.2, appendix=[True], sections=[[*dice.some_of(SECTIONS, 4), "card-rate-fans"]])
    pages |= dice.now_and_then(0.4, storyline=["cohort", "basis", "basis"])
    words = dice.now_and_then(
        0.2, author=["A. Writer"], draft=[True], question=["What now?"], report_date=["2020-02-29"]
    )
    words |= dice.now_and_then(0.2, headlines=[{"scenarios": "Mine"}], edited_for=[{"scenarios": "other figures"}])
    if dice.chance(0.15):
        pages["template"] = store.attach(TEMPLATE, File("house.pptx", house()))
    return pages | words


def _basis(dice, cells, store):
    chosen = dice.now_and_then(
        0.3, valuation_date=[f"{cells.year_to + 1}-03-31", f"{cells.year_to}-12-31", f"{cells.year_to + 2}-08-15"]
    )
    chosen |= dice.now_and_then(0.2, period_smoothing=[6, 8.5], addition_percent=[0.5])
    if dice.chance(0.15):
        chosen["proposed_scale"] = store.attach(PROPOSED_SCALE, inputs.scale(cells.year_to - dice.one_of(6, 0)))
    changes = [
        {"long_term_percent": 1.25},
        {"lead": "LC"},
        {"year_to": cells.year_to - 1},
        {"interest_percent": 2, "base_percent": 90},
    ]
    scenarios = [{"name": f"What if {number}", "settings": own} for number, own in enumerate(dice.some_of(changes, 2))]
    return chosen | ({"scenarios": scenarios, "waterfall_to": "What if 1"} if dice.chance(0.3) else {})


def _with_a_scheme(dice, results):
    """Now and then a scheme of totals, or of member records with their pensions."""
    cells = results.analysis.selection
    if dice.chance(0.15):
        years = cells.year_to - 4, cells.year_to + dice.one_of(0, 2)
        sexes = inputs.SEXES if dice.chance(0.75) else dice.one_of(("male",), ("all",))
        scheme = inputs.populations(dice.generator, [""], sexes, (60, 95), years, dice.one_of(20, 500))
        scheme = replace(scheme, name="Simulated totals")
    elif dice.chance(0.15):
        scheme = simulated_for(results)
    else:
        return results
    results.backend.store.add(scheme)
    levels = dice.now_and_then(0.3, level_slope=["always", "never"], money_levels=["band", "section"])
    levels |= dice.now_and_then(
        0.35,
        level_factors=[["pension band"], ["member type", "section"]],
        level_credibility=["blended"],
        scheme_pandemic=["adjusted"],
        revaluation_percent=[2.5],
    )
    return results.changed(scheme=scheme.content_hash, **levels)
