"""How many sex workers does one district have, by all that a local study found?"""

from dataclasses import dataclass

from kpnb.cautions import Caution, Weight

from .captures import CaptureSize
from .disclosure import Result
from .enumeration import Enumeration, Infections
from .result import Analysis, Ledger


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocalStudy(Analysis):
    """`size` is the capture estimate, unless more women than that were counted one by one."""

    captures: CaptureSize | None
    enumeration: Enumeration | None
    infections: Infections | None
    size: Result
    is_count: bool  # the size is the enumeration's count, and so only a minimum

    @property
    def floor(self) -> Result:
        """The women counted one by one, if they are more than the estimate's lower limit."""
        count = self.enumeration.everyone["enumerated"] if self.enumeration else None
        return (
            count
            if count and self.size and not self.is_count and count.value > (self.size.lower or 0)
            else None
        )

    @property
    def leading(self) -> list[Result]:
        """The size, HIV prevalence and new infections."""
        return [self.size, *(r for part in (self.enumeration, self.infections) if part for r in part.leading)]


def local_study(
    captures: CaptureSize | None = None,
    enumeration: Enumeration | None = None,
    infections: Infections | None = None,
) -> LocalStudy:
    """One answer from capture-recapture, an enumeration, or both."""
    ledger = Ledger()
    estimate = captures.size if captures else None
    count = enumeration.everyone["enumerated"] if enumeration else None
    exceeded = bool(count and estimate and count.value > estimate.value)
    if exceeded:
        ledger.checks.append(
            Caution(
                "below_count",
                Weight.BIAS,
                "The capture-recapture estimate is below the number of women enumerated, so the count leads.",
            )
        )
    is_count = exceeded or captures is None or bool(count and not (estimate and captures.measured))
    return LocalStudy(
        captures=captures,
        enumeration=enumeration,
        infections=infections,
        size=count if is_count else estimate,
        is_count=is_count,
        **ledger.close(parts=[part for part in (captures, enumeration, infections) if part]),
    )
