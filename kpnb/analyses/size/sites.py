"""A key population's size at each site that was studied."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from kpnb import defaults, methods
from kpnb.analyses.disclosure import SMALL, Result, Withheld, conceal, records
from kpnb.analyses.result import Analysis, Ledger
from kpnb.analyses.survey import sample_checks, weighting
from kpnb.cautions import key_of, without
from kpnb.cautions.sites import (
    BORROWED_SPREADS,
    ESTIMATE_BELOW_COUNT,
    METHODS_DIFFER_AT_SITES,
    ORDER_ALONE,
    ORDER_NO_FINDING,
    SITE_BELOW_COUNT,
    TOO_WIDE_AT,
)
from kpnb.errors import NoAnswer
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError, listing
from kpnb.inputs.readers.survey import needed_columns
from kpnb.language import tr
from kpnb.methods import Estimate, SiteSize
from kpnb.methods.estimate import Rng
from kpnb.methods.size.consensus import RAISED_TO_COUNT, shared_source_matrix
from kpnb.methods.size.site_sizes import SURVEY
from kpnb.methods.size.studies import latest_studies, reference_year
from kpnb.populations import FSW

from . import captures as capture_lists
from . import left_out, site_years, sspse
from .limits import is_below_count as is_below_count
from .limits import refuse_above_women, with_possible_limits
from .site_estimates import LISTS, SiteEstimates, with_service_count
from .site_estimates import SiteRow as SiteRow

MULTIPLIERS = ("service", "object", "event")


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
    floors: dict[str, Result]  # the most women whom one study counted one by one
    from_order: dict[str, sspse.SspseSize]
    shared: bool  # some site's estimates have one source
    typed_pairs: bool  # some site has several multipliers of which that is not known
    estimates: list[SiteRow]
    comparison: pd.DataFrame
    methods_used: dict[str, int]  # the sites at which each was
    sizes: list[SiteSize]
    secret: set[str]
    weights: str | None  # those of the survey, if one gave the multipliers their shares
    plan: Plan | None
    studies_left_out: tuple[left_out.LeftOut, ...] = ()
    size_drift: float = defaults.SIZE_DRIFT

    @property
    def year(self) -> int | None:
        """The year to which the sizes refer, if any estimate has one."""
        return reference_year(self.sizes)

    @property
    def leading(self) -> list[Result]:
        """Each site's size."""
        return list(self.best.values())

    @property
    def for_totals(self) -> list[SiteSize]:
        """The estimates behind a national size. A consensus that was raised to a count stands for its site's."""
        sizes = []
        for site, site_sizes in methods.by_site(self.sizes).items():
            if (best := self.best[site]) and best.method == RAISED_TO_COUNT:
                sizes.append(SiteSize(site, latest_studies(site_sizes)[0].method, best, counted=best.value))
        raised = {size.site for size in sizes}
        return [size for size in self.sizes if size.site not in raised] + sizes

    def within(self, women: Mapping[str, float]) -> "SiteSizes":
        """A copy in which no site's interval reaches above all its `women`."""
        best = {
            site: with_possible_limits(size, women=women.get(site)) if size else size
            for site, size in self.best.items()
        }
        rows = {("size_consensus", site, ""): size for site, size in best.items() if size}
        return replace(self, best=best, own_rows=self.own_rows | rows)

    @property
    def why_not_national(self) -> NoAnswer | None:
        """The refusal of a national figure, if too many of the studied sites were left out."""
        return left_out.no_national_figure(self.studies_left_out, self.best)


def _compare(sizes: list[SiteSize], ledger: Ledger) -> pd.DataFrame:
    """Record how far each pair of methods agrees, and return the table of pairs."""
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


def _consensus(site_sizes: list[SiteSize], counted: float) -> Estimate:
    """A site's consensus. A lone estimate passes its cautions on; and from lists, its lopsided upper limit too."""
    size = methods.consensus(site_sizes, counted=counted)
    if len(site_sizes) > 1:
        return size
    only = site_sizes[0].bounded or site_sizes[0].estimate
    if site_sizes[0].source == LISTS:
        size = replace(size, upper=None if only.upper is None else max(only.upper, size.upper or 0))
    return size.with_cautions(*without(only.cautions, "too_wide"))


def _check_sources(sizes_by_site: dict[str, list[SiteSize]], rows: list[SiteRow], ledger: Ledger) -> None:
    """Name the sites that rest on a weak source alone, or on none."""
    lone = {site: site_sizes[0] for site, site_sizes in sizes_by_site.items() if len(site_sizes) == 1}
    if wide := [
        site
        for site, size in lone.items()
        if size.source == LISTS and capture_lists.is_too_wide(size.estimate)
    ]:
        ledger.checks.append(TOO_WIDE_AT(sites=listing(wide, 4)))
    if guessed := [site for site, size in lone.items() if size.source == SURVEY and size.method == "sspse"]:
        ledger.checks.append(ORDER_ALONE(sites=listing(guessed, 4)))
    if bare := [row.site for row in rows if not row.used and row.site not in sizes_by_site]:
        ledger.checks.append(ORDER_NO_FINDING(sites=listing(bare, 4)))


def _floors(sizes: list[SiteSize], survey: pd.DataFrame | None) -> dict[str, float]:
    """The most women whom any one study of a site counted, a round of its survey included.

    An old study's count is no floor. A survey is old if the table dates all that rests on it as old.
    """
    counted = {
        site: max(size.counted for size in site_sizes) for site, site_sizes in methods.by_site(sizes).items()
    }
    if survey is not None and "site" in survey:
        for site, women in survey.groupby(["site", "stratum"]).size().groupby("site").max().items():
            are_old = [size.is_old for size in sizes if size.site == site and size.source == SURVEY]
            if site in counted and not (are_old and all(are_old)):
                counted[site] = max(counted[site], women)
    return {site: women for site, women in counted.items() if women}


def _with_site(table: Table, others: list[str], prior_size: sspse.PriorSize = None) -> pd.DataFrame:
    """A frame with a column `site`. Without one, it is of the only site that the other inputs name."""
    named = list(prior_size if isinstance(prior_size, Mapping) else dict.fromkeys(others))
    if "site" in table.frame:
        return table.frame
    if len(named) != 1:
        raise InputError(
            tr(
                "{file} has no column `site`, so its estimate belongs to no one site. Add the column, or say which it is with `columns: {{site: YOUR_NAME}}`.",
                file=table.path.name,
            ),
            file=table.path.name,
            columns=["site"],
        )
    return table.frame.assign(site=named[0])


def _against_count(row: SiteRow, counted: float) -> SiteRow:
    """One method's estimate, with a caution if more women than that were counted at its site in its time."""
    if row.estimate and not row.is_old and is_below_count(row.estimate, counted):
        return replace(row, estimate=row.estimate.with_cautions(ESTIMATE_BELOW_COUNT()))
    return row


def _check_counts(consensus: dict[str, Result], ledger: Ledger) -> None:
    """Name the sites whose consensus was below a count of women made there."""
    if low := [site for site, size in consensus.items() if size and size.method == RAISED_TO_COUNT]:
        ledger.checks.append(SITE_BELOW_COUNT(sites=listing(low, 4)))


def size_at_sites(
    sites: Table | None,
    survey: Table | None = None,
    *,
    service_count: float | Mapping[str, float] | None = None,
    captures: Table | None = None,
    prior_size: sspse.PriorSize = None,
    weights: str = "rds-ii",
    multiplier_interval: str = "delta",
    size_drift: float = defaults.SIZE_DRIFT,
    national_population: float | None = None,
    planned_count: float | None = None,
    planned_size: float | None = None,
    planned_precision: float = defaults.PLANNED_PRECISION,
    n_boot: int = defaults.N_BOOT,
    rng: Rng = None,
) -> SiteSizes:
    """Estimate the population size at each studied site, by each method and by their consensus.

    Parameters
    ----------
    sites : Table or None
        One row for each estimate at a site, from `read_sites`.
    survey : Table, optional
        From `read_survey` with ``question="size"``. It gives its proportion P to each multiplier that has none.
    service_count : float or mapping of str to float, optional
        The number of different women whom a service saw (M), in place of a row of `sites`: one number for the only
        site, or one for each. It needs `survey`.
    captures : Table, optional
        Capture histories, from `read_captures`. They give each of their sites a size.
    prior_size : float or mapping of str to float, optional
        The best guess of the size, or one for each site. With it, a survey that was read with ``ordered=True`` also
        gives a successive-sampling estimate (SS-PSE).
    weights : str, default "rds-ii"
        How the survey is weighted: ``rds-ii``; ``given``, for its column ``weight``; or ``none``.
    multiplier_interval : {"delta", "inverted"}, default "delta"
        A multiplier's interval: by the delta method, or M over the limits of P.
    size_drift : float, default 0.07
        The error, on the log scale, that an estimate gains for each year by which it precedes the newest study.
    national_population : float, optional
        The country's women, men or adults aged 15 to 49. A site's size above it is refused.
    planned_count : float, optional
        To plan a multiplier study: the number of women whom it will reach (M).
    planned_size : float, optional
        To plan a multiplier study: the population size that is expected.
    planned_precision : float, default 0.25
        To plan a multiplier study: the margin wanted, as a fraction of the size.
    n_boot : int, default 2000
        The number of bootstrap replicates behind the survey's proportions.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or its seed.

    Returns
    -------
    SiteSizes
        Each method's estimate, each site's consensus (`best`) and median, and how far the methods agree.

    Notes
    -----
    A multiplier's estimate is ``M / P``. A site's consensus is the random-effects mean of its estimates on the log
    scale, as `consensus` gives it. Neither it nor its lower limit is below the women counted there. Old
    studies and opinions count for less, and set no such floor.

    References
    ----------
    Fearon E, Chabata ST, Magutshwa S, et al. (2020). Estimating the population size of female sex workers in
    Zimbabwe. Journal of Acquired Immune Deficiency Syndromes 85: 30-38.
    """
    table = sites.frame if sites else pd.DataFrame(columns=["site", "method"])
    files, ledger, named_sites = [sites] if sites else [], Ledger(), list(table["site"])
    gathered, people = SiteEstimates(ledger), None
    if service_count is not None and not survey:
        raise InputError(
            tr("`service_count` needs `survey` too, for the share of participants who used that service."),
            settings=["service_count"],
        )
    if survey:
        needed_columns.check(survey, "size", weights)
        survey, renamed = records.working_copy(survey, public=set(named_sites))
        files.append(survey)
        weighting.note_gaps(survey, weights)
        people, prior_size = survey.frame, records.with_sites_renamed(prior_size, renamed)
        if service_count is not None:
            table = with_service_count(table, survey, records.with_sites_renamed(service_count, renamed))
            named_sites = list(table["site"])
        table = methods.fill_p_from_survey(
            table, people, weights=weights, n_boot=n_boot, rng=rng, required=False
        )
    survey_gave_shares = "asked" in table and table["asked"].notna().any()
    if survey and survey_gave_shares:
        ledger.checks += weighting.design_cautions(survey.frame, weights, of_size=True)
    elif survey and prior_size is not None:  # SS-PSE does not pool the rounds
        survey.cautions = without(survey.cautions, "surveys_pooled")
    if survey and (survey_gave_shares or prior_size is not None):
        ledger.checks += sample_checks.seed_cautions(survey.frame)
    gathered.add_table(table, multiplier_interval, file=sites.path.name if sites else "", survey=survey)
    if captures:
        captures, _ = records.working_copy(captures, public=set(named_sites))
        files.append(captures)
        gathered.add_captures(_with_site(captures, named_sites))
    from_order = sspse.sizes_from_order(survey, prior_size, ledger) if survey else {}
    if survey and ("" in from_order or len({row.site for row in gathered.rows}) == 1):
        people = _with_site(survey, [row.site for row in gathered.rows], prior_size)
        from_order = {site or people["site"].iloc[0]: ordered for site, ordered in from_order.items()}
    gathered.add_ordered(from_order)
    gathered.weigh(size_drift)
    sizes, rows = gathered.sizes, gathered.rows
    if not sizes and gathered.left_out:
        raise left_out.no_site_figure(gathered.left_out)
    if not sizes:
        reason = tr(
            "SS-PSE gave no finding: the survey adds too little to `prior_size`, or needs `interview_date`. `rds-survey` shows which."
        )
        raise NoAnswer(
            tr("No site has an estimate. {reason}", reason=reason if from_order else ""),
            settings=["prior_size"] if from_order else [],
        )
    ledger.checks += left_out.cautions(gathered.left_out, studies=len(sizes) + len(gathered.left_out))
    counted = _floors(sizes, people)
    rows = [_against_count(row, counted.get(row.site, 0)) for row in rows]
    secret, sizes_by_site = {s.site for s in sizes if s.estimate.value < SMALL}, methods.by_site(sizes)

    def shown(values: dict[str, Estimate]) -> dict[str, Result]:
        return {
            row.site: conceal(values[row.site], row.site in secret)
            if row.site in values
            else Withheld("people")
            for row in rows
            if row.used
        }

    medians = shown(methods.site_medians(sizes))
    consensus = shown(
        {site: _consensus(site_sizes, counted.get(site, 0)) for site, site_sizes in sizes_by_site.items()}
    )
    _check_sources(sizes_by_site, rows, ledger)
    ledger.checks += site_years.cautions(sizes)
    for row in rows:
        ledger.add(f"size_{row.method.replace('-', '_')}", row.estimate, site=row.site, group=row.label)
        ledger.add("size_capture_recapture_bounded", row.bounded, site=row.site, group=row.label)
        estimate_name = f"{row.method}, {row.label}" if row.label else row.method
        ledger.add("consensus_share", row.share, site=row.site, group=estimate_name)
    for site in medians:
        ledger.add("size_median", medians[site], site=site)
        ledger.add("size_consensus", consensus[site], site=site)
    comparison = _compare([size for size in sizes if size.site not in secret], ledger)
    if disagreeing := [
        site
        for site, median in medians.items()
        if median and any(key_of(caution) == "methods_differ" for caution in median.cautions)
    ]:
        ledger.checks.append(METHODS_DIFFER_AT_SITES(sites=listing(disagreeing, 4)))
    _check_counts(consensus, ledger)
    if any(file.key_population != FSW for file in files):
        ledger.checks.append(BORROWED_SPREADS())
    for site, size in consensus.items():
        if size:
            refuse_above_women(
                size,
                national_population,
                source=tr("the studies at {site}", site=site),
                setting="national_population",
            )
    floors = {
        site: conceal(methods.head_count(n), site in secret or n < SMALL) for site, n in counted.items()
    }
    for site, floor in floors.items():
        ledger.add("women_counted", floor, site=site)
    site_methods = pd.DataFrame([row.site, row.method] for row in rows if row.used)
    plan = None
    if planned_count and planned_size:
        sample = methods.multiplier_sample_size(
            m=planned_count, expected_size=planned_size, precision=planned_precision
        )
        ledger.add("sample_size", sample)
        plan = Plan(planned_count, planned_size, planned_precision, sample)
    return SiteSizes(
        best=consensus,
        medians=medians,
        floors=floors,
        from_order=from_order,
        typed_pairs="same_survey" not in table
        and any(
            sum(s.method in MULTIPLIERS and not s.source for s in site_sizes) > 1
            for site_sizes in sizes_by_site.values()
        ),
        shared=bool(shared_source_matrix(sizes).any()),
        estimates=rows,
        comparison=comparison,
        methods_used=site_methods.groupby(1, sort=False)[0].nunique().to_dict(),
        sizes=sizes,
        secret=secret,
        weights=weights if survey_gave_shares else None,
        plan=plan,
        studies_left_out=tuple(gathered.left_out),
        size_drift=size_drift,
        **ledger.close(*files),
    )
