"""A survey's tables: subgroups, numbers, the cascade, and the change between two rounds."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from kpnb import methods, simulate
from kpnb.inputs.readers.survey.design import age_groups
from kpnb.methods import Contrast, Estimate, Place, Shares
from kpnb.methods.estimate import Z
from kpnb.simulate import Care, Conditions
from kpnb.simulate.care import LATER

from .districts import PER_VENUE
from .surveys import COMMUNITIES, N_BOOT, SURVEYS_A_TOWN, UNEQUAL, Fieldwork

ROUNDS, FALL = ("first", "second"), 0.7  # the second round's rates of infection, over the first's
SHARED_ERROR, OWN_ERROR = 0.4, 0.25  # of a site's size, on the log scale


@dataclass(frozen=True)
class Rounds:
    fieldwork: Fieldwork = field(default_factory=Fieldwork)
    conceal: float = 0
    rough_sizes: bool = False
    dropped: int = 0  # the towns that the second round leaves out


def _two(**options):
    return Fieldwork(Conditions(**COMMUNITIES, network_ratio=1.3), **options)


KIND = {
    "Kind, 150 women": Rounds(Fieldwork(women=150, seeds=6)),
    "Kind": Rounds(),
    "Kind, 4 sites": Rounds(Fieldwork(towns=(10_000,) * 4, risks=(1,) * 4)),
}
HARD = {
    "Two communities": Rounds(_two()),
    "Unequal sites, rough sizes": Rounds(Fieldwork(**UNEQUAL), rough_sizes=True),
    "All, and a site dropped": Rounds(_two(uneven=True, **UNEQUAL), rough_sizes=True, dropped=1),
}
BEYOND = {"A fifth keep silent": Rounds(conceal=0.2)}


def _town(size, risk, setting, rng):
    """Where the communities are apart, the second has better care and twice the clients."""
    c = setting.fieldwork.town
    town = simulate.town(size, replace(c, risks=tuple(risk * r for r in c.risks)), rng=rng)
    better = (town.population["community"] == 1) & (c.between < 0.5)
    parts = [
        simulate.interviewed(town.population[rows], replace(care, conceal=setting.conceal), rng=rng)
        for rows, care in ((~better, Care()), (better, LATER))
    ]
    town.population = pd.concat(parts).sort_index()
    town.population.loc[better, ["clients", "true_clients"]] *= 2
    return town


def _survey(towns, work, rng):
    parts = []
    for (site, when), town in towns.items():
        own = town.survey(work.women, seeds=work.seeds, uneven=work.uneven, rng=rng)
        own["parent"] += (own["parent"] >= 0) * len(parts) * work.women
        parts.append(own.assign(site=f"{site} {when}"))
    return pd.concat(parts, ignore_index=True)


def _stated(sizes, rough, rng):
    if not rough:
        return {site: Estimate(size) for site, size in sizes.items()}
    shared, reach = rng.normal(0, SHARED_ERROR), np.exp(Z * np.hypot(SHARED_ERROR, OWN_ERROR))
    found = {site: max(size * np.exp(shared + rng.normal(0, OWN_ERROR)), 500) for site, size in sizes.items()}
    return {site: Estimate(size, size / reach, size * reach) for site, size in found.items()}


def _estimates(survey, strata, sizes, truth, change, rng):
    design = methods.rds_design(
        survey, population_size={f"{site} {when}": sizes[site].value for site, when in strata}
    )
    groups = {"age": age_groups(survey["age"], [25])}
    layout = methods.Layout(design, strata=strata, rounds=ROUNDS, groups=groups)
    drawn = methods.Replicates(layout, sizes=sizes, leading=survey["hiv"], n_boot=N_BOOT, rng=rng)
    hiv, clients = Shares.of(drawn, survey[["hiv"]]), methods.Numbers(drawn, survey["clients"])
    steps, said = (Shares.of(drawn, methods.cascade_steps(survey, undetectable_load=n)) for n in (200, None))
    before, now = (Place("", when) for when in ROUNDS)
    young, older = (now._replace(by="age", level=level) for level in ("<25", "25+"))
    overall = steps.chained()
    untreated = hiv.replicated(now) * (1 - overall.replicated(now, 1))
    found = {
        "Share in the total": (hiv.estimate(now), truth["hiv_prevalence"]),
        "Share under 25": (hiv.estimate(young), truth["hiv_under_25"]),
        "Gap between age groups": (
            hiv.difference(Contrast(older, young)).estimate,
            truth["hiv_25_and_over"] - truth["hiv_under_25"],
        ),
        "Change between rounds": (hiv.difference(Contrast(now, before)).estimate, change, abs(change)),
        "Mean clients": (clients.estimate(now), truth["mean_clients"]),
        "Median clients": (clients.quantile(now, 0.5), truth["median_clients"]),
        "Aware": (steps.estimate(now, 0), truth["aware"]),
        "Treated, of the aware": (steps.estimate(now, 1), truth["on_art"]),
        "Suppressed, of the treated": (steps.estimate(now, 2), truth["suppressed"]),
        "Treated, of all with HIV": (overall.estimate(now, 1), truth["on_art_overall"]),
        "Treated, by her own word": (said.chained().estimate(now, 1), truth["on_art_overall"]),
        "Women untreated": (hiv.women(layout.sites_in(now.round), untreated), truth["untreated"]),
    }
    if any(size.lower for size in sizes.values()):
        exact = methods.Replicates(layout, leading=survey["hiv"], n_boot=N_BOOT, rng=rng)
        share = Shares.of(exact, survey[["hiv"]]).estimate(now)
        found["Share in the total, sizes taken as exact"] = share, truth["hiv_prevalence"]
    return found


def study(setting, rng):
    work = setting.fieldwork
    sizes = {f"Town {i + 1}": size for i, size in enumerate(work.towns)}
    kept = list(sizes)[: len(sizes) - setting.dropped]
    while True:
        towns = {
            (site, when): _town(sizes[site], risk * factor, setting, rng)
            for when, factor, sites in zip(ROUNDS, (1, FALL), (sizes, kept), strict=True)
            for site, risk in zip(sites, work.risks, strict=False)
        }
        before, now = (pd.concat([towns[site, when].population for site in kept]) for when in ROUNDS)
        truth, change = simulate.true_values(now), 100 * (now["hiv"].mean() - before["hiv"].mean())
        for _ in range(SURVEYS_A_TOWN):
            stated = _stated(sizes, setting.rough_sizes, rng)
            yield _estimates(_survey(towns, work, rng), list(towns), stated, truth, change, rng)


def at_venues(setting, rng):
    """Two groups with one prevalence, which go to different venues."""
    venues, options = setting
    while True:
        women, truth = simulate.venue_survey(round(PER_VENUE * venues.mapped), venues, **options, rng=rng)
        women = women.reset_index(drop=True)
        chain = pd.factorize(women["cluster"])[0]
        group = pd.Series(rng.random(len(women)) < rng.beta(1, 2, chain.max() + 1)[chain])
        frame = women.assign(chain=chain, design_stratum=pd.factorize(women["stratum"])[0])
        groups = {"group": group.map({True: "a", False: "b"}).astype("category")}
        layout = methods.Layout(methods.rds_design(frame, weights="given"), groups=groups)
        hiv = Shares.of(methods.Replicates(layout, n_boot=N_BOOT, rng=rng), women[["hiv"]])
        a, b = (Place(by="group", level=level) for level in "ab")
        yield {
            "Subgroup at venues": (hiv.estimate(a), truth),
            "Gap between like groups at venues": (hiv.difference(Contrast(b, a)).estimate, 0, truth),
        }
