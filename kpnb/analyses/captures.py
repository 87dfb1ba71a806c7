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


@dataclass(frozen=True)
class Catchability:
    """The per cent of round 2 who had been met in round 1, in each area, and whether the areas shown differ."""

    shares: dict[str, Result]
    p: float | None

    @property
    def differs(self) -> bool:
        """Whether they differ by more than chance."""
        return self.p is not None and self.p < 0.05


def _catchability(histories: pd.DataFrame, two_rounds: list[Recapture]) -> dict[str, Catchability]:
    found = {}
    for group, rows in methods.populations(histories).items():
        hidden = {own.site: not own.bounded for own in two_rounds if own.group == group}
        areas = (
            {site: methods.two_rounds(own) for site, own in rows.groupby("site", sort=False)}
            if "site" in rows
            else {}
        )
        counts = pd.DataFrame({site: [m, n2 - m] for site, (_, n2, m) in areas.items() if n2}).T
        secret = disclosure.withheld(counts, also=[site for site in areas if hidden.get(site)])
        _, n2, m = methods.two_rounds(rows)
        if n2:
            whole = conceal(methods.proportion(m, n2), hidden.get("") or disclosure.exposed([m, n2 - m]))
            shares = {
                site: conceal(methods.proportion(own[0], own.sum()), site in secret)
                for site, own in counts.iterrows()
            }
            found[group] = Catchability({"": whole} | shares, methods.same_share(counts.drop(list(secret))))
    return found


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CaptureSize(Analysis):
    """`size` leads. It is the best log-linear model's with three lists or more, and else Chapman's.

    `models` is empty where they are withheld.
    """

    size: Result
    two_rounds: list[Recapture]
    catchability: dict[str, Catchability]  # by population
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
    catchability = _catchability(histories, two_rounds)
    for group, own in catchability.items():
        for site, share in own.shares.items():
            ledger.add("catchability", share, site=site, group=group)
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
        catchability=catchability,
        models=[] if secret else models,
        lists=lists.shape[1],
        seen=Withheld.short if secret else disclosure.count(histories["count"].sum()),
        measured=bool(models) or methods.two_rounds(histories)[2] > 0,
        **ledger.close(table),
    )
