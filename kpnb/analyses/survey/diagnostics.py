"""The diagnostics of each round of a survey, and the cautions that they raise. The latest round's lead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses.disclosure import SMALL, conceal
from kpnb.analyses.result import Ledger
from kpnb.cautions.recruitment import SHALLOW
from kpnb.cautions.survey import UNEVEN_WEIGHTS
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.methods import Layout, Place, RdsDesign
from kpnb.methods.recruitment import Index

from . import recruitment
from .outcomes import Outcome


@dataclass(frozen=True)
class Diagnostics:
    """The checks of one round. `trees` and `by_outcome` need recruiters, and `networks` needs network sizes."""

    trees: recruitment.Trees | None
    by_outcome: dict[str, recruitment.Checks]
    networks: recruitment.Networks | None


def _round_design(layout: Layout, when: str, rows: Index) -> RdsDesign:
    """The trees and weights of one round, whose sites have their plain names."""
    design = layout.design
    sites = {
        site: np.searchsorted(rows, members)
        for (site, round_name), members in zip(layout.strata, design.sites.values(), strict=True)
        if round_name == when
    }
    return replace(
        design,
        forest=design.forest.subset(rows),
        sites=sites,
        network_size=design.network_size[rows],
        weights=design.weights[rows],
        population=None,
        cluster=None if design.cluster is None else design.cluster[rows],
        strata=None if design.strata is None else design.strata[rows],
    )


def _round_outcome(outcome: Outcome, layout: Layout, when: str, rows: Index) -> Outcome:
    """An outcome's answers in one round, and the sites at which it is then withheld."""
    if not when:
        return outcome
    secret = {
        site
        for name, (site, round_name) in zip(layout.design.sites, layout.strata, strict=True)
        if round_name == when and name in outcome.secret
    }
    total = outcome.main.cells.get(Place("", when))
    if not (total and total.result):
        secret.add("")
    return replace(outcome, column=outcome.column.iloc[rows], secret=secret)


def _of_round(
    estimated: Sequence[Outcome], layout: Layout, people: pd.DataFrame, when: str, *, to_send: bool
) -> Diagnostics:
    rows = layout.round_rows(when)
    design = _round_design(layout, when, rows)
    networks = None
    if design.weighting not in READY_MADE and len(rows) >= SMALL:
        networks = recruitment.networks(people.iloc[rows], design)
    if design.cluster is not None:
        return Diagnostics(None, {}, networks)
    trees = recruitment.trees(design)
    if to_send:
        trees = replace(trees, layouts={}, complete=True)
    by_outcome = {
        outcome.name: recruitment.checks(_round_outcome(outcome, layout, when, rows), design, to_send=to_send)
        for outcome in estimated
    }
    return Diagnostics(trees, by_outcome, networks)


def by_round(
    estimated: Sequence[Outcome], layout: Layout, people: pd.DataFrame, ledger: Ledger, *, to_send: bool
) -> dict[str, Diagnostics]:
    """Check each round by itself, the latest first. A survey of one round has it under an empty name.

    Only the latest round's failures outweigh a note, and only for the first outcome and for HIV.
    """
    rounds = {
        when: _of_round(estimated, layout, people, when, to_send=to_send)
        for when in reversed(layout.rounds or [""])
    }
    latest = next(iter(rounds.values()))
    if latest.trees and latest.trees.shallow:
        ledger.checks.append(SHALLOW())
    if latest.trees:
        for when, diagnostics in rounds.items():
            for outcome in estimated:
                leads = diagnostics is latest and (outcome is estimated[0] or outcome.is_hiv)
                checks = diagnostics.by_outcome[outcome.name]
                ledger.checks += recruitment.failures(outcome, checks, leads=leads, when=when)
    if latest.networks and latest.networks.uneven:
        ledger.checks.append(UNEVEN_WEIGHTS())
    return rounds


def record_homophily(
    estimated: Sequence[Outcome], layout: Layout, latest: Diagnostics, ledger: Ledger, *, to_send: bool
) -> None:
    """Add each outcome's homophily over all rounds.

    It is not sent beside the rounds' own, since it could give back one that is withheld.
    """
    if not latest.trees or (layout.rounds and to_send):
        return
    for outcome in estimated:
        homophily = latest.by_outcome[outcome.name].homophily
        if layout.rounds:
            homophily = conceal(methods.homophily(outcome.column, layout.design), "" in outcome.secret)
        ledger.add("homophily", homophily, group=outcome.name)
