"""The shares of one column of a survey, as they may be disclosed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.inputs.table import Table
from kpnb.language import tr
from kpnb.methods import Estimate, RdsDesign
from kpnb.methods.estimate import Rng

from . import disclosure, records
from .disclosure import UNNAMED, Result, Withheld


@dataclass(frozen=True)
class Share:
    """One category's share at one site, or in the whole sample where `site` is empty."""

    site: str
    category: str
    group: str  # its name in the results
    answers: str
    estimate: Result
    design_effect: Result


@dataclass(frozen=True, repr=False)
class Outcome:
    """A column's shares, and the category that the checks of the survey follow."""

    name: str
    is_hiv: bool
    shares: list[Share]
    column: pd.Series
    focus: str
    category: str  # the name under which it is shown
    skipped: bool  # so many gave no answer that the shares describe only those who did
    secret: set[str]  # the sites at which that category is withheld; an empty name is the whole sample

    @property
    def label(self) -> str:
        """The column and that category."""
        return f"{self.name} = {self.category}"

    @property
    def words(self) -> str:
        """The same, as it stands in a sentence."""
        if self.is_hiv:
            return tr("HIV prevalence")
        return tr('the share who answer "{answer}" to "{question}"', answer=self.category, question=self.name)

    @property
    def by_site(self) -> dict[str, Result]:
        """That category's share at each site."""
        return {share.site: share.estimate for share in self.shares if share.category == self.category}

    @property
    def in_focus(self) -> pd.Series:
        """1 for a woman in that category, 0 for another, and NaN without an answer."""
        return (self.column == self.focus).astype(float).where(self.column.notna())


def _has_skips(column: pd.Series) -> bool:
    return bool(column.isna().mean() >= 0.1)


def _site_counts(column: pd.Series, design: RdsDesign) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each site's analysed women in each category; and those without an answer, and with one."""
    code, width = column.cat.codes.to_numpy(), max(len(column.cat.categories), 2)
    used = {site: rows[design.weights[rows] > 0] for site, rows in design.sites.items()}
    counts = pd.DataFrame(
        {site: np.bincount(code[rows] + 1, minlength=width + 1) for site, rows in used.items()}
    ).T
    asked = pd.DataFrame({"no": counts.pop(0), "yes": counts.sum(axis=1)})
    return counts, asked


def _secret_sites(
    column: pd.Series, design: RdsDesign, hiv: pd.Series | None, *, is_hiv: bool
) -> tuple[set[str], dict[str, str]]:
    """The sites whose shares are withheld, and each site's number of answers as it may be printed.

    Where only some women were asked, as about treatment, that number says how many have HIV, and a
    share with its design effect gives it back. So both go wherever HIV prevalence does, or would.
    """
    counts, asked = _site_counts(column, design)
    whole, skips = asked.sum(), _has_skips(column) and not is_hiv
    also = {site for site in asked.index if skips and disclosure.exposed(asked.loc[site])}
    if skips and hiv is not None:
        also |= disclosure.withheld(_site_counts(hiv, design)[0])
    secret = disclosure.withheld(counts[(asked["yes"] > 0) | asked.index.isin(also)], also=also)
    quiet = disclosure.withheld(asked, also=secret if skips else ()) if whole["no"] and not is_hiv else set()
    answers = {
        site: Withheld.short if site in quiet else disclosure.count(n) for site, n in asked["yes"].items()
    }
    answers[""] = disclosure.count(whole["yes"], None if is_hiv else whole.sum())
    if answers[""] == Withheld.short:
        answers = dict.fromkeys(answers, Withheld.short)
    too_few = disclosure.exposed(counts.sum()) or (skips and disclosure.exposed(whole))
    return secret | (quiet if skips else set()) | ({""} if too_few else set()), answers


def is_magnified(design: RdsDesign) -> bool:
    """Whether a small site weighs so much that the total would give its shares back, if they are withheld."""
    rows = np.concatenate(list(design.sites.values()))
    site = np.repeat(list(design.sites), [len(own) for own in design.sites.values()])
    return disclosure.magnified(site, design.weights[rows])


def _shares(
    column: pd.Series,
    names: dict[str, str],
    prefix: str,
    design: RdsDesign,
    hiv: pd.Series | None,
    n_boot: int,
    rng: Rng,
) -> tuple[list[Share], set[str]]:
    """The shares of the categories in `names`, under those names.

    If even the whole sample's are withheld, the names must not show which categories the women hold.
    """
    secret, answers = _secret_sites(column, design, hiv, is_hiv=prefix == "hiv")
    found = {(r.site, r.category): r for r in methods.rds_proportions(column, design, n_boot=n_boot, rng=rng)}
    if "" in secret and prefix != "hiv":
        unnamed = (disclosure.both_answers(names) if list(names) == list(names.values()) else []) or [UNNAMED]
        names = {name: name for name in unnamed}
    shares, total = [], {""} if secret and is_magnified(design) else set()
    for site in dict.fromkeys(["", *design.sites]):
        for category, name in names.items():
            estimate: Result
            effect: Result
            if {"", site} & secret or site in total:
                estimate, effect = Withheld("%"), Withheld("ratio")
            elif r := found.get((site, category)):
                estimate = r.estimate
                effect = (
                    Estimate(r.design_effect, unit="ratio", method=r.estimate.method)
                    if r.design_effect
                    else None
                )
            else:
                continue
            shares.append(Share(site, name, f"{prefix}={name}", answers[site], estimate, effect))
    return shares, secret | total | (set(design.sites) if "" in secret else set())


def outcome(table: Table, name: str, design: RdsDesign, *, n_boot: int = 2000, rng: Rng = None) -> Outcome:
    """The share of each category of a column. Where women could choose several, each choice has its own."""
    people, reason = table.frame, tr("No value for {column} (left out of that estimate only)", column=name)
    hiv = people["hiv"].astype(pd.CategoricalDtype([0.0, 1.0])) if "hiv" in people else None
    if f"choices:{name}" in people:
        chosen = people[f"choices:{name}"]
        records.skipped(table, chosen.isna(), reason)
        shares, checks = [], []
        for choice in (
            chosen.explode().value_counts().sort_index().sort_values(ascending=False, kind="stable").index
        ):
            ticked = chosen.map(
                lambda own, choice=choice: "yes" if choice in own else "no", na_action="ignore"
            )
            column = ticked.astype(pd.CategoricalDtype(["no", "yes"]))
            own, secret = _shares(column, {"yes": choice}, name, design, hiv, n_boot, rng)
            shares += own
            checks.append((column, "yes", own[0].category, _has_skips(column), secret))
        return Outcome(name, False, list({(s.site, s.group): s for s in shares}.values()), *checks[0])
    column = people[f"group:{name}"]
    categories = list(column.cat.categories)
    is_hiv = hiv is not None and "positive" in categories and column.cat.codes.equals(hiv.cat.codes)
    if is_hiv:
        table.not_used(column.isna(), reason, column="hiv")
    else:
        records.skipped(table, column.isna(), reason, column=name)
    names = {category: category for category in (["positive"] if is_hiv else categories)}
    shares, secret = _shares(column, names, "hiv" if is_hiv else name, design, hiv, n_boot, rng)
    named = [category for category in categories if category != disclosure.RARE] or categories
    focus = named[-1] if len(named) <= 2 else column[column.isin(named)].mode()[0]
    shown = focus if focus in {share.category for share in shares} else shares[-1].category
    return Outcome(name, is_hiv, shares, column, focus, shown, _has_skips(column), secret)
