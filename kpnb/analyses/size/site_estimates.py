"""A site's estimates, from the table of sites, from capture histories and from the order of a survey."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from kpnb import methods
from kpnb.analyses.disclosure import SMALL, Result, Withheld, conceal, exposed
from kpnb.analyses.labels import SURVEYED
from kpnb.analyses.result import Ledger
from kpnb.cautions.sites import TYPED_AND_COMPUTED
from kpnb.errors import NoAnswer
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError
from kpnb.inputs.values.french import choice
from kpnb.language import tr
from kpnb.methods import Estimate, SiteSize
from kpnb.methods.estimate import PEOPLE, PER_CENT
from kpnb.methods.size.consensus import consensus_shares
from kpnb.methods.size.site_sizes import SURVEY, SURVEY_COLUMNS, why_no_share
from kpnb.methods.size.studies import with_ages

from . import captures, sspse
from .left_out import LeftOut

LISTS = "lists"  # the source of a size from capture histories


@dataclass(frozen=True)
class SiteRow:
    """One estimate of a site, as it may be shown. An SS-PSE that is no finding is not `used`.

    `share` is its weight in the site's consensus, in per cent. `is_old` says that it precedes the newest study.
    """

    site: str
    method: str
    label: str
    estimate: Result
    bounded: Result
    used: bool = True
    year: int | None = None
    is_old: bool = False
    share: Result = None

    @property
    def place(self) -> str:
        """The site, with the label where it has several estimates by this method."""
        return f"{self.site} ({self.label})" if self.label else self.site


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


def with_service_count(
    sites: pd.DataFrame, survey: Table, count: float | Mapping[str, float]
) -> pd.DataFrame:
    """The table of sites, with a service multiplier's row for each typed count. The survey will give its P."""
    if "used_service" not in survey.frame:
        raise InputError(
            tr(
                "{file} has no column that says whether each participant used the service that was counted. Say which it is with `columns: {{used_service: YOUR_NAME}}`.",
                file=survey.path.name,
            ),
            file=survey.path.name,
            columns=["used_service"],
        )
    if not isinstance(count, Mapping):
        named = survey.frame.get("site", sites["site"]).unique()
        if len(named) > 1:
            raise InputError(
                tr(
                    "There are several sites, so `service_count` must name each one that it is for, such as {{North: 300}}."
                ),
                settings=["service_count"],
            )
        count = {named[0] if len(named) else SURVEYED: count}
    typed = pd.DataFrame({"site": list(count), "method": "service", "m": map(float, count.values())})
    return pd.concat([sites, typed], ignore_index=True) if len(sites) else typed


def _blaming_the_survey(refusal: NoAnswer, method: str, survey: Table | None) -> NoAnswer:
    """A study's refusal, which names the survey's column if that is why a multiplier has no share."""
    if survey is None or refusal.columns != ("p",) or method not in SURVEY_COLUMNS:
        return refusal
    if reason := why_no_share(survey.frame, method):
        return NoAnswer(reason, file=survey.path.name, columns=[SURVEY_COLUMNS[method], "p"])
    return refusal


@dataclass
class SiteEstimates:
    """The sites' estimates, as they are collected from each source.

    `sizes` are combined, and withhold nothing. `rows` are shown. `left_out` are the studies that gave none.
    """

    ledger: Ledger
    sizes: list[SiteSize] = field(default_factory=list)
    rows: list[SiteRow] = field(default_factory=list)
    why: str = ""  # the reason of the first that gave none
    left_out: list[LeftOut] = field(default_factory=list)

    def _no_estimate(self, row: SiteRow, refusal: NoAnswer) -> None:
        self.left_out.append(LeftOut(row.site, row.place, row.method, refusal))
        self.why = self.why or str(refusal)

    def add_table(
        self, table: pd.DataFrame, interval: str, *, file: str = "", survey: Table | None = None
    ) -> None:
        """The estimate of each row. One that has no answer does not stop the others; one that is wrong does.

        An estimate under five is withheld, and counts in totals. One whose P is a share in a small group
        of the survey is withheld and not used, since a total would give that share back. The table is from `file`,
        and `survey` has given it what shares it could.
        """
        for number, label in _labels(table).items():
            row = table.loc[number]
            empty = SiteRow(row["site"], row["method"], label, Withheld(PEOPLE), None)
            asked, reached = row.get("asked", 0), row.get("reached", 0)
            try:
                if asked > 0 and exposed([reached, asked - reached]):
                    self.rows.append(empty)
                    raise NoAnswer(
                        tr("Its P would be a share in a small group of the survey, so it is withheld.")
                    )
                size = replace(methods.site_sizes(table.loc[[number]], interval=interval)[0], label=label)
            except NoAnswer as refusal:
                refusal.file = file
                self._no_estimate(empty, _blaming_the_survey(refusal, row["method"], survey))
                continue
            tiny = size.estimate.value < SMALL
            self.sizes.append(size)
            self.rows.append(
                replace(
                    empty,
                    year=size.year,
                    estimate=conceal(size.estimate, tiny),
                    bounded=conceal(size.bounded, tiny and size.bounded is not None),
                )
            )

    def _row(self, site: str, method: str, source: str) -> SiteRow:
        """An empty row for an estimate from a site's own data.

        If the table has one by this method too, it is probably the same study, and is given the same source.
        """
        twice = any((row.site, row.method) == (site, method) for row in self.rows)
        if twice:
            self.sizes = [
                replace(size, source=source) if (size.site, size.method) == (site, method) else size
                for size in self.sizes
            ]
            self.ledger.checks.append(TYPED_AND_COMPUTED(method=choice(method)))
        return SiteRow(site, method, f"from the {source}" if twice else "", Withheld(PEOPLE), None)

    def add_captures(self, histories: pd.DataFrame) -> None:
        """Each site's leading size from its lists. One from very few women is withheld, and not used."""
        for site, site_rows in histories.groupby("site", sort=False):
            row = self._row(site, "capture-recapture", LISTS)
            try:
                if captures.has_small_counts(site_rows):
                    self.rows.append(row)
                    self.ledger.add("size_captures", row.estimate, site=site)
                    raise NoAnswer(tr("Its lists hold so few people that the size is withheld."))
                size = captures.leading_size(site_rows)[0]
            except NoAnswer as refusal:
                self._no_estimate(row, refusal)
                continue
            self.ledger.add("size_captures", size, site=site)
            self.rows.append(replace(row, estimate=size))
            self.sizes.append(
                SiteSize(
                    site, row.method, size, label=row.label, counted=site_rows["count"].sum(), source=LISTS
                )
            )

    def add_ordered(self, found: dict[str, sspse.SspseSize]) -> None:
        """Each site's SS-PSE. It is used only where it is more than its prior."""
        for site, ordered in found.items():
            row = self._row(site, "sspse", SURVEY)
            self.rows.append(replace(row, estimate=ordered.size, used=ordered.informative))
            sspse.record(ordered, site, self.ledger)
            if ordered.fit and ordered.informative:
                self.sizes.append(
                    SiteSize(site, row.method, ordered.fit.estimate, label=row.label, source=SURVEY)
                )

    def weigh(self, size_drift: float) -> None:
        """Once all are collected, give each estimate its age, and its row its share of the site's consensus."""
        self.sizes = with_ages(self.sizes, size_drift)
        position = {(row.site, row.method, row.label): at for at, row in enumerate(self.rows)}
        for site, sizes in methods.by_site(self.sizes).items():
            is_secret = any(size.estimate.value < SMALL for size in sizes)
            for size, weight in zip(sizes, consensus_shares(sizes), strict=True):
                share = Estimate(100 * weight, unit=PER_CENT, method="posterior mean weight, log scale")
                at = position[site, size.method, size.label]
                self.rows[at] = replace(self.rows[at], is_old=size.is_old, share=conceal(share, is_secret))
