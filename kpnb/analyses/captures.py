"""How many sex workers are there, by the overlap between rounds or lists?"""

from dataclasses import dataclass

import pandas as pd

from kpnb import methods
from kpnb.inputs.table import Table
from kpnb.methods import LogLinearFit

from . import disclosure, records
from .disclosure import SMALL, SMALL_GROUP, Result, Withheld, conceal
from .result import Analysis, Ledger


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
    return n1 + n2 - m < SMALL_GROUP and any(0 < n < SMALL for n in counts)


def _recaptures(histories: pd.DataFrame) -> tuple[list[Recapture], list[str]]:
    """The estimates from rounds 1 and 2, and a sentence for each that cannot be made."""
    found, rows = methods.two_round_sizes(histories), []
    secret = {(size.site, size.group) for size in found.sizes if _gives_a_small_count(size.counts)}
    for group in {group for site, group in secret if site}:
        areas = {size.site: size.counts for size in found.sizes if size.site and size.group == group}
        # One column that is 0 for an exposed area, and otherwise orders the areas by size.
        sizes = pd.DataFrame(
            {"": {site: 0 if (site, group) in secret else SMALL + sum(n) for site, n in areas.items()}}
        )
        secret |= {(site, group) for site in disclosure.withheld(sizes)}
        secret.add(("", f"{group} stratified"))  # with the pooled counts, few whole numbers would fit it
    for size in found.sizes:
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
    return rows, found.gaps


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CaptureSize(Analysis):
    """`size` leads. It is the best log-linear model's with three lists or more, and else Chapman's.

    `models` is empty where they are withheld.
    """

    size: Result
    two_rounds: list[Recapture]
    models: list[LogLinearFit]
    lists: int
    seen: str  # the different women met, as that may be printed
    measured: bool  # someone was met twice, without which the size means nothing

    @property
    def leading(self) -> list[Result]:
        """The size."""
        return [self.size]


def capture_size(captures: Table) -> CaptureSize:
    """Chapman's estimate from rounds 1 and 2, by area, and log-linear models if there are more lists."""
    table, _ = records.working_copy(captures)
    histories, ledger = table.frame, Ledger()
    lists = histories.filter(like="capture_")
    models = methods.loglinear(lists, histories["count"]) if lists.shape[1] > 2 else []
    two_rounds, gaps = _recaptures(histories)
    ledger.checks += gaps
    for found in two_rounds:
        ledger.add("size_chapman", found.seber, site=found.site, group=found.group)
        ledger.add("size_chapman_bounded", found.bounded, site=found.site, group=found.group)
    size = two_rounds[0].bounded
    secret = not size  # the models' lower limits are the number seen, so they go too
    if models:
        size = conceal(methods.allowing_for_model_choice(models), secret)
        ledger.add("size_loglinear_overall", size)
        for fit in sorted(models, key=lambda fit: fit.model) if secret else models:
            ledger.add("size_loglinear", conceal(fit.estimate, secret), group=fit.model)
    return CaptureSize(
        size=size,
        two_rounds=two_rounds,
        models=[] if secret else models,
        lists=lists.shape[1],
        seen=Withheld.short if secret else disclosure.count(histories["count"].sum()),
        measured=bool(models) or methods.two_rounds(histories)[2] > 0,
        **ledger.close(table),
    )
