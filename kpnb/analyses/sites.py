"""How many sex workers are there at each site that was studied?"""

from dataclasses import dataclass, replace

import pandas as pd

from kpnb import methods
from kpnb.cautions import Caution, Weight
from kpnb.errors import NoAnswer, Refusal
from kpnb.inputs import questions
from kpnb.inputs.messages import listing
from kpnb.inputs.table import Table
from kpnb.language import tr
from kpnb.methods import Estimate, SiteSize
from kpnb.methods.estimate import Rng

from . import records, weighting
from .disclosure import SMALL, Result, Withheld, conceal, exposed
from .result import Analysis, Ledger


@dataclass(frozen=True)
class SiteRow:
    """One row of the `sites` table, as it may be shown."""

    site: str
    method: str
    label: str
    estimate: Result
    bounded: Result

    @property
    def place(self) -> str:
        """The site, with the label where it has several estimates by this method."""
        return f"{self.site} ({self.label})" if self.label else self.site


@dataclass(frozen=True)
class Plan:
    """The survey that a future multiplier study needs."""

    count: float
    size: float
    precision: float
    sample: Estimate


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SiteSizes(Analysis):
    """`best` leads: the consensus of a site's estimates, even if it has only one. `sizes` withholds nothing."""

    best: dict[str, Result]
    medians: dict[str, Result]
    estimates: list[SiteRow]
    comparison: pd.DataFrame
    methods_used: dict[str, int]  # the sites at which each was
    sizes: list[SiteSize]
    secret: set[str]
    weights: str | None  # those of the survey, if one gave the multipliers their shares
    plan: Plan | None

    @property
    def leading(self) -> list[Result]:
        """Each site's size."""
        return list(self.best.values())


def _labels(table: pd.DataFrame) -> pd.Series:
    """What tells apart a site's estimates by one method: their labels if those differ, or else numbers."""
    given = table.reindex(columns=["site", "method", "label"])
    alike = given.groupby(["site", "method"], sort=False)["label"]
    size = alike.transform("size")
    return (
        given["label"]
        .astype(object)
        .where(alike.transform("nunique") == size, (alike.cumcount() + 1).astype(str))
        .where(size > 1, "")
    )


def _estimates(table: pd.DataFrame, interval: str, ledger: Ledger) -> tuple[list[SiteSize], list[SiteRow]]:
    """The estimate of each row. One that has no answer does not stop the others; one that is wrong does.

    An estimate under five is withheld, and counts in totals. One whose P is a share in a small group
    of the survey is withheld and not used, since a total would give that share back.
    """
    sizes, rows, why = [], [], ""
    for number, label in _labels(table).items():
        row = table.loc[number]
        empty = SiteRow(row["site"], row["method"], label, Withheld("people"), None)
        asked, reached = row.get("asked", 0), row.get("reached", 0)
        try:
            if asked > 0 and exposed([reached, asked - reached]):
                rows.append(empty)
                raise NoAnswer(
                    tr("Its P would be a share in a small group of the survey, so it is withheld.")
                )
            size = replace(methods.site_sizes(table.loc[[number]], interval=interval)[0], label=label)
        except NoAnswer as refusal:
            why = why or str(refusal)
            ledger.checks.append(
                Caution(
                    "no_estimate",
                    Weight.RANGE,
                    "{site} has no {method} estimate. {reason} The other estimates go on without it.",
                    site=empty.place,
                    method=empty.method,
                    reason=str(refusal.__cause__ or refusal),
                )
            )
            continue
        tiny = size.estimate.value < SMALL
        sizes.append(size)
        rows.append(
            replace(
                empty,
                estimate=conceal(size.estimate, tiny),
                bounded=conceal(size.bounded, tiny and size.bounded),
            )
        )
    if not sizes:
        raise Refusal(tr("No row of the sites table gives an estimate. {reason}", reason=why))
    return sizes, rows


def _compare(sizes: list[SiteSize], ledger: Ledger) -> pd.DataFrame:
    comparison = methods.compare_methods(sizes)
    for pair in comparison.itertuples():
        for name in ("mean", "median", "mean_absolute", "median_absolute"):
            gap = Estimate(getattr(pair, name), unit="%", method="difference over the site's median")
            ledger.add(f"{name}_difference", gap, group=pair.pair)
        overlap = Estimate(
            pair.overlapping, unit="sites", method=f"of {pair.with_intervals} with both intervals"
        )
        ledger.add("sites_overlapping", overlap, group=pair.pair)
    return comparison


def _passed_on(own: list[SiteSize]) -> tuple[str, ...]:
    """The cautions of a site's only estimate, which are its consensus's too."""
    return (own[0].bounded or own[0].estimate).cautions if len(own) == 1 else ()


def _check_counts(agreed: dict[str, Result], at_each: dict[str, list[SiteSize]], ledger: Ledger) -> None:
    low = [
        site
        for site, size in agreed.items()
        if size and size.value + 0.5 < max(s.counted for s in at_each[site])
    ]
    if low:
        ledger.checks.append(
            Caution(
                "site_below_count",
                Weight.BIAS,
                "The consensus is below a count of women made there, at: {sites}.",
                sites=listing(low, 4),
            )
        )


def size_at_sites(
    sites: Table,
    survey: Table | None = None,
    *,
    weights: str = "rds-ii",
    multiplier_interval: str = "delta",
    planned_count: float | None = None,
    planned_size: float | None = None,
    planned_precision: float = 0.25,
    n_boot: int = 2000,
    rng: Rng = None,
) -> SiteSizes:
    """Each method's estimate at each site, one size a site, and how far the methods agree.

    A survey, read with `question="size"`, gives its shares to the multipliers that have none.
    """
    table, files, ledger = sites.frame, [sites], Ledger()
    if survey:
        questions.check(survey, "size", weights)
        survey, _ = records.working_copy(survey, public=set(table["site"]))
        files.append(survey)
        weighting.note_gaps(survey, weights)
        table = methods.fill_p_from_survey(table, survey.frame, weights=weights, n_boot=n_boot, rng=rng)
    used = "asked" in table and table["asked"].notna().any()
    if survey and used:
        ledger.checks += weighting.what_intervals_leave_out(survey.frame, weights, of_size=True)
    sizes, rows = _estimates(table, multiplier_interval, ledger)
    secret, at_each = {s.site for s in sizes if s.estimate.value < SMALL}, methods.by_site(sizes)

    def shown(found: dict[str, Estimate]) -> dict[str, Result]:
        return {
            row.site: conceal(found[row.site], row.site in secret)
            if row.site in found
            else Withheld("people")
            for row in rows
        }

    medians = shown(methods.site_medians(sizes))
    agreed = shown(
        {site: methods.consensus(own).with_cautions(*_passed_on(own)) for site, own in at_each.items()}
    )
    for row in rows:
        ledger.add(f"size_{row.method.replace('-', '_')}", row.estimate, site=row.site, group=row.label)
        ledger.add("size_capture_recapture_bounded", row.bounded, site=row.site, group=row.label)
    for site in medians:
        ledger.add("size_median", medians[site], site=site)
        ledger.add("size_consensus", agreed[site], site=site)
    comparison = _compare([size for size in sizes if size.site not in secret], ledger)
    if apart := [
        site
        for site, median in medians.items()
        if median and any(getattr(c, "key", "") == "methods_differ" for c in median.cautions)
    ]:
        ledger.checks.append(
            Caution(
                "methods_differ",
                Weight.BIAS,
                "The methods differ more than threefold at: {sites}.",
                sites=listing(apart, 4),
            )
        )
    _check_counts(agreed, at_each, ledger)
    plan = None
    if planned_count and planned_size:
        sample = methods.multiplier_sample_size(
            m=planned_count, expected_size=planned_size, precision=planned_precision
        )
        ledger.add("sample_size", sample)
        plan = Plan(planned_count, planned_size, planned_precision, sample)
    return SiteSizes(
        best=agreed,
        medians=medians,
        estimates=rows,
        comparison=comparison,
        methods_used=table.groupby("method", sort=False)["site"].nunique().to_dict(),
        sizes=sizes,
        secret=secret,
        weights=weights if used else None,
        plan=plan,
        **ledger.close(*files),
    )
