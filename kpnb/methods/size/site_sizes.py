"""Several size estimates for each site: making, combining and comparing them."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from kpnb.cautions.sites import METHODS_DIFFER, SURVEY_SHARE
from kpnb.cautions.size import NO_UPPER_LIMIT_OF_CONSENSUS
from kpnb.defaults import SIZE_DRIFT
from kpnb.errors import NoAnswer, Refusal
from kpnb.language import tr

from ..estimate import PEOPLE, Estimate, Rng, Z, require, require_answer
from ..rds import rds_design, rds_proportions
from .capture import schnabel
from .multiplier import multiplier
from .studies import EXPERT, latest_studies, with_ages
from .studies import SiteSize as SiteSize
from .studies import by_site as by_site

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
    EXPERT,
    "other",
)
SURVEY_COLUMNS = {"service": "used_service", "object": "got_object"}
SURVEY = "survey"  # the source of all that rests on a site's survey


def why_no_share(survey: pd.DataFrame, method: str) -> str:
    """Why a survey gives this kind of multiplier no share at any site; or nothing, if it can give one."""
    column = SURVEY_COLUMNS[method]
    if column not in survey:
        return tr(
            "The survey has no column `{column}`, so the multiplier has no share. Add it to the survey, or type the share in the column `p` of the table of sites.",
            column=column,
        )
    if survey[column].isna().all():
        return tr(
            "Nobody in the survey has an answer in {column}, so the multiplier has no share. Fill it in, or choose another column.",
            column=column,
        )
    return ""


def fill_p_from_survey(
    sites: pd.DataFrame,
    survey: pd.DataFrame,
    *,
    weights: str = "rds-ii",
    n_boot: int = 2000,
    rng: Rng = None,
    required: bool = True,
) -> pd.DataFrame:
    """Give multiplier rows that lack ``p`` the survey's weighted proportion, with its error and limits.

    Parameters
    ----------
    sites : pandas.DataFrame
        One row for each study, with ``site`` and ``method``.
    survey : pandas.DataFrame
        A checked survey, with ``used_service`` for service multipliers and ``got_object`` for object multipliers.
    weights : str
        The survey's weighting, as in `rds_design`.
    n_boot : int
        The number of bootstrap replicates.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed.
    required : bool
        Whether to refuse a survey that has no answers for a kind of multiplier. Otherwise its ``p`` stays empty.

    Returns
    -------
    pandas.DataFrame
        A copy of `sites`, with ``p``, ``p_se``, ``p_lower`` and ``p_upper`` as fractions, and the plain counts
        ``asked`` and ``reached``. The error allows for differences between trees. ``p`` stays empty where nobody
        was asked.
    """
    filled = sites.reindex(
        columns=sites.columns.union(
            ["p", "p_se", "p_lower", "p_upper", "estimate", "asked", "reached"], sort=False
        )
    )
    design = rds_design(survey, weights=weights)
    for method, column in SURVEY_COLUMNS.items():
        lacking_p = filled[(filled["method"] == method) & filled["p"].isna() & filled["estimate"].isna()]
        if lacking_p.empty:
            continue
        if reason := why_no_share(survey, method):
            if required:
                raise Refusal(reason, columns=[column])
            continue
        require(
            not lacking_p["site"].duplicated().any(),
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
        for row, site in lacking_p["site"].items():
            share = shares.get(site if "site" in survey or len(lacking_p) > 1 else "")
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
        require(
            (lower is None) == (upper is None),
            tr("Give both `{lower}` and `{upper}`, or neither.", lower="lower", upper="upper"),
        )
        require(
            (lower or 0) <= row["estimate"] <= (upper or math.inf),
            tr("`{name}` must lie between its `lower` and `upper`.", name="estimate"),
        )
        return Estimate(
            row["estimate"], lower, upper, PEOPLE, "count" if method == "census" else "estimate as given"
        )
    if method in (*SURVEY_COLUMNS, "event") or (method == "other" and "p" in row):
        if row.get("asked") == 0:
            raise NoAnswer(
                tr("It has no `p`, and the survey has no answers from a site of that name."), columns=["p"]
            )
        if absent := [name for name in ("m", "p") if name not in row]:
            raise NoAnswer(
                tr("A multiplier needs `m` and `p`, or `m` and a `survey`, or an `estimate`."),
                columns=absent,
                settings=["survey"],
            )
        require(
            ("p_lower" in row) == ("p_upper" in row),
            tr("Give both `{lower}` and `{upper}`, or neither.", lower="p_lower", upper="p_upper"),
        )
        limits = (row["p_lower"], row["p_upper"]) if "p_lower" in row else None
        return multiplier(row["m"], row["p"], p_se=row.get("p_se"), p_limits=limits, interval=interval)
    if method == "census" and "m" in row:
        return _row_estimate({"estimate": row["m"]}, method, interval)
    if method != "capture-recapture":
        raise NoAnswer(tr("This row needs its number in the column `estimate`."), columns=["estimate"])
    rounds = max((int(name[1:]) for name in row if name[0] in "cr" and name[1:].isdigit()), default=2)
    catches, recaptures = [f"c{t + 1}" for t in range(rounds)], [f"r{t + 1}" for t in range(1, rounds)]
    if absent := [name for name in catches + recaptures if name not in row]:
        raise NoAnswer(
            tr("Capture-recapture needs {columns} too, or an `estimate`.", columns=", ".join(absent)),
            columns=absent,
        )
    return schnabel(
        [row[c] for c in catches],
        [row[r] for r in recaptures],
        interval="likelihood" if interval == "likelihood" else "poisson",
    )


def _counted(row: Mapping[str, Any], estimate: Estimate) -> float:
    """A census's count, a multiplier's M, or the women met in any round. An opinion counts nobody."""
    if row["method"] == EXPERT:
        return 0.0
    counts = [row.get("m", 0)]
    rounds = {name[1:] for name in row if re.fullmatch(r"c\d+", name)} - {"1"}
    if all(f"r{number}" in row for number in rounds):
        counts.append(
            sum(n if name[0] == "c" else -n for name, n in row.items() if re.fullmatch(r"[cr]\d+", name))
        )
    if row["method"] == "census":
        counts.append(estimate.value)
    return float(max(0, *counts))


def site_sizes(
    sites: pd.DataFrame, *, interval: str = "delta", size_drift: float = SIZE_DRIFT
) -> list[SiteSize]:
    """The size estimate of every row of a table of studies.

    Parameters
    ----------
    sites : pandas.DataFrame
        One row for each study, with ``site`` and ``method``. A row gives its ``estimate``; or ``m`` for a census;
        or ``m`` and ``p`` for a multiplier; or the catches ``c1``, ``c2``... and recaptures ``r2``...
        It may give its ``year``.
    interval : str
        The multipliers' interval: ``"delta"`` or ``"inverted"``. A row's own ``interval`` wins over this.
    size_drift : float
        The error, on the log scale, that an estimate gains for each year by which it precedes the newest study.

    Returns
    -------
    list of SiteSize
        One for each row, in order.
    """
    sizes = []
    for number, series in sites.iterrows():
        row = series.dropna().to_dict()
        try:
            estimate = _row_estimate(row, row["method"], row.get("interval", interval))
        except Refusal as refusal:
            raise refusal.reworded(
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
        sizes.append(
            SiteSize(
                row["site"],
                row["method"],
                estimate.with_cautions(*cautions),
                row.get("confidence", 1.0),
                bounded,
                counted=_counted(row, estimate),
                source=SURVEY if row.get("asked") or row.get("same_survey") else "",
                year=int(row["year"]) if "year" in row else None,
            )
        )
    return with_ages(sizes, size_drift)


def site_medians(sizes: Sequence[SiteSize]) -> dict[str, Estimate]:
    """Each site's median estimate, bounded by the lowest and highest limit of any of its methods.

    A median has no weights, so it takes only a site's latest studies, and opinions only where there is no study.

    Parameters
    ----------
    sizes : sequence of SiteSize
        The estimates of the measured sites.

    Returns
    -------
    dict of str to Estimate
        The size of each site in people. Its bounds are not a 95% interval.
    """
    medians = {}
    for site, studies in by_site(latest_studies(sizes)).items():
        values = [s.estimate.value for s in studies]
        limits = values + [x for s in studies for x in s.estimate.interval if x is not None]
        cautions = []
        if max(values) > 3 * min(values) and not studies[0].is_opinion:
            cautions.append(METHODS_DIFFER())
        if any(s.estimate.lower is not None and s.estimate.upper is None for s in studies):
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
    """How far each pair of methods differs, at the sites that used both.

    Several estimates by one method at a site count as their median. Opinions are left out, and so are studies
    two years or more before their site's newest.

    Parameters
    ----------
    sizes : sequence of SiteSize
        The estimates of the measured sites.

    Returns
    -------
    pandas.DataFrame
        One row for each ``pair``, with its number of ``sites``. ``mean``, ``median``, ``mean_absolute`` and
        ``median_absolute`` sum up the differences, in per cent of each site's median. ``mean_people`` is the mean
        absolute difference in people. The two intervals overlap at ``overlapping`` sites, out of ``with_intervals``.
    """
    medians, rows = site_medians(sizes), []
    by_site_and_method: dict[tuple[str, str], list[SiteSize]] = {}
    for size in latest_studies(sizes):
        by_site_and_method.setdefault((size.site, size.method), []).append(size)
    estimates = {
        name: site_medians(studies)[name[0]] if len(studies) > 1 else studies[0].estimate
        for name, studies in by_site_and_method.items()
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
