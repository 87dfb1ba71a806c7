"""One invented country: its hotspots, its surveys and its size studies."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from kpnb.methods.estimate import Rng

from .areas import AREAS, areas_of, boundaries
from .care import HIDDEN, LATER, Care, interviewed, true_values
from .fieldwork import capture_lists
from .survey import Epidemic, Network, women

# Each stratum's typical number of women aged 15 to 49, and the share of them who sell sex.
STRATA = {
    "City": (120_000, 0.025),
    "Border town": (30_000, 0.045),
    "Mining town": (16_000, 0.07),
    "Farming centre": (7_000, 0.05),
}
COVERAGE = (0.23, 0.82)  # the least and the most that a programme reached, in Fearon et al. 2020, Table 1
WITHOUT_PROGRAMME = 4  # hotspots; assumed


def _name(i: int) -> str:
    """An invented place name. The first 40 all differ."""
    starts = ("Ave", "Bori", "Cale", "Duve", "Elo", "Fira", "Gave", "Hilo")
    endings = ("lith", "mere", "nox", "quen", "ruva")
    return starts[i % len(starts)] + endings[i % len(endings)]


@dataclass(frozen=True)
class Place:
    """A simulated hotspot and its epidemic.

    Parameters
    ----------
    name : str
        The hotspot's name.
    incidence : float
        The yearly rate of infection.
    apart : float, optional
        The yearly rate in a second network, which then holds half the women. One tie in a hundred joins the
        two networks, and a survey takes only three of its ten seeds from the second.
    """

    name: str
    incidence: float = Epidemic.incidence
    apart: float | None = None

    def women(self, size: int, rng: np.random.Generator, times: float = 1) -> pd.DataFrame:
        """Simulate `size` women of this hotspot, each with her `hazard`, which is multiplied by `times`."""
        rates = [self.incidence] if self.apart is None else [self.incidence, self.apart]
        halves = np.array_split(np.arange(size), len(rates))
        return pd.concat(
            [
                women(len(half), Epidemic(times * rate), rng=rng).assign(hazard=times * rate, community=i)
                for i, (half, rate) in enumerate(zip(halves, rates, strict=True))
            ],
            ignore_index=True,
        )

    def survey(self, population: pd.DataFrame, size: int, rng: np.random.Generator) -> pd.DataFrame:
        """An RDS survey of these women, without the columns that no survey has."""
        if self.apart is None:
            sample = Network(population, rng=rng).survey(size, rng=rng)
        else:
            network = Network(population, between=0.01, rng=rng)
            sample = network.survey(size, seed_communities=[0] * 7 + [1] * 3, rng=rng)
        return sample.drop(columns=[*HIDDEN, "hazard", "community"])


def hotspots(counts: tuple[int, ...] = (3, 7, 8, 12), *, rng: Rng = None) -> pd.DataFrame:
    """Simulate a sampling frame of hotspots.

    Parameters
    ----------
    counts : tuple of int
        The number of cities, border towns, mining towns and farming centres. Names repeat after 40 in all.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    pandas.DataFrame
        One row a hotspot: `site`, `stratum`, `population` (women aged 15 to 49) and `true_size` (sex
        workers).
    """
    generator = np.random.default_rng(rng)
    stratum = np.repeat(list(STRATA), counts)
    typical, share = np.array([STRATA[name] for name in stratum]).T
    population = np.rint(typical * generator.lognormal(0, 0.35, len(stratum)))
    size = np.rint(population * share * generator.lognormal(0, 0.35, len(stratum)))
    names = [_name(i) for i in range(len(stratum))]
    return pd.DataFrame(
        {
            "site": names,
            "stratum": stratum,
            "population": population.astype(int),
            "true_size": size.astype(int),
        }
    )


@dataclass(frozen=True)
class Country:
    """The files that a simulated country would have, and the true values behind them.

    Parameters
    ----------
    frame : pandas.DataFrame
        Every hotspot, with its `site`, `stratum`, `population`, `area` and the number `reached` by the programme.
    sites : pandas.DataFrame
        The size studies: one row for each site and method.
    survey : pandas.DataFrame
        An RDS survey of the six largest hotspots.
    truth : pandas.DataFrame
        The true values: `quantity`, `site` and `value`. The site is empty for a total.
    second_survey : pandas.DataFrame
        A survey some years later, at all the surveyed sites but the smallest.
    boundaries : dict
        GeoJSON of the areas, each with its `name`. Two of them hold no hotspot.
    """

    frame: pd.DataFrame
    sites: pd.DataFrame
    survey: pd.DataFrame
    truth: pd.DataFrame
    second_survey: pd.DataFrame = field(default_factory=pd.DataFrame)
    boundaries: dict[str, Any] = field(default_factory=dict)


def _reached(frame: pd.DataFrame, studies: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
    """The women whom the programme reached in each hotspot. Where it gave a multiplier, this is that count."""
    counted = frame["site"].map(studies[studies["method"] == "service"].set_index("site")["m"])
    coverage = rng.uniform(*COVERAGE, len(frame))
    coverage[rng.choice(np.flatnonzero(counted.isna()), WITHOUT_PROGRAMME, replace=False)] = 0
    return counted.fillna(pd.Series(rng.binomial(frame["true_size"], coverage))).astype(int)


def _capture_row(site: str, size: int, rng: np.random.Generator) -> dict[str, object]:
    """A site's row of the size studies, from three rounds of capture-recapture."""
    caught = capture_lists(size, [0.15] * 3, rng=rng).to_numpy()
    row: dict[str, object] = {"site": site, "method": "capture-recapture"}
    row |= {f"c{t + 1}": caught[:, t].sum() for t in range(3)}
    return row | {f"r{t + 1}": caught[caught[:, :t].any(axis=1), t].sum() for t in (1, 2)}


def _incidence(population: pd.DataFrame) -> float:
    """New infections a year for each 100 women without HIV."""
    return 100 * float(population.loc[population["hiv"] == 0, "hazard"].mean())


def _labelled(sample: pd.DataFrame, labels: dict[str, str], prefix: str) -> pd.DataFrame:
    """A sample with ids and the columns of `labels`, and with `recruiter_id` in the place of `parent`."""
    ids = np.array([f"{prefix}-{k + 1:04}" for k in range(len(sample))] + [""])
    identifiers = pd.DataFrame({"id": ids[:-1], **labels, "recruiter_id": ids[sample.pop("parent")]})
    return identifiers.join(sample)


def country(
    *,
    hotspot_share: float = 0.9,
    sample_size: int = 400,
    places: Sequence[Place] | None = None,
    rng: Rng = None,
) -> Country:
    """Simulate a country of 30 hotspots, with its surveys and size studies.

    The six largest hotspots are surveyed, with two multipliers in each. Capture-recapture is run in up to two
    more of each stratum, and the smallest hotspot is counted. The women outside the hotspots have the
    hotspots' prevalence and incidence. The programme reaches 40% of the women at the surveyed sites, none at
    four others, and from 23% to 82% at the rest.

    Parameters
    ----------
    hotspot_share : float
        The true fraction of the country's sex workers who are in the hotspots.
    sample_size : int
        The number of women surveyed at each site, in each round.
    places : sequence of Place, optional
        The 30 hotspots, in the order of `hotspots`. Without it they share one epidemic.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    Country
        The country's files and its true values.
    """
    generator = np.random.default_rng(rng)
    frame = hotspots(rng=generator)
    places = places or [Place(name) for name in frame["site"]]
    frame["site"] = [place.name for place in places]
    surveyed = frame.nlargest(6, "true_size").index
    size_studies, samples, later_samples, everyone = [], [], [], []
    towns: dict[str, list[pd.DataFrame]] = {"": [], "round_2_": []}
    interview_rng, second_round_rng = generator.spawn(2)
    truth = [("hotspot_share", "", hotspot_share)]
    truth.append(("national_size", "", frame["true_size"].sum() / hotspot_share))
    for i, site, stratum, _, size in frame.itertuples():
        place = places[i]
        everyone.append(population := place.women(size, generator))
        truth += [("size", site, size), ("hiv_prevalence", site, 100 * population["hiv"].mean())]
        truth.append(("incidence", site, _incidence(population)))
        if place.apart is not None:
            shares = 100 * population.groupby("community")["hiv"].mean()
            truth += [(f"hiv_prevalence_network_{n + 1}", site, share) for n, share in enumerate(shares)]
        if i in surveyed:
            population = population.assign(
                used_service=generator.binomial(1, 0.4, size), got_object=generator.binomial(1, 0.2, size)
            )
            size_studies += [
                {"site": site, "method": "service", "m": population["used_service"].sum()},
                {"site": site, "method": "object", "m": population["got_object"].sum()},
            ]
            labels = {
                "site": site,
                "survey": "Round 1",
                "site_type": "fixed" if stratum == "City" else "mobile",
            }
            towns[""].append(town := interviewed(population, Care(), rng=interview_rng))
            samples.append(_labelled(place.survey(town, sample_size, generator), labels, f"P{i + 1:02}"))
            if i != surveyed[-1]:
                town = interviewed(
                    place.women(size, second_round_rng, times=0.7), LATER, rng=second_round_rng
                )
                towns["round_2_"].append(town)
                sample = place.survey(town, sample_size, second_round_rng)
                later_samples.append(_labelled(sample, labels | {"survey": "Round 2"}, f"Q{i + 1:02}"))
    all_women = pd.concat(everyone, ignore_index=True)
    truth.insert(0, ("incidence", "", _incidence(all_women)))
    truth.append(("hiv_prevalence", "", 100 * all_women["hiv"].mean()))
    truth.append(("surveyed_incidence", "", _incidence(pd.concat(towns[""], ignore_index=True))))
    for prefix, populations in towns.items():
        truth += [
            (f"surveyed_{prefix}{name}", "", value)
            for name, value in true_values(pd.concat(populations)).items()
        ]
    unsurveyed = frame.drop(surveyed)
    size_studies += [
        _capture_row(site, size, generator)
        for site, size in unsurveyed.groupby("stratum").head(2)[["site", "true_size"]].to_numpy()
    ]
    smallest = unsurveyed.loc[unsurveyed["true_size"].idxmin()]
    size_studies.append(
        {
            "site": smallest["site"],
            "method": "census",
            "estimate": generator.binomial(smallest["true_size"], 0.9),
        }
    )
    truths = pd.DataFrame(truth, columns=["quantity", "site", "value"])
    studies = pd.DataFrame(size_studies)
    area_rng, reach_rng, map_rng = generator.spawn(3)
    frame = frame.assign(area=areas_of(len(frame), area_rng), reached=_reached(frame, studies, reach_rng))
    return Country(
        frame.drop(columns="true_size"),
        studies,
        pd.concat(samples, ignore_index=True),
        truths,
        pd.concat(later_samples, ignore_index=True),
        boundaries(AREAS, map_rng),
    )
