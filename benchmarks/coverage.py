"""Bias and 95% coverage of the estimators, in surveys simulated from known truths.

Run: python -m benchmarks.coverage [--surveys 1000] [--only NAME] [--write]
"""

import argparse
import math
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.manual import markdown_table, write_measured
from kpnb import methods, simulate

SEED = 2026
N_BOOT = 500
TRUTH = simulate.Epidemic()
ASSAY = methods.Assay(TRUTH.mdri_days, TRUTH.frr)

# Each study yields, survey after survey, {estimator: (estimate, truth)}. A * marks a default.


def networks(size, rng, epidemic=TRUTH):
    """A fresh population and network for every 50 surveys."""
    while True:
        population = simulate.women(size, epidemic, rng=rng)
        population["used_service"] = rng.binomial(1, 0.3, size)
        yield from [simulate.Network(population, rng=rng)] * 50


def positive_share(survey, rng, **options):
    return methods.rds_proportions(
        survey["hiv"], methods.rds_design(survey, **options), n_boot=N_BOOT, rng=rng
    )[-1].estimate


def rds(n, rng):
    for network in networks(25 * n, rng):
        survey, population = network.survey(n, seeds=6 + n // 100, rng=rng), network.population
        row = pd.DataFrame([{"site": "A", "method": "service", "m": population["used_service"].sum()}])
        size = methods.site_sizes(methods.fill_p_from_survey(row, survey, n_boot=N_BOOT, rng=rng))[0].estimate
        yield {
            "RDS-II, tree bootstrap*": (positive_share(survey, rng), 100 * population["hiv"].mean()),
            "RDS-II, recruitment bootstrap": (
                positive_share(survey, rng, bootstrap="recruitment"),
                100 * population["hiv"].mean(),
            ),
            "Multiplier, P from an RDS survey*": (size, len(population)),
        }


def successive(n, rng):
    for network in networks(3 * n, rng):
        survey = network.survey(n, seeds=6 + n // 100, rng=rng)
        estimate = positive_share(survey, rng, weights="gile-ss", population_size=3 * n)
        yield {"Successive sampling*": (estimate, 100 * network.population["hiv"].mean())}


def multipliers(n, rng):
    size = 10 * n
    while True:
        m, p = rng.binomial(size, 0.25), rng.binomial(n // 2, 0.25) / (n // 2)  # a design effect of 2
        se = math.sqrt(p * (1 - p) / (n // 2))
        yield {
            "Multiplier, delta*": (methods.multiplier(m, p, p_se=se), size),
            "Multiplier, inverted": (methods.multiplier(m, p, p_se=se, interval="inverted"), size),
        }


def captures(size, rng):
    while True:
        lists = simulate.capture_lists(size, [0.3] * 3, rng=rng)
        counts, caught = methods.two_rounds(lists.assign(count=1)), lists.to_numpy()
        models = methods.loglinear(lists)
        again = [caught[caught[:, :t].any(axis=1), t].sum() for t in (1, 2)]
        yield {
            "Chapman, bounded*": (methods.chapman(*counts), size),
            "Chapman, Seber": (methods.chapman(*counts, interval="seber"), size),
            "Schnabel*": (methods.schnabel(caught.sum(axis=0), again), size),
            "Schnabel, bounded": (methods.schnabel(caught.sum(axis=0), again, interval="likelihood"), size),
            "Log-linear, all close models*": (methods.allowing_for_model_choice(models), size),
            "Log-linear, best model alone": (models[0].estimate, size),
        }


def national(measured, rng, every_stratum=True):
    while True:
        frame = simulate.hotspots((4, 10, 12, 14), rng=rng)
        shuffled = frame.sample(frac=1, random_state=rng)
        first_of_each = shuffled.sort_values(
            "stratum", key=lambda stratum: stratum.duplicated(), kind="stable"
        )
        chosen = (first_of_each if every_stratum else shuffled).head(measured)
        sizes = [
            methods.SiteSize(
                site,
                method,
                methods.Estimate(value, value / math.exp(1.96 * 0.2), value * math.exp(1.96 * 0.2)),
            )
            for site, size in chosen[["site", "true_size"]].to_numpy()
            for method, value in zip(("service", "object"), size * rng.lognormal(0, 0.2, 2), strict=True)
        ]
        outside = rng.lognormal(math.log(0.1 / 0.9), math.log(2) / 1.96)  # as uncertain as the model is told
        estimate = methods.modelled_national_size(sizes, frame, hotspot_share=0.9, rng=rng).national
        name = (
            "National size, every stratum measured*"
            if every_stratum
            else "National size, sites taken at random*"
        )
        yield {name: (estimate, frame["true_size"].sum() * (1 + outside))}


def national_at_random(measured, rng):
    return national(measured, rng, every_stratum=False)


def by_age(n, rng):
    for network in networks(max(10 * n, 20_000), rng):
        survey = network.survey(n, seeds=6 + n // 100, rng=rng)
        women, _ = methods.select_participants(survey.assign(stratum=0), max_age=39, max_years_selling=40)
        columns = women.loc[women["weight"] > 0, ["age", "hiv", "weight"]].to_numpy().T
        table = methods.prevalence_by_year(*columns)
        replicates = methods.resample_participants(*columns, methods.people(), n_boot=N_BOOT, rng=rng)
        yield {
            "Year-on-year, ages 25-39*": (
                methods.band_incidence(table, (25, 39), replicates=replicates),
                -100 * math.expm1(-TRUTH.incidence),
            ),
            "Constant hazard, ages 25-39*": (methods.constant_hazard(table, (25, 39)), 100 * TRUTH.incidence),
        }


def recency_counts(n, rng):
    while True:
        women = simulate.women(n, rng=rng)
        recent = methods.classify_recent(women)
        counts = methods.RecencyCounts(n, women["hiv"].sum(), recent.count(), recent.sum())
        yield {
            "Recency from counts, score*": (methods.recency_incidence(counts, ASSAY), 100 * TRUTH.incidence),
            "Recency from counts, delta": (
                methods.recency_incidence(counts, ASSAY, interval="delta"),
                100 * TRUTH.incidence,
            ),
        }


def recency_chains(n, rng):
    for network in networks(max(20 * n, 50_000), rng, replace(TRUTH, network_ratio=1)):
        survey = network.survey(n, seeds=n // 20, rng=rng)
        survey = survey.assign(
            chain=methods.Forest.from_parents(survey["parent"]).seed, stratum=0, weight=1.0
        )
        design = methods.ChainDesign(survey.assign(recent=methods.classify_recent(survey)), N_BOOT, rng)
        yield {
            "Recency, chain bootstrap*": (
                methods.resample_survey(design).everyone.incidence(ASSAY),
                100 * TRUTH.incidence,
            )
        }


# Each study, its small, usual and large sizes, and what the size counts.
STUDIES = {
    rds: ((150, 500, 2000), "surveyed"),
    successive: ((150, 500, 2000), "surveyed"),
    multipliers: ((150, 500, 2000), "surveyed"),
    captures: ((100, 500, 3000), "in the population"),
    national: ((6, 15, 30), "sites of 40"),
    national_at_random: ((6, 15, 30), "sites of 40"),
    by_age: ((500, 2000, 10_000), "surveyed"),
    recency_counts: ((400, 3000, 10_000), "surveyed"),
    recency_chains: ((400, 3000, 10_000), "surveyed"),
}


def measure(study, size, surveys):
    """One row for each of the study's estimators."""
    rng = np.random.default_rng([SEED, zlib.crc32(study.__name__.encode()), size])
    rows = [
        (
            name,
            100 * (e.value / truth - 1),
            e.lower <= truth <= (math.inf if e.upper is None else e.upper),
            bool(e.cautions),
        )
        for _, found in zip(range(surveys), study(size, rng), strict=False)
        for name, (e, truth) in found.items()
    ]
    results = pd.DataFrame(rows, columns=["estimator", "error", "covered", "cautioned"]).groupby(
        "estimator", sort=False
    )
    summary = pd.DataFrame({"mean_bias": results["error"].mean(), "median_bias": results["error"].median()})
    summary = summary.join(100 * results[["covered", "cautioned"]].mean())
    return summary.assign(size=f"{size:,} {STUDIES[study][1]}").reset_index()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=1000)
    parser.add_argument("--only", nargs="*", choices=[study.__name__ for study in STUDIES])
    parser.add_argument("--write", action="store_true", help="put the table in docs/coverage.md")
    options = parser.parse_args()
    jobs = [
        (s, size, options.surveys)
        for s, (sizes, _) in STUDIES.items()
        if not options.only or s.__name__ in options.only
        for size in sizes
    ]
    with ProcessPoolExecutor(2) as pool:
        results = pd.concat(pool.map(measure, *zip(*jobs, strict=True)))
    rows = [
        [
            name.replace("*", "\\*"),
            r.size,
            f"{r.mean_bias:+.1f}",
            f"{r.median_bias:+.1f}",
            f"{r.covered:.1f}",
            "**too low**"
            if round(r.covered, 1) < 93
            else "**too high**"
            if round(r.covered, 1) > 98
            else "yes",
            f"{r.cautioned:.0f}",
        ]
        for name, own in results.groupby("estimator", sort=False)
        for r in own.itertuples()
    ]
    header = [
        "Estimator",
        "Size",
        "Mean bias (%)",
        "Median bias (%)",
        "Coverage (%)",
        "93 to 98?",
        "With a caution (%)",
    ]
    text = f"Each row is {options.surveys:,} simulated surveys.\n\n{markdown_table(header, rows)}"
    print(text)
    if options.write:
        write_measured("coverage.md", text)


if __name__ == "__main__":
    main()
