"""Capture-recapture and enumeration by area and by method, as they may be disclosed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb import methods

from . import disclosure
from .disclosure import SMALL, SMALL_GROUP, Result, Withheld, conceal

Figures = dict[str, Result]
_SETS = {
    "place": {"place only", "both"},
    "snowball": {"both", "snowball only"},
    "": {"place only", "both", "snowball only"},
}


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


def recaptures(histories: pd.DataFrame) -> tuple[list[Recapture], list[str]]:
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


def _answers(women: pd.DataFrame) -> dict[str, pd.Series]:
    """For each figure, every woman's 0/1 outcome; for a mean, 1 if she counts in it. NaN if she does not."""
    clients = methods.clients_per_year(women["new_clients"], women["regular_clients"])
    counted = {
        "clients_per_year": ~np.isnan(clients),
        **dict.fromkeys(
            ("acts_per_client", "acts_per_client_as_printed", "acts_per_client_pooled"), clients > 0
        ),
        "acts_protected": ~np.isnan(methods.per_cent_protected(women["protected_acts"], women["acts"])),
    }
    means = {name: pd.Series(np.where(known, 1.0, np.nan)) for name, known in counted.items()}
    return {"hiv_prevalence": women["hiv"], "sti_prevalence": women["sti"]} | means


def enumeration(women: pd.DataFrame) -> tuple[dict[str, Figures], dict[str, Figures]]:
    """The figures for the women whom each method found, and for each area."""
    chosen = methods.method_groups(women)
    by_method: dict[str, Figures] = {
        name: dict(methods.describe_enumeration(women[rows])) for name, rows in chosen.items()
    }
    areas = women.groupby("site", sort=False) if "site" in women else []
    by_area: dict[str, Figures] = {area: dict(methods.describe_enumeration(part)) for area, part in areas}
    found_by = np.select([chosen[name] for name in sorted(_SETS[""])], sorted(_SETS[""]), "")
    for quantity, answers in _answers(women).items():
        sides = ["no", "yes"] if quantity.endswith("prevalence") else ["yes"]
        counts = disclosure.tally(found_by, answers)[sides]
        secret = disclosure.withheld(counts)
        for name, parts in _SETS.items():  # a union gives a withheld part back, unless it holds them all
            present = [part for part in counts.index if part in parts]
            if present and (
                disclosure.exposed(counts.loc[present].sum())
                or parts & secret
                and not parts >= secret & _SETS[""]
            ):
                secret = secret | {name}
        secret_areas = (
            disclosure.withheld(disclosure.tally(women["site"], answers)[sides]) if by_area else set()
        )
        for figures, names in ((by_method, secret), (by_area, secret_areas)):
            for name in names:
                figures[name][quantity] = conceal(figures[name][quantity], True)
    for own in (*by_method.values(), *by_area.values()):
        own["enumerated"] = conceal(
            own["enumerated"], disclosure.is_small_count("enumerated", own["enumerated"])
        )
    return by_method, by_area
