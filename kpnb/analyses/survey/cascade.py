"""The treatment cascade: the shares of people with HIV who know it, are treated, and are virally suppressed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses.disclosure import SMALL, SMALL_GROUP, Result, conceal
from kpnb.analyses.disclosure.outcomes import EVERYONE, Secrecy, code_of
from kpnb.analyses.result import MANY_MISSING, Ledger
from kpnb.cautions.survey import (
    AWARE_OF_ANY_STATUS,
    CASCADE_GAPS,
    CASCADE_LOPSIDED,
    CASCADE_UNCORRECTED,
    FEW_LOADS,
    NO_CASCADE,
    NO_CASCADE_NOTE,
    TESTS_DIFFER,
)
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import listing
from kpnb.language import tr
from kpnb.methods import Place, Shares
from kpnb.methods.cascade import STEPS, load_under, shown_treated
from kpnb.methods.estimate import PEOPLE

from .tables import Statistic, Tables, among_asked

NEEDED = ("hiv", "aware", "on_art")
TARGET = 95  # per cent at each step: the United Nations' targets for 2025
MOST_BIAS = 0.05  # the most that missing answers may add to a step that is shown


@dataclass(frozen=True, repr=False)
class Cascade:
    """Each step as a share of the step before (`steps`), of all with HIV (`overall`), and by self-report (`reported`).

    `living_with_hiv` and `untreated` are numbers of people in the latest round, by site, where sizes are known.
    """

    steps: dict[str, Statistic]
    overall: dict[str, Statistic]
    reported: dict[str, Statistic]
    suppression: Statistic | None
    living_with_hiv: dict[str, Result]
    untreated: dict[str, Result]
    by_drugs: bool  # the laboratory looked for drugs
    by_load: bool  # an undetectable viral load counts as treatment
    undetectable_load: float
    suppressed_load: float
    reported_coverage: Statistic | None = None  # on ART by self-report, of all with HIV

    @property
    def is_adjusted(self) -> bool:
        """Whether some blood test corrects the answers."""
        return self.by_drugs or self.by_load


def _is_possible(table: Table, ledger: Ledger) -> bool:
    """Whether the survey allows a cascade. If it has only some of the columns, a caution names the others."""
    people = table.frame
    lacking = [name for name in NEEDED if name not in people or people[name].isna().all()]
    if "hiv" not in lacking and not (people["hiv"] == 1).any() and set(NEEDED) <= set(people):
        return not lacking and len(people) < SMALL_GROUP  # with nobody to ask, the columns are rightly empty
    if lacking and {"aware", "on_art"} & {*people, *table.unread}:
        kind = NO_CASCADE if table.unread & set(NEEDED) else NO_CASCADE_NOTE
        ledger.checks.append(kind(columns=listing(f"`{name}`" for name in lacking)))
    return not lacking and bool((people["hiv"] == 1).any() or len(people) < SMALL_GROUP)


def _note_contradictions(table: Table, ledger: Ledger) -> None:
    """Flag the answers that cannot all be true, in one wording: in a small survey the kind would show a status."""
    people = table.frame
    negative = people["hiv"] == 0
    aware_without_hiv = negative & (people["aware"] == 1)
    if aware_without_hiv.sum() >= max(SMALL_GROUP, 0.25 * negative.sum()):
        aware_without_hiv = pd.Series(
            False, people.index
        )  # the whole column is in doubt, so no row is flagged for it
        ledger.checks.append(AWARE_OF_ANY_STATUS())
    table.caution(
        aware_without_hiv | ((people["on_art"] == 1) & (negative | (people["aware"] == 0))),
        tr(
            "the answers cannot all be true: on ART but not aware, or aware or on ART but HIV-negative. The test result was believed first, and then the answer on awareness."
        ),
        column="on_art",
    )


def _usable_loads(
    people: pd.DataFrame, steps: pd.DataFrame, suppressed: pd.Series, ledger: Ledger
) -> pd.Series:
    """1 for a suppressed load and 0 for another; or all NaN, if those measured cannot stand for all with HIV."""
    with_hiv, untreated = (
        suppressed[people["hiv"] == 1],
        suppressed[(steps["aware"] == 0) | (steps["on_art"] == 0)],
    )
    if with_hiv.notna().any() and (
        with_hiv.isna().mean() > 0.5 or (len(untreated) >= SMALL and untreated.isna().all())
    ):
        ledger.checks.append(FEW_LOADS())
        return suppressed * np.nan
    return suppressed.where(people["hiv"] == 1)


def _differs_by_round(people: pd.DataFrame) -> bool:
    """Whether a laboratory test that corrects the answers was run in some rounds only."""
    if "round" not in people:
        return False
    tests = people[people["hiv"] == 1].filter(items=["arv_detected", "viral_load"]).notna()
    done = tests.groupby(people["round"], observed=True).mean()
    return bool((done.max() - done.min() > 0.5).any())


def _lopsided(corrected: pd.DataFrame, by_blood: pd.Series, hiv: pd.Series, tables: Tables) -> set[Place]:
    """The cells in which so many gave no answer that a step would be too high: blood fills in only a yes.

    The step is set against one in which those people are like the others without such blood, or else are a no.
    """
    biased = set()
    for step, reached in (("aware", hiv == 1), ("on_art", corrected["aware"] == 1)):
        kind = np.select([~reached, by_blood, corrected[step].isna()], [-1, 2, 3], corrected[step])
        for place, (_, no, yes, shown, silent) in tables.guard.counts(kind.astype(np.intp), 4).items():
            if shown and silent:
                observed = (shown + yes) / (no + yes + shown)
                imputed = (shown + yes + silent * yes / (no + yes or 1)) / (no + yes + shown + silent)
                if observed - imputed > MOST_BIAS:
                    biased.add(place)
    return biased


def _secrecies(
    shares: Mapping[tuple[str, str], pd.Series], tables: Tables, untrusted: Collection[Place]
) -> dict[tuple[str, str], Secrecy]:
    """What is withheld of each share, judged by its own counts.

    So a few treated people with a high load do not cause viral suppression to be withheld.
    Two shares may differ by a few people, so none is sent with a decimal. Where one is withheld, the others lose
    the counts that would give it back. A self-reported share is not sent where blood corrects only a few answers.
    """
    secrecies = {name: tables.secrecy(code_of(values), 2, skips=True) for name, values in shares.items()}
    hidden = set().union(*(secrecy.hidden for secrecy in secrecies.values()))
    few_corrected = []
    for step in STEPS:  # each step's numerator is the next one's denominator
        few_corrected.append(tables.beside(shares["cascade_reported", step], shares["cascade", step]))
        for quantity, after in (
            ("cascade_reported", few_corrected),
            ("reported_overall", few_corrected[-1:]),
        ):
            if (quantity, step) in shares and any(few.shares for few in after):
                code = code_of(shares[quantity, step])
                secrecies[quantity, step] = tables.secrecy(code, 2, skips=True, after=after)
    for (quantity, step), secrecy in secrecies.items():
        if tables.to_send:
            of_all_with_hiv = step in ("", "aware") or quantity.endswith("overall")
            secrecy = replace(secrecy.blurred(hidden, quiet=not of_all_with_hiv), whole=tables.layout.places)
        if quantity in ("cascade", "cascade_overall"):
            secrecy = replace(secrecy, untrusted=untrusted)
        secrecies[quantity, step] = secrecy
    return secrecies


def _steps(
    quantity: str,
    steps: pd.DataFrame,
    hiv: pd.Series,
    tables: Tables,
    secrecies: Mapping[tuple[str, str], Secrecy],
) -> tuple[dict[str, Statistic], Shares]:
    """Each step as a share of the step before, and the replicates behind those shares."""
    table, statistics = Shares.of(tables.hiv_replicates, steps), {}
    for j, (step, asked) in enumerate(zip(STEPS, (hiv, steps["aware"], steps["on_art"]), strict=True)):
        secrecy = secrecies[quantity, step]
        if steps[step].notna().any() or EVERYONE in secrecy.hidden:
            statistic = tables.statistic(table, j, secrecy, (quantity, step, quantity, step))
            statistics[step] = among_asked(
                statistic, tables.guard.counts(code_of(asked.where(asked == 1)), 2), secrecy
            )
    return statistics, table


def _numbers(
    hiv: pd.Series, chained: Shares, secrecy: Secrecy, tables: Tables, total_only: bool
) -> tuple[dict[str, Result], dict[str, Result]]:
    """The people with HIV at each site whose size is known, and those of them who are not treated."""
    living: dict[str, Result] = {}
    untreated: dict[str, Result] = {}
    surveyed = [site for site in tables.layout.sites_in(tables.latest) if site not in tables.left_out]
    if not tables.hiv_replicates.sizes or (total_only and surveyed != tables.layout.sites):
        return living, untreated
    prevalence = Shares.of(tables.hiv_replicates, hiv.to_numpy(float)[:, None])
    # The sites whose populations each result adds up. `None` is the one size of the whole survey.
    covered: dict[str, list[str] | None] = {"": None}
    if not total_only:
        covered = {site: [site] if site else surveyed for site in ["", *surveyed]}
    for site, sites in covered.items():
        place = Place(site, tables.latest)
        share = prevalence.replicated(place)
        untreated_share = share * (1 - chained.replicated(place, 1))
        living[site] = conceal(prevalence.women(sites, share), place in tables.hiv[0].hidden, PEOPLE)
        number = None if place in secrecy.untrusted else prevalence.women(sites, untreated_share)
        untreated[site] = conceal(number, place in secrecy.hidden, PEOPLE)
    return living, untreated


def cascade(
    table: Table, tables: Tables, ledger: Ledger, *, undetectable_load: float, suppressed_load: float
) -> Cascade | None:
    """The cascade, with its rows in the ledger. `None` if the file lacks what it needs."""
    if tables.hiv_is_one_sided or not _is_possible(table, ledger):  # its columns are empty if nobody has HIV
        return None
    people, notes = table.frame, Ledger()
    hiv, suppressed = people["hiv"], load_under(people, suppressed_load)
    corrected, self_reported = (
        methods.cascade_steps(people, undetectable_load=load, suppressed_load=suppressed_load)
        for load in (undetectable_load, None)
    )
    _note_contradictions(table, ledger)
    untrusted = _lopsided(corrected, shown_treated(people, undetectable_load), hiv, tables)
    load_notes = Ledger()
    loads = _usable_loads(people, corrected, suppressed, load_notes)
    values = {("viral_suppression", ""): loads}
    for j, step in enumerate(STEPS):
        values["cascade", step], values["cascade_reported", step] = corrected[step], self_reported[step]
        values["cascade_overall", step] = corrected[step].mask((corrected.iloc[:, :j] == 0).any(axis=1), 0)
    coverage = "reported_overall", "on_art"
    values[coverage] = self_reported["on_art"].mask(self_reported["aware"] == 0, 0)
    secrecies = _secrecies(values, tables, untrusted)
    steps, shares = _steps("cascade", corrected, hiv, tables, secrecies)
    if any(not place.by for place in untrusted - secrecies["cascade", "aware"].hidden):
        notes.checks.append(CASCADE_LOPSIDED())
    notes.checks += load_notes.checks
    reported, reported_shares = _steps("cascade_reported", self_reported, hiv, tables, secrecies)
    without_hiv = tables.guard.counts(code_of(hiv.where(hiv == 1)), 2)

    def of_all_with_hiv(table: Shares, column: int, name: tuple[str, str]) -> Statistic:
        statistic = tables.statistic(table, column, secrecies[name], (*name, *name))
        return among_asked(statistic, without_hiv, secrecies[name])

    reported_coverage = (
        of_all_with_hiv(reported_shares.chained(), 1, coverage) if "on_art" in reported else None
    )
    chained, overall = shares.chained(), {}
    for j, step in enumerate(STEPS):
        if step in steps:
            overall[step] = of_all_with_hiv(chained, j, ("cascade_overall", step))
    suppression = None
    if loads.notna().any():
        measured = Shares.of(tables.hiv_replicates, loads.to_numpy(float)[:, None])
        suppression = of_all_with_hiv(measured, 0, ("viral_suppression", ""))
    if _differs_by_round(people):
        for statistic in (*steps.values(), *overall.values()):
            for contrast in [
                pair for pair in statistic.differences if pair.one.round != pair.reference.round
            ]:
                del statistic.differences[contrast]
        notes.checks.append(TESTS_DIFFER())
    total_only = bool(tables.layout.sites) and list(tables.hiv_replicates.sizes) == [""]
    living, untreated = _numbers(hiv, chained, secrecies["cascade_overall", "on_art"], tables, total_only)

    for statistic in (*steps.values(), *overall.values(), *reported.values()):
        tables.record(ledger, statistic, compared=f"{statistic.quantity}={statistic.group}")
    if suppression:
        tables.record(ledger, suppression, compared="viral_suppression")
    latest_round = f"survey={tables.latest}" if tables.latest else ""
    for quantity, numbers in (("living_with_hiv", living), ("untreated", untreated)):
        for site, number in numbers.items():
            ledger.add(quantity, number, site=site, group=latest_round)
    by_drugs, by_load = (
        name in people and people[name].notna().any() for name in ("arv_detected", "viral_load")
    )
    reached = zip(steps, (hiv == 1, corrected["aware"] == 1, corrected["on_art"] == 1), strict=False)
    if any(corrected.loc[rows, step].isna().mean() > MANY_MISSING for step, rows in reached):
        notes.checks.append(CASCADE_GAPS())
    if not (by_drugs or (by_load and undetectable_load)):
        notes.checks.append(CASCADE_UNCORRECTED())
    if EVERYONE not in tables.hiv[0].hidden and hiv.sum() >= SMALL:
        ledger.checks += notes.checks
    return Cascade(
        steps=steps,
        overall=overall,
        reported=reported,
        suppression=suppression,
        living_with_hiv=living,
        untreated=untreated,
        by_drugs=bool(by_drugs),
        by_load=bool(by_load and undetectable_load),
        undetectable_load=undetectable_load,
        suppressed_load=suppressed_load,
        reported_coverage=reported_coverage,
    )
