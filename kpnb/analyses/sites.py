"""Each site's size estimates: those that can be made, and those that may be disclosed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from kpnb import methods
from kpnb.errors import NoAnswer, Refusal
from kpnb.methods import Estimate, Extrapolation, SiteSize

from .disclosure import SMALL, Result, Withheld, conceal, exposed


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
class SiteEstimates:
    """`sizes` is for models and totals, and `rows` for showing. `gaps` explains each row without an answer."""

    sizes: list[SiteSize]
    rows: list[SiteRow]
    gaps: list[str]
    secret: set[str]

    def shown(self, by_site: Mapping[str, Estimate]) -> dict[str, Result]:
        """One result for each site, withheld where it rests on a withheld row."""
        return {site: conceal(estimate, site in self.secret) for site, estimate in by_site.items()}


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


def estimates(table: pd.DataFrame, *, interval: str = "delta") -> SiteEstimates:
    """The estimate of each row. One that has no answer does not stop the others; one that is wrong does.

    A row is withheld where its estimate is under five, or its P is a share in a small group of the survey.
    """
    sizes, rows, gaps, refusals = [], [], [], []
    for number, label in _labels(table).items():
        row = table.loc[number]
        asked, reached = row.get("asked", 0), row.get("reached", 0)
        secret = asked > 0 and exposed([reached, asked - reached])
        try:
            size = replace(methods.site_sizes(table.loc[[number]], interval=interval)[0], label=label)
        except NoAnswer as refusal:
            refusals.append(refusal)
            empty = SiteRow(row["site"], row["method"], label, Withheld("people"), None)
            if secret:
                rows.append(empty)
            else:
                gaps.append(
                    f"{empty.place} has no {empty.method} estimate. {refusal.__cause__} The other estimates go on without it."
                )
            continue
        secret |= size.estimate.value < SMALL
        sizes.append(size)
        rows.append(
            SiteRow(
                size.site,
                size.method,
                label,
                conceal(size.estimate, secret),
                conceal(size.bounded, secret and size.bounded),
            )
        )
    if not sizes:
        raise Refusal(f"No row of the sites table gives an estimate. {refusals[0]}")
    return SiteEstimates(sizes, rows, gaps, {row.site for row in rows if not row.estimate})


def secret_places(country: Extrapolation, secret: set[str]) -> tuple[set[str], set[str]]:
    """The hotspots and strata whose sizes would give back that of a `secret` site.

    They are those of a stratum in which no other site was measured.
    """
    sites = country.sites
    measured = sites[sites["measured"]]
    strata = {name for name, own in measured.groupby("stratum") if set(own.index) <= secret}
    return {site for site, stratum in sites["stratum"].items() if site in secret or stratum in strata}, strata
