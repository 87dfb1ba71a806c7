"""How fast are sex workers acquiring HIV, by a laboratory test for recent infection?

This module holds the result, and the answer from four counts. `recency_survey` gives it from participants.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

from numpy.typing import ArrayLike

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, Withheld, conceal, incidence
from kpnb.analyses.result import Analysis, Ledger
from kpnb.cautions.incidence import LATE_ENTRY_METHOD_4
from kpnb.cautions.recency import (
    BORROWED_ASSAY,
    BORROWED_TRENDS,
    BORROWED_TRENDS_NOTE,
    EXACT_ASSAY,
    METHOD_4_AGE,
    METHOD_4_AGE_NOTE,
    NO_DESIGN_EFFECT,
    SLOPE_HIGHER,
    SLOPE_LOWER,
)
from kpnb.inputs.messages import InputError
from kpnb.language import tr
from kpnb.methods import Assay, Estimate, RecencyCounts
from kpnb.methods.estimate import BY_CHANCE, PER_100

# The recency test measures today's rate. The slope by age needs a steady epidemic, and self-report is
# the least trusted. The long-term mean, which is of the past, runs only beside the slope and never leads.
PREFERENCE = (3, 4, 2)
METHOD_4_AGES = 20, 30  # those to which Kassanjee et al. 2022 keep it


@dataclass(frozen=True)
class AgeSettings:
    """What Methods 1 and 4 assume. The fields are parameters of `south-africa-incidence`."""

    reference_age: float = 30
    debut_age: float = 15
    excess_mortality: float = 0.0067
    prevalence_trend: float = 0.0
    excess_attrition: float = 0.0067


@dataclass(frozen=True)
class Testing:
    """How often women test for HIV, and how soon treatment then suppresses it. The fields are parameters too."""

    regular_share: float
    random_share: float
    test_interval_days: float
    suppression_days: float

    def shorten(self, assay: Assay) -> Assay:
        """The assay, with an MDRI that allows for early treatment."""
        days = methods.adjusted_mdri(assay.mdri_days, **vars(self), cutoff_days=assay.cutoff_days).value
        if days < max(14, assay.frr * assay.cutoff_days):
            raise InputError(
                tr(
                    "Such testing leaves an MDRI of {days:.0f} days, too short to measure incidence. Check that `test_interval_days` and `suppression_days` are in days.",
                    days=days,
                ),
                settings=["test_interval_days", "suppression_days"],
            )
        return replace(assay, mdri_days=days)


def as_used(
    assay: Assay, testing: Testing | None, ledger: Ledger, borrowed: Collection[str] = ()
) -> Callable[[Assay], Assay]:
    """The function that turns a stated assay into the one that Method 3 uses. It records any adjusted MDRI.

    The book's example MDRI already allows for frequent testing, so one that is `borrowed` is not shortened again.
    """
    if not testing:
        return lambda stated: stated
    if "mdri_days" in borrowed:
        raise InputError(
            tr(
                "`mdri_days` was not given. The book's example, {days:g} days, is already shortened for frequent testing. Give your assay's unadjusted MDRI.",
                days=assay.mdri_days,
            ),
            settings=["mdri_days"],
        )
    days = testing.shorten(assay).mdri_days
    ledger.add("mdri_adjusted", Estimate(days, unit="days", method="MDRI adjusted for testing and treatment"))
    return testing.shorten


@dataclass(frozen=True, repr=False)
class AtAge:
    """HIV prevalence at the reference age, as a fraction with limits, and its curve's value and slope."""

    settings: AgeSettings
    prevalence: float
    limits: tuple[float, float]
    curve: tuple[ArrayLike, ArrayLike]

    def long_term(self, prevalence: float | None = None, **changes: float) -> Estimate:
        """Method 1, with any of the settings changed."""
        s, p = replace(self.settings, **changes), self.prevalence if prevalence is None else prevalence
        return methods.long_term_incidence(
            p, age=s.reference_age, debut_age=s.debut_age, excess_mortality=s.excess_mortality
        )

    def by_slope(self, **changes: float) -> Estimate:
        """Method 4, with any of the settings changed."""
        s = replace(self.settings, **changes)
        return methods.mahiane_incidence(
            *self.curve, trend=s.prevalence_trend, excess_attrition=s.excess_attrition
        )


@dataclass(frozen=True)
class Variant:
    """One method again, with other values of some inputs."""

    method: int
    changed: dict[str, float]
    result: Result


@dataclass(frozen=True)
class Grouping:
    """Method 3 for each value of a column, and the test of a difference among those that are shown."""

    column: str
    rates: dict[str, Result]
    p: float | None
    partial: bool  # some groups are withheld

    @property
    def differs(self) -> bool:
        """Whether the groups differ by more than chance."""
        return self.p is not None and self.p < BY_CHANCE


@dataclass(frozen=True)
class ByAge:
    """HIV prevalence at each age and on its curve, the curves' degrees, and Methods 3 and 4 along them."""

    seen: dict[int, Result]
    fitted: dict[int, Result]
    degrees: dict[str, int]
    rates: dict[int, dict[int, Result]]
    recent: dict[tuple[int, int], Result]  # the share of women with HIV who test recent, in bands of age
    recent_fitted: dict[int, Result]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RecencyIncidence(Analysis):
    """`by_method` is keyed by the numbers of Kassanjee et al. 2022. `counts` is as it may be printed."""

    by_method: dict[int, Result]
    prevalence: Result
    recent: Result
    counts: dict[str, str]
    assay: Assay  # as it was stated
    testing: Testing | None
    with_assay: Callable[[Assay], Estimate] | None  # Method 3 for another assay, unless it is withheld
    at_age: AtAge | None
    variants: list[Variant]
    # From counts:
    exact_counts: tuple[float, ...] = ()  # they withhold nothing
    design_effects: tuple[float, float] | None = None
    delta: Result = None
    difference: Result = None
    p_value: Result = None
    planned: tuple[float, Estimate] | None = None  # a relative error, and the sample that it needs
    # From participants:
    sites: list[str] = field(default_factory=list)
    weights: str = "none"
    sample_average: bool = False  # several sites count by their samples, and not by their populations
    by_population: bool = False
    thresholds: tuple[float, float] | None = None  # of the ODn and viral load, unless the file gave `recent`
    in_chains: bool = False
    n_boot: int = 0
    windows: dict[float, Result] = field(default_factory=dict)
    by_age: ByAge | None = None
    groupings: list[Grouping] = field(default_factory=list)

    @property
    def lead(self) -> int:
        """The number of the method that leads."""
        return leader(self.by_method)

    @property
    def leading(self) -> list[Result]:
        """Its incidence."""
        return [self.by_method[self.lead]]

    @property
    def assay_used(self) -> Assay:
        """The assay, with any allowance for frequent testing."""
        return self.testing.shorten(self.assay) if self.testing else self.assay

    @property
    def surveys_differ(self) -> bool:
        """Whether this survey and the second differ by more than chance."""
        return bool(self.p_value and self.p_value.value < BY_CHANCE)


def leader(available: Collection[int]) -> int:
    """The most trusted of the methods that could run."""
    return next(number for number in PREFERENCE if number in available)


def vary(
    assay: Assay,
    with_assay: Callable[[Assay], Estimate] | None,
    at_age: AtAge | None,
    ledger: Ledger,
    *,
    secret: bool,
) -> list[Variant]:
    """The sensitivity analyses of whichever of Methods 1, 3 and 4 can run. Method 3 may be `secret`."""
    found = []

    def add(method: int, quantity: str, group: str, result: Result, changed: dict[str, float]) -> None:
        ledger.add(quantity, result, group=group)
        found.append(Variant(method, changed, result))

    age = at_age.settings.reference_age if at_age else 0
    if at_age:
        for end, p, debut, mortality in zip(
            ("low", "high"), at_age.limits, (13, 17), (0.002, 0.02), strict=True
        ):
            if age > debut and p < 1:
                changed = {"prevalence": p, "debut_age": debut, "excess_mortality": mortality}
                add(1, "incidence_long_term", f"{age:g} {end}", at_age.long_term(**changed), changed)
    if with_assay or secret:
        days = [round(factor * assay.mdri_days) for factor in (0.76, 1.24)]
        for group, other in assay.alternatives(mdri_days=days, frr=[0.001, 0.01]).items():
            name = group.partition("=")[0]
            add(
                3,
                "incidence_recency",
                group,
                with_assay(other) if with_assay and not secret else Withheld(PER_100),
                {name: getattr(other, name)},
            )
    if at_age:
        for name, short, values in (
            ("excess_attrition", "attrition", (-0.05, 0.1)),
            ("prevalence_trend", "trend", (-0.02, 0.02)),
        ):
            for value in values:
                group = f"{age:g} {short}={value}"
                add(4, "incidence_mahiane", group, at_age.by_slope(**{name: value}), {name: value})
    return found


def check_inputs(
    found: dict[int, Result], assay: Assay, at_age: AtAge | None, borrowed: Collection[str], ledger: Ledger
) -> None:
    """The cautions about what the methods take from outside the survey, and about their agreement."""
    lead = leader(found)
    if third := found.get(3):
        ledger.at_example_values(BORROWED_ASSAY, borrowed, mdri_days=assay.mdri_days, frr=assay.frr)
        if not (assay.mdri_rse or assay.frr_rse):
            ledger.checks.append(EXACT_ASSAY())
        slope = found.get(4)
        if slope and max(third.lower or 0, slope.lower or slope.value) > min(
            third.upper or third.value, slope.upper or slope.value
        ):
            kind = SLOPE_HIGHER if slope.value > third.value else SLOPE_LOWER
            ledger.checks.append(kind())
    if lead == 4:
        ledger.checks.append(LATE_ENTRY_METHOD_4())
    if at_age and not METHOD_4_AGES[0] <= at_age.settings.reference_age <= METHOD_4_AGES[1]:
        kind = METHOD_4_AGE if lead == 4 else METHOD_4_AGE_NOTE
        ledger.checks.append(kind(first=METHOD_4_AGES[0], last=METHOD_4_AGES[1]))
    if at_age:
        assumed = {name: v for name, v in vars(at_age.settings).items() if name != "reference_age"}
        kind = BORROWED_TRENDS if lead == 4 else BORROWED_TRENDS_NOTE
        ledger.at_example_values(kind, borrowed, **assumed)


def incidence_from_counts(
    counts: RecencyCounts,
    assay: Assay,
    *,
    second_survey: Collection[float] | None = None,
    planned_relative_error: float | None = None,
    at_age: AtAge | None = None,
    history: Estimate | None = None,
    testing: Testing | None = None,
    borrowed: Collection[str] = (),
) -> RecencyIncidence:
    """Method 3 from four counts, with a comparison with a second survey and a plan for the next.

    `at_age` and `history` set the other methods beside it, where their inputs are published.
    `testing` shortens the assay's MDRI. `borrowed` names the settings that are only example values.
    """
    ledger, (tested, positive, recency_tested, recent, *effects) = Ledger(), vars(counts).values()
    hiv_secret, secret = incidence.secret_shares(tested, positive, recency_tested, recent)
    with_hiv = methods.proportion(positive, tested, design_effect=effects[0])
    share = conceal(methods.proportion(recent, recency_tested, design_effect=effects[1]), secret)
    used = as_used(assay, testing, ledger, borrowed)

    def with_assay(stated: Assay, interval: str = "score") -> Estimate:
        return methods.recency_incidence(counts, used(stated), interval=interval)

    rate, delta = with_assay(assay), conceal(with_assay(assay, interval="delta"), secret)
    found = {3: conceal(rate, secret)}
    ledger.add("hiv_prevalence", conceal(with_hiv, hiv_secret))
    ledger.add("recent_prevalence", share)
    ledger.add("incidence_recency", found[3])
    ledger.add("incidence_recency_delta", delta)
    found |= {1: at_age.long_term(), 4: at_age.by_slope()} if at_age else {}
    found |= {2: history} if history else {}
    age = f"{at_age.settings.reference_age:g}" if at_age else ""
    ledger.add("incidence_long_term", found.get(1), group=age)
    ledger.add("incidence_testing_history", history)
    ledger.add("incidence_mahiane", found.get(4), group=age)
    variants = vary(assay, with_assay, at_age, ledger, secret=secret)
    check_inputs(found, assay, at_age, borrowed, ledger)
    if effects == [1, 1]:
        ledger.checks.append(NO_DESIGN_EFFECT())

    difference = p_value = planned = None
    if second_survey:
        gap, p = methods.recency_difference(counts, RecencyCounts(*second_survey, *effects), used(assay))
        either = secret or incidence.secret_shares(*second_survey)[1]
        difference, p_value = (
            conceal(e, either) for e in (gap, Estimate(p, unit="probability", method=gap.method))
        )
        ledger.add("incidence_difference", difference, group="first minus second")
        ledger.add("p_value", p_value, group="first minus second")
    if planned_relative_error and secret:
        ledger.add("sample_size", Withheld("people"))
    elif planned_relative_error:
        needed = methods.recency_sample_size(
            used(assay),
            incidence=rate.value / 100,
            prevalence=with_hiv.value / 100,
            relative_error=planned_relative_error,
            recency_coverage=recency_tested / positive,
            design_effect=effects[0],
            recency_design_effect=effects[1],
        )
        ledger.add("sample_size", needed)
        planned = planned_relative_error, needed
    return RecencyIncidence(
        by_method=dict(sorted(found.items())),
        prevalence=conceal(with_hiv, hiv_secret),
        recent=share,
        counts=printable(tested, positive, recency_tested, recent, secret=secret),
        assay=assay,
        testing=testing,
        with_assay=None if secret else with_assay,
        at_age=at_age,
        variants=variants,
        exact_counts=(tested, positive, recency_tested, recent),
        design_effects=(effects[0], effects[1]),
        delta=delta,
        difference=difference,
        p_value=p_value,
        planned=planned,
        **ledger.close(),
    )


def printable(
    tested: float, positive: float, recency_tested: float, recent: float, *, secret: bool
) -> dict[str, str]:
    """The counts that may be printed. Only the first is, if the share that is recent is `secret`."""
    counts = {"tested": tested}
    if not secret:
        counts |= {"recency_tested": recency_tested, "recent": recent, "lacking": positive - recency_tested}
    return {name: disclosure.count(n) for name, n in counts.items()}
