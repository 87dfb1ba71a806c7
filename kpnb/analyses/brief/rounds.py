"""The change in HIV prevalence and treatment between a survey's last two rounds, as the survey question gives it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from kpnb.analyses.disclosure import Result
from kpnb.analyses.result import Ledger
from kpnb.analyses.survey.shares import SurveyShares, survey_shares
from kpnb.cautions.brief import NO_TREND
from kpnb.errors import Refusal
from kpnb.inputs.matching.table import Table
from kpnb.methods import Contrast, Place

SUPPRESSED_ON_ART = "suppressed_on_art"
_GROUPS = {"hiv": "hiv=positive", SUPPRESSED_ON_ART: "cascade=suppressed"}


@dataclass(frozen=True, repr=False)
class RoundChange:
    """The later round less the earlier, in percentage points, at the `sites` that both surveyed.

    `differences` holds `hiv`, and each step of the cascade that can be compared, as a share of all with HIV.
    It has suppression among those on treatment too, in which a rise in treatment could hide a fall.
    """

    earlier: str
    later: str
    sites: list[str]
    differences: dict[str, Result]
    under_sending_rules: Callable[[], SurveyShares] | None

    @classmethod
    def of(cls, shares: SurveyShares) -> "RoundChange":
        """The change in a survey of several rounds, whose first outcome is HIV."""
        *_, earlier, later = shares.by_round
        statistics = {"hiv": shares.outcomes[0].main}
        if cascade := shares.cascade:
            statistics |= cascade.overall
            if "suppressed" in cascade.steps:
                statistics[SUPPRESSED_ON_ART] = cascade.steps["suppressed"]
        contrast = Contrast(Place("", later), Place("", earlier))
        gaps = {name: statistic.gap(contrast) for name, statistic in statistics.items()}
        in_both = [site for site in shares.by_round[later] if site and site in shares.by_round[earlier]]
        return cls(
            earlier,
            later,
            [site for site in in_both if site not in shares.left_out],
            {name: gap for name, gap in gaps.items() if gap is not None},
            shares.under_sending_rules,
        )


def round_change(survey: Table, ledger: Ledger, **options: Any) -> RoundChange | None:
    """The change, with its rows in the ledger. `None` without two rounds. The `options` go to `survey_shares`."""
    if survey.all_rounds is None:
        return None
    try:
        shares = survey_shares(replace(survey, frame=survey.all_rounds, discreet=False), **options)
    except Refusal as refusal:  # a fault of an earlier round must not stop the latest one's answers
        ledger.checks.append(NO_TREND(reason=str(refusal)))
        return None
    change = RoundChange.of(shares)
    for name, difference in change.differences.items():
        indicator = _GROUPS.get(name, f"cascade_overall={name}")
        ledger.add("difference", difference, group=f"{indicator}; survey={change.later} vs {change.earlier}")
    return change
