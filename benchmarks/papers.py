"""Prints the papers' figures beside ours, as the table in docs/papers.md: `make papers`."""

import mortdash
from benchmarks.windows import experiment
from tests.shared import dataset, england_wales


def rows():
    women = england_wales("female", (0, 99), (1961, 2003), clip=3)
    fits = mortdash.fit(women, "LC"), mortdash.fit(women, "M", method="two-stage")
    ours = ", ".join(f"{mortdash.project(fit).life_expectancy(65, 2005, 'cohort'):.1f}" for fit in fits)
    yield "Renshaw and Haberman, Figure 5: women's cohort e65 in 2005, under LC and M", "Higher under M", ours

    lc, elc = (mortdash.fit(england_wales(ages=(0, 89)), model, "free") for model in ("LC", "H1"))
    yield "Forfar, Table 1: parameters of LC and ELC", "225, 360", f"{lc.n_params}, {elc.n_params}"
    yield "Forfar, Table 1: −deviance ÷ 2", "−11,616, −4,481", f"−{lc.deviance / 2:,.0f}, −{elc.deviance / 2:,.0f}"
    yield "Forfar, Table 1: likelihood ratio", "14,270", f"{lc.deviance - elc.deviance:,.0f}"

    joint = mortdash.fit(england_wales(["male", "female"], ages=(0, 89)), "ELCC", "free")
    projection = mortdash.project(joint, jump_off="fitted", iota=mortdash.Arima((0, 1, 0)))
    ours = ", ".join(f"{projection.life_expectancy(0, 2054, series=sex):.1f}" for sex in ("male", "female"))
    yield "Forfar, Table 2: ELCC's period e0 in 2054, males and females", "91 ± 3, 95 ± 3", ours

    (h1, h1_time), (m, m_time) = experiment("H1"), experiment("M")
    yield "Kennes, Table 5: share of H1 and M that converge", "74%, 45%", f"{h1 / 80:.0%}, {m / 80:.0%}"
    yield "Kennes, Table 5: time for 80 fits of H1 and of M", "74 min, 90 min", f"{h1_time:.0f} s, {m_time:.0f} s"

    japan = mortdash.fit(dataset("hmd/JPN").select("male", (0, 84), (1962, 2004), clip=0), "LC", method="svd")
    rho = mortdash.cohort_autocorrelations(japan).loc[1938, "rho1"]
    yield "Sunamoto, Table 1: lag-one autocorrelation, males born 1938", "0.79", f"{rho:.2f}"


if __name__ == "__main__":
    print("| Figure | Paper | mortdash |\n|---|---|---|")
    for row in rows():
        print(f"| {' | '.join(row)} |")
