"""Linking each participant to her recruiter, by recruiter ids or by coupons."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from kpnb.inputs.matching.form_exports import SEED_WORDS
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import plain
from kpnb.inputs.values.cells import loose_id
from kpnb.language import tr
from kpnb.methods.recruitment import seeds_and_waves

from .seed_coupons import seed_coupons

MANY_APART = 10  # recruits whose recruiters are elsewhere: fewer may be visitors, or slips of the pen
MAX_WAVES = 1000  # real surveys stay far below it, and bootstraps work wave by wave


class _Holders:
    """Who holds each id or coupon. A match is sought in the person's own stratum first."""

    def __init__(self, tokens: Iterable[tuple[int, str]], stratum: np.ndarray) -> None:
        self.stratum = stratum
        self.exact: dict[tuple[int, str], list[int]] = defaultdict(list)
        self.loose: dict[tuple[int, str], list[int]] = defaultdict(list)
        self.anywhere: set[str] = set()
        for person, token in sorted(set(tokens)):
            self.exact[stratum[person], token].append(person)
            self.loose[stratum[person], loose_id(token)].append(person)
            self.anywhere.add(token)

    def find(self, person: int, token: str) -> list[int]:
        here = self.stratum[person]
        return self.exact.get((here, token)) or self.loose.get((here, loose_id(token))) or []


def check_ids(table: Table) -> None:
    """Refuse a repeated id, unless the numbering plainly starts again in each site or survey."""
    frame = table.frame
    known = frame["id"].notna()
    repeated = known & frame.duplicated("id", keep=False)
    restarts = "stratum" in frame and (
        repeated.sum() >= max(10, 0.2 * len(frame))
        or (repeated.sum() > 2 and repeated.groupby(frame["stratum"]).mean().max() >= 0.8)  # a small site
    )
    twice = known & frame.duplicated(["stratum", "id"], keep=False) if restarts else repeated
    problem = tr(
        "the same id stands in more than one row. Give each participant a different id, or delete the duplicate."
    )
    if table.stacked:
        problem += " " + tr("If ids start again in each file, give each file a column `site`.")
    elif twice.sum() >= MANY_APART:
        problem += " " + tr("If ids start again in each site or round, say which column tells those apart.")
    if twice.sum() >= MANY_APART:
        problem += " " + tr(
            "If each row is one of a programme's HIV tests, give the file as `repeat_tests`, in the question on recency."
        )
    table.refuse(twice, "id", problem)
    if repeated.any():
        table.cautions.append(
            tr("The same ids are used in different sites or surveys. They were taken to be different people.")
        )


def _with_seed_coupon(frame: pd.DataFrame, issued: list[str], parent: np.ndarray) -> np.ndarray:
    """Whether each person came with a seed's own coupon."""
    is_seed = np.zeros(len(frame), bool)
    coupons = [c if isinstance(c, str) and plain(c) not in SEED_WORDS else None for c in frame["coupon"]]
    handed_out = [[c for c in row if isinstance(c, str) and c != "0"] for row in frame[issued].to_numpy()]
    for people in frame.groupby("stratum").indices.values():
        seeds = seed_coupons(
            [coupons[p] for p in people], [handed_out[p] for p in people], (parent[people] >= 0).tolist()
        )
        is_seed[people] = [coupons[p] in seeds for p in people]
    return is_seed


def link(table: Table, issued: list[str]) -> np.ndarray:
    """The position of each person's recruiter, or -1 for a seed."""
    frame, column = table.frame, "recruiter_id" if "recruiter_id" in table.frame else "coupon"
    by_coupon, stratum = column == "coupon", frame["stratum"].to_numpy()
    held = [
        (i, t)
        for name in (issued if by_coupon else ["id"])
        for i, t in enumerate(frame[name])
        if isinstance(t, str)
    ]
    holders = _Holders([(i, t) for i, t in held if not (by_coupon and t == "0")], stratum)
    parent = np.full(len(frame), -1)
    unmatched, elsewhere, contested = (np.zeros(len(frame), bool) for _ in range(3))
    for person, token in enumerate(frame[column]):
        if not isinstance(token, str):
            continue
        if recruiters := holders.find(person, token):
            parent[person] = next((p for p in recruiters if p != person), person)
            contested[person] = len(recruiters) > 1
        elif plain(token) not in SEED_WORDS:
            (elsewhere if token in holders.anywhere else unmatched)[person] = True

    def marked(flags: np.ndarray) -> pd.Series:
        return pd.Series(flags, frame.index)

    table.refuse(
        marked(contested & (not by_coupon)),
        column,
        tr("this could be more than one participant's id. Write it exactly as in the id column."),
    )
    apart = marked(elsewhere).groupby(stratum)
    table.refuse(
        marked(elsewhere) & (apart.transform("mean") > 0.5) & (apart.transform("sum") >= MANY_APART),
        column,
        tr(
            "most participants of this site and round have a recruiter in another. A site may be spelt in two ways, or the round may be wrong or empty. Correct those cells."
        ),
    )
    top, wave = seeds_and_waves(parent)
    in_loop = np.isin(np.arange(len(frame)), top[wave < 0])
    table.refuse(
        marked(in_loop),
        column,
        tr(
            "these participants recruit one another, or themselves, in a loop. Correct one link, or leave it empty for a seed."
        ),
    )
    table.refuse(
        marked(wave == MAX_WAVES + 1),
        column,
        tr(
            "a chain is over the limit of {limit:,} waves. Check that this column names each participant's recruiter, and not the row above.",
            limit=MAX_WAVES,
        ),
    )
    if by_coupon and unmatched.any():
        unmatched &= ~_with_seed_coupon(frame, issued, parent)
    table.caution(
        marked(unmatched),
        tr("the coupon matches none that was issued. Each of these people is treated as a seed.")
        if by_coupon
        else tr("the recruiter matches no participant's id. Each of these people is treated as a seed."),
        column=column,
    )
    table.caution(
        marked(elsewhere),
        tr("the recruiter is in another site or survey. Each of these people is treated as a seed."),
        column=column,
    )
    table.caution(
        marked(contested),
        tr("the coupon was issued to more than one person. The first of them is taken as the recruiter."),
        column=column,
    )
    if by_coupon:
        again = frame.duplicated(["stratum", "coupon"], keep=False) & (parent >= 0)
        table.caution(
            again,
            tr("the same coupon was used twice. All who used it are kept, as recruits of its holder."),
            column=column,
        )
    return parent
