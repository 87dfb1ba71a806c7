"""Capture-recapture: the leading size from rounds or lists, overall and by area, and the other models beside it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL, SMALL_GROUP, NotGiven, Result, Withheld, conceal, has_few, records
from kpnb.analyses.result import Analysis, Ledger
from kpnb.cautions import without
from kpnb.cautions.size import (
    AREAS_UNEQUAL,
    CHAPMAN_BELOW_MET,
    RANGE_BELOW_MET,
    RANGE_TOO_WIDE,
    UNEQUAL_CHANCES,
)
from kpnb.errors import NoAnswer
from kpnb.inputs.matching.table import Table
from kpnb.language import mark, tr
from kpnb.methods import CloseModels, Estimate, LatentClassFit, LogLinearFit
from kpnb.methods.estimate import PEOPLE, SIGNIFICANCE_LEVEL, Rng, require_answer
from kpnb.methods.proportions import poisson_limits

from .limits import is_below_count

BELOW_MET = NotGiven(PEOPLE, mark("below the number of people captured"))
TOO_WIDE = 3  # the upper limit over the lower, beyond which no one budget fits the range


def is_too_wide(size: Estimate) -> bool:
    """Whether a range is too wide to plan on."""
    return size.upper is None or size.upper > TOO_WIDE * (size.lower or 0)


def with_width_caution(size: Estimate) -> Estimate:
    """The size, with a caution if its range is too wide to plan on."""
    return size.with_cautions(RANGE_TOO_WIDE(times=TOO_WIDE)) if is_too_wide(size) else size


def has_small_counts(histories: pd.DataFrame) -> bool:
    """Whether so few women were met that a size and its limits could give back a count of one to four."""
    counts = histories.groupby(list(histories.filter(like="capture_")))["count"].sum()
    return bool(has_few(counts.sum(), counts))


def leading_size(histories: pd.DataFrame) -> tuple[Estimate, CloseModels | None]:
    """Chapman's estimate from two lists, or the close models' from more. A list that holds nobody does not count."""
    lists, count = histories.filter(like="capture_"), histories["count"]
    numbers = [number for number, name in enumerate(lists, 1) if count @ lists[name] > 0]
    lists = lists.iloc[:, [number - 1 for number in numbers]]
    require_answer(
        count[lists.sum(axis=1) > 1].sum() > 0,
        tr("Nobody is on two lists, so the number unseen cannot be estimated."),
    )
    if len(numbers) == 2:
        pair = lists.set_axis(["capture_1", "capture_2"], axis=1).assign(count=count)
        return with_width_caution(methods.chapman(*methods.two_rounds(pair))), None
    close = methods.close_models(lists, count, numbers=numbers)
    heterogeneity_weight = sum(
        weight for fit, weight in zip(close.models, close.weights, strict=True) if fit.form
    )
    size = with_width_caution(close.estimate)
    if (
        heterogeneity_weight > 0.5
        and methods.times_met(lists, count)[1] < SIGNIFICANCE_LEVEL
        and not is_too_wide(size)
    ):
        size = size.with_cautions(UNEQUAL_CHANCES())
    return size, close


@dataclass(frozen=True)
class Recapture:
    """Chapman's estimate for one area (empty for all) and population, with its counts as text."""

    site: str
    group: str
    counts: dict[str, str]
    seber: Result
    bounded: Result


def _gives_a_small_count(counts: tuple[float, ...]) -> bool:
    """Whether an estimate and its limits would give back a count that is printed as `<5`."""
    n1, n2, m = counts
    return disclosure.has_few(n1 + n2 - m, counts)


def _recaptures(histories: pd.DataFrame) -> tuple[list[Recapture], list[str]]:
    """The estimates from rounds 1 and 2, and a sentence for each that cannot be made."""
    chapman, rows = methods.two_round_sizes(histories), []
    secret = {(size.site, size.group) for size in chapman.sizes if _gives_a_small_count(size.counts)}
    for group in {group for site, group in secret if site}:
        areas = {size.site: size.counts for size in chapman.sizes if size.site and size.group == group}
        # One column that is 0 for an exposed area, and otherwise orders the areas by size.
        sizes = pd.DataFrame(
            {"": {site: 0 if (site, group) in secret else SMALL + sum(n) for site, n in areas.items()}}
        )
        secret |= {(site, group) for site in disclosure.withheld(sizes)}
        secret.add(("", f"{group} stratified"))  # with the pooled counts, few whole numbers would fit it
    for size in chapman.sizes:
        hidden = (size.site, size.group) in secret
        counts = {
            name: Withheld.short if hidden else disclosure.count(n)
            for name, n in zip(("n1", "n2", "m"), size.counts, strict=True)
        }
        rows.append(
            Recapture(
                size.site, size.group, counts, conceal(size.seber, hidden), conceal(size.bounded, hidden)
            )
        )
    return rows, chapman.gaps


def _against_all_lists(pair: Recapture, histories: pd.DataFrame, ledger: Ledger) -> Recapture:
    """Chapman's estimate knows only lists 1 and 2, so it is withheld if all the lists together hold more women."""
    rows = methods.populations(histories)[pair.group.removesuffix(" stratified")]
    met = (rows[rows["site"] == pair.site] if pair.site else rows)["count"].sum()
    if not pair.bounded:
        return pair
    if is_below_count(pair.bounded, met):
        if (pair.site, pair.group) == ("", "de facto"):
            ledger.checks.append(CHAPMAN_BELOW_MET(met=met))
        return replace(pair, seber=BELOW_MET, bounded=BELOW_MET)
    if (pair.bounded.lower or 0) + 0.5 < met:
        return replace(pair, bounded=pair.bounded.with_cautions(RANGE_BELOW_MET()))
    return pair


@dataclass(frozen=True)
class Catchability:
    """The per cent of round 2 who had been met in round 1, in each area, and whether the areas shown differ."""

    shares: dict[str, Result]
    p: float | None

    @property
    def differs(self) -> bool:
        """Whether they differ by more than chance."""
        return self.p is not None and self.p < SIGNIFICANCE_LEVEL


def _areas(histories: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The histories of each area. A file with no column `site` has none."""
    return dict(list(histories.groupby("site", sort=False))) if "site" in histories else {}


def _catchability(histories: pd.DataFrame, two_rounds: list[Recapture]) -> dict[str, Catchability]:
    """The catchability of each population that round 2 met."""
    catchability = {}
    for group, rows in methods.populations(histories).items():
        hidden = {pair.site: not pair.bounded for pair in two_rounds if pair.group == group}
        areas = {site: methods.two_rounds(area_rows) for site, area_rows in _areas(rows).items()}
        counts = pd.DataFrame({site: [m, n2 - m] for site, (_, n2, m) in areas.items() if n2}).T
        secret = disclosure.withheld(counts, also=[site for site in areas if hidden.get(site)])
        _, n2, m = methods.two_rounds(rows)
        if n2:
            whole = conceal(methods.proportion(m, n2), hidden.get("") or disclosure.exposed([m, n2 - m]))
            shares = {
                site: conceal(methods.proportion(area[0], area.sum()), site in secret)
                for site, area in counts.iterrows()
            }
            catchability[group] = Catchability(
                {"": whole} | shares, methods.same_share(counts.drop(list(secret)))
            )
    return catchability


@dataclass(frozen=True)
class ManyLists:
    """What only three lists or more can show. `times_met` is the women seen that often, per 100 expected."""

    close: CloseModels
    unequal: list[LogLinearFit]
    latent: LatentClassFit
    times_met: dict[int, Result]
    p: float  # of so many women met often, if chances were equal and lists independent

    @property
    def overlap_is_high(self) -> bool:
        """Whether more women were met often than chance explains."""
        return self.p < SIGNIFICANCE_LEVEL


def _times_met(table: pd.DataFrame) -> dict[int, Result]:
    """The women met each number of times, per 100 expected, with exact Poisson limits.

    The limits would give a count back, so a small one is withheld, and another with it.
    """
    few = table.index[table["seen"].between(1, SMALL - 1)]
    secret = {*few, *table.drop(few).query("seen > 0").nsmallest(int(len(few) == 1), "seen").index}
    ratios: dict[int, Result] = {}
    for times, seen, expected in table[(table["expected"] >= 1) | (table["seen"] >= SMALL)].itertuples():
        lower, upper = poisson_limits(seen)
        ratio = Estimate(seen, lower, upper, method="seen over expected").times(100 / expected, "%")
        ratios[times] = conceal(ratio, times in secret)
    return ratios


def _many_lists(histories: pd.DataFrame, rng: Rng) -> tuple[Estimate, ManyLists]:
    """The leading size, and the other models."""
    given = histories.filter(like="capture_"), histories["count"]
    size, close = leading_size(histories)
    assert close
    table, p = methods.times_met(*given)
    many = ManyLists(
        close, methods.heterogeneity(*given), methods.latent_class(*given, rng=rng), _times_met(table), p
    )
    return size, many


def _by_area(histories: pd.DataFrame, two_rounds: list[Recapture], ledger: Ledger) -> dict[str, Result]:
    """Each area's size by the leading rule, as a national study would take it."""
    hidden = {pair.site for pair in two_rounds if pair.group == "de facto" and not pair.bounded}
    sizes: dict[str, Result] = {}
    for site, area_rows in _areas(histories).items():
        with suppress(NoAnswer):
            secret = site in hidden or "" in hidden or has_small_counts(area_rows)
            sizes[site] = Withheld(PEOPLE) if secret else leading_size(area_rows)[0]
            ledger.add("size_captures", sizes[site], site=site)
    return sizes


def _unevenly_covered(histories: pd.DataFrame) -> bool:
    """Whether areas differ in the share of their women who were met again, or one lacks a list.

    Pooling such areas makes the size too low.
    """
    if "site" not in histories:
        return False
    large = histories[histories.groupby("site")["count"].transform("sum") >= SMALL_GROUP]
    caught, count = large.filter(like="capture_"), large["count"]
    again = count * (caught.sum(axis=1) > 1)
    p = methods.same_share(pd.DataFrame({"again": again, "once": count - again}).groupby(large["site"]).sum())
    lacks = (caught.mul(count, axis=0).groupby(large["site"]).sum() == 0).to_numpy().any()
    return bool(large["site"].nunique() > 1 and (lacks or (p is not None and p < SIGNIFICANCE_LEVEL)))


def _added_up(areas: list[Estimate], two_rounds: list[Recapture], pairs_only: bool) -> Result:
    """The areas' total. With more than two lists their limits are added too, since one model errs alike in all."""
    if pairs_only:
        return next((pair.bounded for pair in two_rounds if pair.group == "de facto stratified"), None)
    uppers = [area.upper for area in areas if area.upper]
    return Estimate(
        sum(area.value for area in areas),
        sum(area.lower or 0 for area in areas),
        sum(uppers) if len(uppers) == len(areas) else None,
        PEOPLE,
        "sum of the areas' sizes, and of their limits",
        tuple(caution for area in areas for caution in without(area.cautions, "too_wide")),
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CaptureSize(Analysis):
    """`size` leads. With three lists or more it is the mean of the models that fit, and else Chapman's.

    It is `added_up` from the areas if they were unevenly covered. `models` is empty, and `many` is `None`, with
    two lists and where they are withheld.
    """

    size: Result
    two_rounds: list[Recapture]
    catchability: dict[str, Catchability]  # by population
    models: list[LogLinearFit]
    many: ManyLists | None
    by_area: dict[str, Result]
    added_up: bool
    lists: int
    seen: str  # the different women met, as that may be printed
    measured: bool  # someone was met twice, without which the size means nothing
    met: float = 0  # the number behind `seen`, or 0 if that is withheld

    @property
    def leading(self) -> list[Result]:
        """The size."""
        return [self.size]


def _record(many: ManyLists, models: list[LogLinearFit], secret: bool, ledger: Ledger) -> None:
    """Record the sizes of the log-linear, heterogeneity and latent class models."""
    ledger.add("size_loglinear_overall", conceal(methods.allowing_for_model_choice(models), secret))
    for fit in sorted(models, key=lambda fit: fit.model) if secret else models:
        ledger.add("size_loglinear", conceal(fit.estimate, secret), group=fit.model)
    for fit in many.unequal:
        ledger.add("size_heterogeneity", conceal(fit.estimate, secret), group=fit.model)
    latent = many.latent
    ledger.add("size_latent_class", conceal(latent.estimate, secret))
    ledger.add(
        "latent_class_effective_size",
        Estimate(latent.effective_size, unit="draws", method=f"of {latent.chains} chains"),
    )
    ledger.add("latent_class_agreement", Estimate(latent.agreement, method="split R-hat"))


def capture_size(captures: Table, *, rng: Rng = 1) -> CaptureSize:
    """Estimate a population's size by capture-recapture, overall and in each area.

    With two lists, Chapman's estimate leads. With three or more, the mean of the log-linear models that fit leads,
    beside models of unequal catchability and of latent classes. If the areas were unevenly covered, the sum of their
    sizes leads. A size that would give back a count of one to four is withheld.

    Parameters
    ----------
    captures : Table
        The capture histories, from `read_captures`.
    rng : numpy.random.Generator or int, default 1
        The source of random numbers, or its seed. Only the latent class model uses it.

    Returns
    -------
    CaptureSize
        The leading `size`, each area's, and the estimates of the other models.

    Notes
    -----
    Chapman's estimate is ``(n1 + 1) (n2 + 1) / (m + 1) - 1``, for ``n1`` and ``n2`` women met in rounds 1 and 2, and
    ``m`` in both.
    """
    table, _ = records.working_copy(captures)
    histories, ledger = table.frame, Ledger()
    caught = histories.filter(like="capture_")
    models = methods.loglinear(caught, histories["count"]) if caught.shape[1] > 2 else []
    two_rounds, gaps = _recaptures(histories)
    ledger.checks += gaps
    possible = [_against_all_lists(pair, histories, ledger) for pair in two_rounds] if models else two_rounds
    for pair in possible:
        ledger.add("size_chapman", pair.seber, site=pair.site, group=pair.group)
        ledger.add("size_chapman_bounded", pair.bounded, site=pair.site, group=pair.group)
    catchability = _catchability(histories, two_rounds)
    for group, by_population in catchability.items():
        for site, share in by_population.shares.items():
            ledger.add("catchability", share, site=site, group=group)
    size, many = two_rounds[0].bounded, None
    secret = not size  # the models' lower limits are the number seen, so they go too
    measured = bool(models) or methods.two_rounds(histories)[2] > 0
    if models:
        size, many = _many_lists(histories, rng)
        _record(many, models, secret, ledger)
    elif size and measured:
        size = with_width_caution(size)
    by_area, total = _by_area(histories, two_rounds, ledger), None
    if size and measured and _unevenly_covered(histories):
        shown = [area_size for area_size in by_area.values() if area_size]
        if len(shown) == histories["site"].nunique():
            total = _added_up(shown, two_rounds, not models)
        size = with_width_caution(total) if total else size.with_cautions(AREAS_UNEQUAL())
    size = conceal(size, secret)
    ledger.add("size_captures", size)
    return CaptureSize(
        size=size,
        two_rounds=possible,
        catchability=catchability,
        models=[] if secret else models,
        many=None if secret else many,
        by_area=by_area,
        added_up=bool(total),
        lists=caught.shape[1],
        seen=Withheld.short if secret else disclosure.count(histories["count"].sum()),
        measured=measured,
        met=0 if secret else float(histories["count"].sum()),
        **ledger.close(table),
    )
