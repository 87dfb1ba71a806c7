"""Several size estimates for each site: making, combining and comparing them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from kpnb.cautions.sites import METHODS_DIFFER, SURVEY_SHARE
from kpnb.cautions.size import NO_UPPER_LIMIT_OF_CONSENSUS
from kpnb.errors import Refusal
from kpnb.language import tr

from ..estimate import PEOPLE, Estimate, Rng, Z, require, require_answer
from ..rds import rds_design, rds_proportions
from .capture import schnabel
from .multiplier import multiplier

METHODS = (
    "object",
    "service",
    "capture-recapture",
    "census",
    "sspse",
    "mapping",
    "event",
    "scale-up",
    "household",
    "other",
)
SURVEY_COLUMNS = {"service": "used_service", "object": "got_object"}
SURVEY = "survey"  # the source of all that rests on a site's survey


@dataclass(frozen=True)
class SiteSize:
    """One method's estimate for one site, with the analyst's confidence in it (0 to 1)."""

    site: str
    method: str
    estimate: Estimate
    confidence: float = 1.0
    bounded: Estimate | None = None  # capture-recapture again, with its likelihood interval
    label: str = ""  # tells it from another estimate by the same method at this site
    counted: float = 0  # the different women whom this study counted one by one
    source: str = ""  # a site's estimates with one source, such as a survey, are not independent


def fill_p_from_survey(
    sites: pd.DataFrame, survey: pd.DataFrame, *, weights: str = "rds-ii", n_boot: int = 2000, rng: Rng = None
) -> pd.DataFrame:
    """Give multiplier rows that lack `p` the survey's weighted proportion, error and limits.

    The error allows for differences between trees. Those rows also gain the plain counts `asked` and
    `reached`. `p` stays empty where nobody was asked.
    """
    filled = sites.reindex(
        columns=sites.columns.union(
            ["p", "p_se", "p_lower", "p_upper", "estimate", "asked", "reached"], sort=False
        )
    )
    design = rds_design(survey, weights=weights)
    for method, column in SURVEY_COLUMNS.items():
        wanted = filled[(filled["method"] == method) & filled["p"].isna() & filled["estimate"].isna()]
        if wanted.empty:
            continue
        require(
            column in survey,
            tr(
                "Site {site} has no `p`, and the survey has no column {column}.",
                site=wanted["site"].iloc[0],
                column=column,
            ),
        )
        require(
            survey[column].notna().any(),
            tr(
                "Nobody in the survey has an answer in {column}, so the multiplier has no share. Fill it in, or choose another column.",
                column=column,
            ),
        )
        require(
            not wanted["site"].duplicated().any(),
            tr(
                "A site has two {method} rows without `p`, and the survey has one answer to {column}. Give each its own `p`, or delete a row that is of an earlier round.",
                method=method,
                column=column,
            ),
        )
        answers = survey[column].astype(pd.CategoricalDtype([0.0, 1.0]))
        shares = {
            r.site: r for r in rds_proportions(answers, design, n_boot=n_boot, rng=rng) if r.category == "1.0"
        }
        for row, site in wanted["site"].items():
            share = shares.get(site if "site" in survey or len(wanted) > 1 else "")
            if share is None:
                filled.loc[row, "asked"] = 0
                continue
            rows = design.sites[share.site]
            reached = (survey[column].iloc[rows] == 1) & (design.weights[rows] > 0)
            filled.loc[row, ["asked", "reached"]] = share.n, reached.sum()
            p, lower, upper = (
                x / 100 for x in (share.estimate.value, share.estimate.lower or 0, share.estimate.upper or 0)
            )
            # A linearised design effect makes no allowance for having few chains, but its limits do.
            effect = share.design_effect if design.cluster is None else None
            se = math.sqrt(effect * p * (1 - p) / share.n) if effect else (upper - lower) / (2 * Z)
            filled.loc[row, ["p", "p_se", "p_lower", "p_upper"]] = p, se, min(lower, p), max(upper, p)
            filled.loc[row, "caution"] = " ".join(share.estimate.cautions) or None
    return filled


def _row_estimate(row: Mapping[str, float], method: str, interval: str) -> Estimate:
    """One row's estimate. `row` holds only the cells that are filled in."""
    if "estimate" in row:
        lower, upper = row.get("lower"), row.get("upper")
        require_answer(row["estimate"] > 0, tr("The estimate is zero, which cannot be combined with others."))
        require((lower is None) == (upper is None), tr("Give both `lower` and `upper`, or neither."))
        require(
            (lower or 0) <= row["estimate"] <= (upper or math.inf),
            tr("The estimate must lie between `lower` and `upper`."),
        )
        return Estimate(
            row["estimate"], lower, upper, PEOPLE, "count" if method == "census" else "estimate as given"
        )
    if method in (*SURVEY_COLUMNS, "event") or (method == "other" and "p" in row):
        require_answer(
            row.get("asked") != 0,
            tr("It has no `p`, and the survey has no answers from a site of that name."),
        )
        require_answer(
            "m" in row and "p" in row,
            tr("A multiplier needs `m` and `p`, or `m` and a `survey`, or an `estimate`."),
        )
        require(
            ("p_lower" in row) == ("p_upper" in row), tr("Give both `p_lower` and `p_upper`, or neither.")
        )
        limits = (row["p_lower"], row["p_upper"]) if "p_lower" in row else None
        return multiplier(row["m"], row["p"], p_se=row.get("p_se"), p_limits=limits, interval=interval)
    if method == "census" and "m" in row:
        return _row_estimate({"estimate": row["m"]}, method, interval)
    require_answer(method == "capture-recapture", tr("This row needs its number in the column `estimate`."))
    rounds = max((int(name[1:]) for name in row if name[0] in "cr" and name[1:].isdigit()), default=2)
    catches, recaptures = [f"c{t + 1}" for t in range(rounds)], [f"r{t + 1}" for t in range(1, rounds)]
    absent = [name for name in catches + recaptures if name not in row]
    require_answer(
        not absent, tr("Capture-recapture needs {columns} too, or an `estimate`.", columns=", ".join(absent))
    )
    return schnabel(
        [row[c] for c in catches],
        [row[r] for r in recaptures],
        interval="likelihood" if interval == "likelihood" else "poisson",
    )


def _counted(row: Mapping[str, Any], estimate: Estimate) -> float:
    """A census's count, a multiplier's M, or the women met in any round."""
    met = sum(n * (1 if name[0] == "c" else -1) for name, n in row.items() if re.fullmatch(r"[cr]\d+", name))
    rounds = {name[1:] for name in row if re.fullmatch(r"c\d+", name)} - {"1"}
    complete = all(f"r{number}" in row for number in rounds)
    return float(max(row.get("m", 0), met * complete, estimate.value * (row["method"] == "census")))


def site_sizes(sites: pd.DataFrame, *, interval: str = "delta") -> list[SiteSize]:
    """The estimate of every row of a `sites` table. A row's own `interval` wins over the option."""
    found = []
    for number, series in sites.iterrows():
        row = series.dropna().to_dict()
        try:
            estimate = _row_estimate(row, row["method"], row.get("interval", interval))
        except Refusal as refusal:
            raise type(refusal)(
                tr(
                    "Site {site}, {method} (row {number} of the sites table): {reason}",
                    site=row["site"],
                    method=row["method"],
                    number=number,
                    reason=refusal,
                )
            ) from refusal
        bounded = _row_estimate(row, row["method"], "likelihood") if estimate.method == "Schnabel" else None
        cautions = [SURVEY_SHARE(text=row["caution"])] if "caution" in row else []
        found.append(
            SiteSize(
                row["site"],
                row["method"],
                estimate.with_cautions(*cautions),
                row.get("confidence", 1.0),
                bounded,
                counted=_counted(row, estimate),
                source=SURVEY * bool(row.get("asked") or row.get("same_survey")),
            )
        )
    return found


def by_site(sizes: Sequence[SiteSize]) -> dict[str, list[SiteSize]]:
    """The estimates of each site, in order of first appearance."""
    sites: dict[str, list[SiteSize]] = {}
    for size in sizes:
        sites.setdefault(size.site, []).append(size)
    return sites


def site_medians(sizes: Sequence[SiteSize]) -> dict[str, Estimate]:
    """Each site's median estimate, bounded by the lowest and highest limit of any of its methods."""
    medians = {}
    for site, own in by_site(sizes).items():
        values = [s.estimate.value for s in own]
        limits = values + [x for s in own for x in s.estimate.interval if x is not None]
        cautions = []
        if max(values) > 3 * min(values):
            cautions.append(METHODS_DIFFER())
        if any(s.estimate.lower is not None and s.estimate.upper is None for s in own):
            cautions.append(NO_UPPER_LIMIT_OF_CONSENSUS())
        lower, upper = (min(limits), max(limits)) if len(limits) > 1 else (None, None)
        medians[site] = Estimate(
            np.median(values),
            lower,
            upper,
            PEOPLE,
            "median of methods, with their extreme limits",
            tuple(cautions),
        )
    return medians


def compare_methods(sizes: Sequence[SiteSize]) -> pd.DataFrame:
    """For each pair of methods: the difference within sites, in per cent of the site's median.

    `overlapping` counts the sites where the two intervals overlap, out of `with_intervals`. Several
    estimates by one method at a site count as their median.
    """
    medians, rows = site_medians(sizes), []
    alike: dict[tuple[str, str], list[SiteSize]] = {}
    for size in sizes:
        alike.setdefault((size.site, size.method), []).append(size)
    estimates = {
        name: site_medians(own)[name[0]] if len(own) > 1 else own[0].estimate for name, own in alike.items()
    }
    for first, second in combinations(METHODS, 2):
        shared = [site for site in medians if (site, first) in estimates and (site, second) in estimates]
        if not shared:
            continue
        pairs = [(estimates[site, first], estimates[site, second]) for site in shared]
        gap = np.array([a.value - b.value for a, b in pairs])
        relative = 100 * gap / [medians[site].value for site in shared]
        overlaps = [
            max(a.lower, b.lower) <= min(a.upper or math.inf, b.upper or math.inf)
            for a, b in pairs
            if a.lower is not None and b.lower is not None
        ]
        rows.append(
            [
                f"{first} vs {second}",
                len(shared),
                relative.mean(),
                np.median(relative),
                np.abs(relative).mean(),
                np.median(np.abs(relative)),
                np.abs(gap).mean(),
                sum(overlaps),
                len(overlaps),
            ]
        )
    columns = [
        "pair",
        "sites",
        "mean",
        "median",
        "mean_absolute",
        "median_absolute",
        "mean_people",
        "overlapping",
        "with_intervals",
    ]
    return pd.DataFrame(rows, columns=columns)
