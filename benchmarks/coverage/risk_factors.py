"""Prevalence ratios and odds ratios in an RDS survey, with RDS-II weights and without.

Run: python -m benchmarks.coverage.risk_factors [--surveys 1000] [--write]

The conditions, and the rule that chooses between the two, were fixed before any result was seen. The rule takes the
one whose false positives exceed 5% by less, on average over the conditions without an effect and over both ratios.
If the two are within half a point, it takes the one with more power.
"""

import argparse
import zlib
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np
import pandas as pd

from benchmarks.manual import markdown_table, write_measured
from kpnb.methods import Clusters, Estimate, rds_weights
from kpnb.methods.risk_ratios import risk_ratios
from kpnb.simulate import Network

from .study import SEED
from .surveys import SURVEYS_A_TOWN

TOWN = 10_000
EXPOSED = 0.4
METHODS = list(product(("weighted", "unweighted"), ("PR", "OR")))


@dataclass(frozen=True)
class Condition:
    participants: int = 400
    seeds: int = 8
    prevalence: float = 0.3  # among the unexposed
    effect: float = 1.0  # the true prevalence ratio
    alike_in: tuple = ("factor", "outcome")  # what the ends of a homophilous tie share
    homophily: float = 0.5  # the share of such ties
    communities: tuple = ()  # each of these is half as common again in one community, and half as common in another
    confounded: bool = False  # a second factor does the same to both, and is adjusted for
    knows: tuple = (
        1.0,
        1.0,
        1.0,
    )  # the factor on network size with the outcome, with the factor, and with both
    skew: float = 0.7  # the standard deviation of log network size
    misreport: float = 0.0  # that of the error in its report


BOTH = Condition()
SMALL = replace(BOTH, participants=150, seeds=6)
BY_SIZE = replace(BOTH, knows=(1.5, 1, 1))
SKEWED = replace(BOTH, skew=1.0, misreport=0.5)
NO_EFFECT = {
    "No homophily": replace(BOTH, homophily=0),
    "Homophily on the factor": replace(BOTH, alike_in=("factor",)),
    "Homophily on the outcome": replace(BOTH, alike_in=("outcome",)),
    "Homophily on both": BOTH,
    "150 participants": SMALL,
    "8% have the outcome": replace(BOTH, prevalence=0.08),
    "Two communities differ in the outcome": replace(BOTH, communities=("outcome",), homophily=0.2),
    "Four communities differ in both": replace(BOTH, communities=("factor", "outcome"), homophily=0.2),
    "A confounder, adjusted for": replace(BOTH, confounded=True),
    "Larger networks with the outcome": BY_SIZE,
    "Larger networks with either": replace(BOTH, knows=(1.5, 1.5, 1)),
    "Larger networks only with both": replace(BOTH, knows=(1, 1, 1.3)),
    "Skewed, misreported network sizes": SKEWED,
}
EFFECT = {
    name: replace(NO_EFFECT[name], effect=1.5)
    for name in (
        "Homophily on both",
        "150 participants",
        "Larger networks with the outcome",
        "Skewed, misreported network sizes",
    )
}


def town(condition, rng):
    """A network whose people have a `factor`, an `outcome` and a `confounder`."""
    confounder, community = rng.integers(2, size=TOWN), np.zeros(TOWN, int)
    chance = {"factor": np.full(TOWN, EXPOSED), "outcome": np.full(TOWN, condition.prevalence)}
    for name in chance:
        if name in condition.communities:
            side = rng.integers(2, size=TOWN)
            chance[name] *= 0.5 + side
            community = 2 * community + side
        if condition.confounded:
            chance[name] *= 0.5 + confounder
    factor = rng.random(TOWN) < chance["factor"]
    outcome = rng.random(TOWN) < chance["outcome"] * condition.effect**factor
    knows = np.prod(np.power(condition.knows, np.column_stack([outcome, factor, outcome & factor])), axis=1)
    size = np.maximum(np.rint(knows * rng.lognormal(2.1, condition.skew, TOWN)), 1).astype(int)
    reported = np.maximum(np.rint(size * rng.lognormal(0, condition.misreport, TOWN)), 1)
    people = pd.DataFrame(
        {"factor": factor, "outcome": outcome, "confounder": confounder, "network_size": size}
    ).assign(reported=reported)

    ends = rng.permutation(np.repeat(np.arange(TOWN), size))
    kind = people.groupby(list(condition.alike_in)).ngroup().to_numpy()
    pool = np.where(rng.random(len(ends)) < condition.homophily, kind[ends], 4)
    pool += 5 * np.where(rng.random(len(ends)) < 0.2, 4, community[ends]) * bool(condition.communities)
    ties = ends[np.argsort(pool, kind="stable")][: len(ends) // 2 * 2].reshape(-1, 2)
    return Network.from_ties(people, ties)


def surveys_of(condition, rng, methods=METHODS):
    """For each survey and method: the logs of the ratio, its limits and the town's own crude ratio."""
    names = ["factor", "confounder"] if condition.confounded else ["factor"]
    while True:
        network = town(condition, rng)
        without, exposed = network.population.groupby("factor")["outcome"].mean()
        truth = {"PR": exposed / without, "OR": exposed * (1 - without) / without / (1 - exposed)}
        for _ in range(SURVEYS_A_TOWN):
            survey = network.survey(condition.participants, seeds=condition.seeds, rng=rng)
            factors = survey[names].astype(int).astype(pd.CategoricalDtype([0, 1]))
            trees, rows = Clusters.along(survey["parent"]), []
            weights = {"weighted": rds_weights(survey["reported"]), "unweighted": np.ones(len(survey))}
            for weighting, kind in methods:
                ratio = risk_ratios(
                    survey["outcome"],
                    factors,
                    weights[weighting],
                    trees,
                    odds=kind == "OR",
                    nuisance=names[1:],
                )["factor", 1]
                numbers = (ratio.value, *ratio.interval) if isinstance(ratio, Estimate) else [np.nan] * 3
                rows.append([*numbers, truth[kind]])
            yield np.log(rows)


def measure(name, condition, surveys, methods=METHODS):
    """A row for each method, in per cent of the surveys that gave a ratio."""
    rng = np.random.default_rng([SEED, zlib.crc32(f"risk factors: {name}, {condition.effect}".encode())])
    value, lower, upper, truth = np.array(list(islice(surveys_of(condition, rng, methods), surveys))).T
    given = (~np.isnan(value)).sum(axis=1)
    return 100 * pd.DataFrame(
        {
            "excludes_one": (lower * upper > 0).sum(axis=1) / given,
            "covered": ((lower <= truth) & (truth <= upper)).sum(axis=1) / given,
            "bias": np.expm1(np.nanmean(value - truth, axis=1)),
            "no_ratio": 1 - given / surveys,
        },
        index=pd.MultiIndex.from_tuples(methods),
    )


def tables(surveys):
    null = {name: measure(name, condition, surveys) for name, condition in NO_EFFECT.items()}
    real = {name: measure(name, condition, surveys) for name, condition in EFFECT.items()}
    heads = [f"{weighting.capitalize()} {kind}" for weighting, kind in METHODS]
    false = pd.DataFrame({name: rows["excludes_one"] for name, rows in null.items()}).T
    false.loc["Mean excess over 5%"] = (false - 5).clip(lower=0).mean()
    found = [
        [
            name,
            *(
                f"{round(row.bias):+d}, {row.covered:.1f}, {row.excludes_one:.0f}"
                for row in rows.itertuples()
            ),
        ]
        for name, rows in real.items()
    ]
    lost = max(rows["no_ratio"].max() for rows in (*null.values(), *real.values()))
    return "\n\n".join(
        [
            f"Each row is {surveys:,} simulated surveys, of which at most {lost:.1f}% gave no ratio. "
            "With no effect, the per cent of intervals that exclude 1:",
            markdown_table(
                ["Condition", *heads], [[name, *(f"{x:.1f}" for x in row)] for name, row in false.iterrows()]
            ),
            "With a true prevalence ratio of 1.5, the bias, coverage and power, in per cent:",
            markdown_table(["Condition", *heads], found),
        ]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=1000)
    parser.add_argument("--write", action="store_true", help="put the tables in docs/coverage.md")
    options = parser.parse_args()
    print(text := tables(options.surveys))
    if options.write:
        write_measured("coverage.md", text, mark="risk-factors")


if __name__ == "__main__":
    main()
