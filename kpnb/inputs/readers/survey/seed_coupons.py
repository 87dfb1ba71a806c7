"""Telling a seed's own coupon, which nobody was issued, from a recruit's mistyped one."""

import re
from collections.abc import Collection, Sequence

from kpnb.inputs.matching.form_exports import SEED_WORDS
from kpnb.inputs.messages import plain
from kpnb.inputs.tables.survey import ISSUED


def _numbered(coupon: str) -> tuple[str, int] | None:
    """A coupon's stem, and the number that ends it."""
    match = re.fullmatch(r"(.*?)(\d{1,30})", coupon)
    return (match[1], int(match[2])) if match else None


def _shape(coupon: str) -> str:
    return re.sub(r"[^\W_]", "x", coupon)


def _one_slip_apart(one: str, other: str) -> bool:
    """Whether one character was changed, added, dropped, or swapped with the next."""
    shortened = [{code, *(code[:at] + code[at + 1 :] for at in range(len(code)))} for code in (one, other)]
    return bool(shortened[0] & shortened[1])


def _in_a_series(unmatched: Collection[str], issued: Collection[str]) -> set[str]:
    """The coupons that are numbered in a run, outside the run of those that were issued."""
    numbers = {coupon: number for coupon in unmatched if (number := _numbered(coupon))}
    taken, spans = set(numbers.values()), dict[str, tuple[int, int]]()
    for stem, n in filter(None, map(_numbered, issued)):
        low, high = spans.get(stem, (n, n))
        spans[stem] = min(low, n), max(high, n)
    return {
        coupon
        for coupon, (stem, n) in numbers.items()
        if {(stem, n - 1), (stem, n + 1)} & taken
        and not (stem in spans and spans[stem][0] <= n <= spans[stem][1] + len(ISSUED))
    }


def _heading_their_coupons(unmatched: dict[str, Sequence[str]]) -> set[str]:
    """The coupons from which their holders' are numbered: 3 before 31 and 32, or 300 before 301 and 302."""
    stems, preceding = {}, set()
    for coupon, handed_out in unmatched.items():
        stem = re.sub(r"(?<=.)0+$", "", coupon)
        if handed_out and all(other.startswith(stem) for other in handed_out):
            stems[coupon] = len(stem)
        if (number := _numbered(coupon)) and (number[0], number[1] + 1) in map(_numbered, handed_out):
            preceding.add(coupon)
    shortest = min(stems.values(), default=0)  # a longer stem is of a later wave
    return preceding | {coupon for coupon, length in stems.items() if length == shortest}


def seed_coupons(
    coupons: Sequence[str | None], handed_out: Sequence[Sequence[str]], recruited: Sequence[bool]
) -> set[str]:
    """The coupons that are seeds' own, among those of one site and round that match none issued.

    The arguments follow the file's order, and a coupon is `None` where a woman has none. Unless most seeds have
    none, a coupon is a seed's if its numbering sets it apart, or if it is listed before every recruit's and is
    no slip of the pen for an unused one.

    >>> sorted(seed_coupons(["S1", "S2", "101", "1O2"], [["101", "102"], [], [], []], [False, False, True, False]))
    ['S1', 'S2']
    """
    roots = [at for at, is_recruit in enumerate(recruited) if not is_recruit]
    unmatched = {coupon: handed_out[at] for at in roots if (coupon := coupons[at])}
    named = {coupon for coupon in unmatched if re.sub(r"[\W\d_]+$", "", plain(coupon)) in SEED_WORDS}
    if 2 * len(unmatched) <= len(roots):
        return named
    if len(roots) == 1:
        return set(unmatched)
    issued = {coupon for given in handed_out for coupon in given}
    seeds = named | _in_a_series(unmatched, issued) | _heading_their_coupons(unmatched)
    listed_first = [coupon for position, at in enumerate(roots) if at == position and (coupon := coupons[at])]
    unused = {coupon for at in roots for coupon in handed_out[at]} - set(coupons)
    return seeds | {
        coupon
        for coupon in set(listed_first) - seeds
        if _shape(coupon) == _shape(listed_first[0])
        and not any(_one_slip_apart(coupon, other) for other in unused)
    }
