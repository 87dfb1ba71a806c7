"""A nation's size and its hotspots' planning sizes, with and without a programme's counts of the people reached."""

import math
from dataclasses import replace
from functools import partial

from kpnb import methods, simulate
from kpnb.methods.estimate import Z
from kpnb.simulate import Nation, Outreach

HOTSPOT_SHARE = 0.9
NATIONAL, FLOOR_ONLY, NO_REACH = (
    "National size",
    "National size, reach as a floor only",
    "National size, without reach",
)
SET_ASIDE = "National size, queried counts set aside"
PLANNING = MEASURED, UNMEASURED, OUTSIDE = "A measured hotspot", "An unmeasured hotspot", "Outside hotspots"
CHECKS = RIGHT, TOO_HIGH, IMPOSSIBLE, ANY_QUERY = (
    "Right counts",
    "Too high, but within the true size",
    "Above the true size",
    "Countries with any query",
)


def _countries(setting, rng):
    """Each country's frame, its estimates, its true total, and the model to fit to a frame.

    The countries have their own random numbers, so they stay the same when the model changes. The model never sees
    a true value.
    """
    odds = 1 / HOTSPOT_SHARE - 1
    while True:
        frame, sizes = simulate.nation(replace(setting, counts=True), rng=rng)
        # The odds of working outside the hotspots are as uncertain as the model is told.
        total = frame["true_size"].sum() * (1 + odds * rng.lognormal(0, math.log(2) / Z))
        yield frame, sizes, total, partial(_fit, sizes, rng=int(rng.integers(2**32)))


def _fit(sizes, frame, **options):
    known = frame.drop(columns=["true_size", "true_reached"], errors="ignore")
    return methods.modelled_national_size(sizes, known, hotspot_share=HOTSPOT_SHARE, **options)


def _planning(modelled, frame, sizes, total):
    """The national size and each of its parts, beside their truths."""
    measured = {size.site for size in sizes}
    found = {NATIONAL: (modelled.national, total), MEASURED: [], UNMEASURED: []}
    for site, truth in zip(frame["site"], frame["true_size"], strict=True):
        found[MEASURED if site in measured else UNMEASURED].append((modelled.planning[site], truth))
    return found | {OUTSIDE: (modelled.planning["(outside hotspots)"], total - frame["true_size"].sum())}


def _queries(frame, queried):
    """Whether each count above zero was queried, by how wrong it is."""
    found = {RIGHT: [], TOO_HIGH: [], IMPOSSIBLE: [], ANY_QUERY: bool(queried)}
    for row in frame[frame["reached"] > 0].itertuples():
        if row.reached == row.true_reached:
            kind = RIGHT
        else:
            kind = IMPOSSIBLE if row.reached > row.true_size else TOO_HIGH
        found[kind].append(row.site in queried)
    return found


def study(setting, rng):
    for frame, sizes, total, fit in _countries(setting, rng):
        extrapolated = methods.extrapolate(sizes, frame).hotspot_total
        yield _planning(fit(frame), frame, sizes, total) | {
            "National size, no shared bias": (fit(frame, shared_bias=0).national, total),
            "Extrapolation, with bounds": (methods.beyond_hotspots(extrapolated, HOTSPOT_SHARE), total),
        }


def with_reach(setting, rng):
    for frame, sizes, total, fit in _countries(setting, rng):
        modelled = fit(frame)
        queried = set(modelled.reach.queried)
        found = _planning(modelled, frame, sizes, total) | _queries(frame, queried)
        found[FLOOR_ONLY] = (fit(frame, reach_as_predictor=False).national, total)
        found[NO_REACH] = (modelled.reach.without, total)
        if setting.outreach.duplicates or setting.outreach.inflated:
            found[SET_ASIDE] = (
                (fit(frame, reach_set_aside=queried) if queried else modelled).national,
                total,
            )
        yield found


FALLING = Nation(slope=-0.4, chosen="most women")
RISING = replace(FALLING, slope=0.3)
SHARED = Nation(shared_bias=0.4, method_spread=0.25)
REAL = replace(SHARED, slope=-0.4, site_spread=0.7)
KIND = {"Kind, 6 sites": Nation(measured=6), "Kind": Nation(), "Kind, 30 sites": Nation(measured=30)}
HARD = {
    "Sites spread 0.7": Nation(site_spread=0.7),
    "Share falls with size": FALLING,
    "Share falls, spread 0.7": replace(FALLING, site_spread=0.7),
    "Share rises with size": RISING,
    "Share rises, spread 0.7": replace(RISING, site_spread=0.7),
    "No city measured": Nation(slope=-0.4, chosen="no city"),
    "Shared bias, 1 method": replace(SHARED, methods=1),
    "Shared bias, 3 methods": replace(SHARED, methods=3),
    "All together": replace(REAL, chosen="most women"),
}
BEYOND = {"Busiest sites chosen": Nation(site_spread=0.7, chosen="most sex workers")}

FOLLOWS = Nation(site_spread=0.7, outreach=Outreach())
EFFORT = replace(FOLLOWS, outreach=Outreach(effort=0.003, spread=0.7))
# The line of the 18 service proportions in Fearon et al.'s Table 1, in logits, on the log of each site's median size.
LOWER_IN_CITIES = Outreach(coverage=0.65, slope=-0.56, spread=0.52)
BUSIEST, BUSIEST_REAL = "Busiest sites chosen", "Busiest sites chosen, real errors"
BY_EFFORT, HARDEST = "Reach follows effort", "Reach follows effort, studied where it is greatest"
# Targets apply where the counts are right, and the choice of sites rests only on what the frame holds.
HARD_REACH = {
    "Reach follows size": FOLLOWS,
    "Reach follows size, real errors": replace(REAL, outreach=Outreach()),
    "Most reached chosen": replace(FOLLOWS, chosen="most reached"),
    "High coverage": replace(FOLLOWS, outreach=Outreach(coverage=0.85)),
    "Coverage lower in cities": replace(FOLLOWS, outreach=LOWER_IN_CITIES),
    "No programme at a third": replace(FOLLOWS, outreach=Outreach(absent=1 / 3)),
    "Reach known at half": replace(FOLLOWS, outreach=Outreach(unknown=0.5)),
    BY_EFFORT: replace(EFFORT, chosen="at random"),
    HARDEST: replace(EFFORT, chosen="most reached per woman"),
}
BEYOND_REACH = {
    BUSIEST: replace(FOLLOWS, chosen="most sex workers"),
    BUSIEST_REAL: replace(REAL, chosen="most sex workers", outreach=Outreach()),
    "Programme and studies in busy places": replace(
        REAL,
        hotspots=55,
        measured=20,
        chosen="mostly in the programme",
        outreach=replace(LOWER_IN_CITIES, absent=19 / 55, placing_error=0.7),
    ),
    "Duplicates everywhere": replace(FOLLOWS, outreach=Outreach(duplicates=0.4)),
    "Three counts inflated": replace(FOLLOWS, outreach=Outreach(inflated=3)),
}
