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
        sites = dict.fromkeys(row.site for row in self.rows)
        return {
            site: conceal(by_site[site], site in self.secret) if site in by_site else Withheld("people")
            for site in sites
        }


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

    An estimate under five is withheld, and counts in totals. One whose P is a share in a small group
    of the survey is withheld and not used, since a total would give that share back.
    """
    sizes, rows, gaps, why = [], [], [], ""
    for number, label in _labels(table).items():
        row = table.loc[number]
        empty = SiteRow(row["site"], row["method"], label, Withheld("people"), None)
        asked, reached = row.get("asked", 0), row.get("reached", 0)
        try:
            if asked > 0 and exposed([reached, asked - reached]):
                rows.append(empty)
                raise NoAnswer("Its P would be a share in a small group of the survey, so it is withheld.")
            size = replace(methods.site_sizes(table.loc[[number]], interval=interval)[0], label=label)
        except NoAnswer as refusal:
            why = why or str(refusal)
            gaps.append(
                f"{empty.place} has no {empty.method} estimate. {refusal.__cause__ or refusal} The other estimates go on without it."
            )
            continue
        tiny = size.estimate.value < SMALL
        sizes.append(size)
        rows.append(
            replace(
                empty,
                estimate=conceal(size.estimate, tiny),
                bounded=conceal(size.bounded, tiny and size.bounded),
            )
        )
    if not sizes:
        raise Refusal(f"No row of the sites table gives an estimate. {why}")
    return SiteEstimates(sizes, rows, gaps, {size.site for size in sizes if size.estimate.value < SMALL})


def secret_places(country: Extrapolation, secret: set[str]) -> tuple[set[str], set[str]]:
    """The hotspots and strata whose sizes would give back that of a `secret` site.

    They are those of a stratum in which no other site was measured.
    """
    sites = country.sites
    measured = sites[sites["measured"]]
    strata = {name for name, own in measured.groupby("stratum") if set(own.index) <= secret}
    return {site for site, stratum in sites["stratum"].items() if site in secret or stratum in strata}, strata
