"""Write the simulated files in data/practice. Run: python -m scripts.practice_data"""

import json
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd

from kpnb import simulate
from kpnb.book import data_file
from kpnb.methods import Forest

SEED = 2026
CORRECTIONS = {"venues_per_woman": 1.5, "share_at_venues": 0.3}
VISIBILITY, WOMEN = 0.6, 6000
KNOWN_GROUPS = {
    "teachers": 220,
    "nurses": 60,
    "police": 90,
    "widowers": 150,
    "twins": 600,
    "new mothers": 750,
}

# Assumed yearly incidences, at the six hotspots that are the largest and so are surveyed. They give prevalences
# from about 25% to 70%. Avelith's is the simulator's usual one, and the six together come close to it.
SURVEYED = {
    0: simulate.Place("Avelith", 0.05),
    1: simulate.Place("Borimere", 0.025),
    2: simulate.Place("Calenox", 0.085),
    10: simulate.Place("Kestuvi", 0.04),
    15: simulate.Place("Pomdari", 0.12),
    17: simulate.Place("Rilvado", 0.12, apart=0.015),
}
OTHERS = """Duvequen Eloruva Fandulo Grivessa Hobrenta Ildovar Jomprel Lurvado Mivondel Nepruna Oskavel Quilbano
Sabrunel Tolvika Ulmopra Vandrisk Wistomba Yelpari Zobrelle Drumbasi Fesmorin Glunato Mostrabi Tavrosso"""


def places() -> list[simulate.Place]:
    """The 30 hotspots. Those without a survey take the incidences of the first five surveyed sites, in turn."""
    rates = cycle(place.incidence for place in SURVEYED.values() if place.apart is None)
    found = [simulate.Place(name, next(rates)) for name in OTHERS.split()]
    for position, place in SURVEYED.items():
        found.insert(position, place)
    return found


def recency_survey(rng: np.random.Generator) -> pd.DataFrame:
    """Ten sites of 300 women. Network size is unrelated to HIV, so the sample is self-weighting."""
    sites = []
    names = simulate.hotspots(rng=rng).assign(site=[place.name for place in places()])["site"]
    for i, site in enumerate(names[:10]):
        population = simulate.women(6000, simulate.Epidemic(network_ratio=1), rng=rng)
        sample = simulate.Network(population, rng=rng).survey(300, seeds=20, rng=rng)
        chain = Forest.from_parents(sample.pop("parent")).seed + 1
        sites.append(
            pd.DataFrame(
                {"id": [f"R{i + 1:02}-{k + 1:04}" for k in range(300)], "site": site, "chain": chain}
            ).join(sample)
        )
    survey = pd.concat(sites, ignore_index=True).drop(columns="age_first_sold")
    survey.loc[rng.random(len(survey)) < 0.03, "odn"] = np.nan
    load = survey["viral_load"]
    survey["viral_load"] = (
        load.map("{:.0f}".format, na_action="ignore").mask(load < 40, "<40").mask(load < 10, "TND")
    )
    return survey.assign(violence=rng.choice(["no", "yes"], len(survey)))


def venues(areas: dict[str, int], rng: np.random.Generator) -> pd.DataFrame:
    """A venue for every six women. Three women in ten go to venues, as in the enumeration, and half are visited."""
    maps = [
        simulate.venue_map(
            size, simulate.Venues(mapped=size // 6, visited=0.5, **CORRECTIONS), rng=rng
        ).assign(area=area)
        for area, size in areas.items()
    ]
    found = pd.concat(maps, ignore_index=True)
    return found.assign(venue=found.index + 1)[["venue", "area", "type", "count"]]


def household(size: int, rng: np.random.Generator) -> pd.DataFrame:
    """The town is surveyed at twice its share. People know of six sex workers in ten, and three in ten tell."""
    setting = simulate.Households(
        clusters=60,
        per_cluster=20,
        town_sample=0.3,
        town_ratio=2,
        cluster_variation=0.3,
        person_variation=1,
        visibility=VISIBILITY,
        disclosure=0.3,
    )
    people = simulate.household_survey(
        setting, population=25_000, women=WOMEN, size=size, known_sizes=KNOWN_GROUPS, rng=rng
    )
    return people.assign(weight=people["weight"].round(4))


def site_captures(truth: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Three rounds at three of the country's sites, as counts. Half the women are three times as easy to meet."""
    sizes = truth[truth["quantity"] == "size"].set_index("site")["value"]
    lists = pd.concat(
        simulate.capture_lists(int(sizes[site]), [0.3] * 3, unequal_catchability=0.5, rng=rng).assign(
            site=site
        )
        for site in ("Avelith", "Rilvado", "Fandulo")
    )
    return lists.groupby(["site", "capture_1", "capture_2", "capture_3"]).size().reset_index(name="count")


def without_false_codes(survey: pd.DataFrame) -> pd.DataFrame:
    """Round 997 to 999 days to 1,000. The reader would ask whether they are codes for a missing answer."""
    return survey.replace({"days_since_negative_test": dict.fromkeys((997, 998, 999), 1000)})


def messy(frame: pd.DataFrame, title: str) -> bytes:
    """A table as a French-language spreadsheet saves it: a title, semicolons, commas and a total."""
    body = frame.to_csv(sep=";", decimal=",", index=False, float_format="%.10g", lineterminator="\r\n")
    return f"{title} (données simulées)\r\n\r\n{body}Total;{len(frame)}\r\n".encode("cp1252")


def files() -> dict[str, bytes]:
    """Each practice file's name and content."""
    streams = np.random.default_rng(SEED).spawn(9)
    country = simulate.country(places=places(), rng=streams[0])
    recency = recency_survey(streams[1])
    areas = {"Avelith": 220, "Borimere": 160, "Calenox": 120}
    everyone = simulate.enumeration(areas, rng=streams[2])
    lists = [
        simulate.capture_lists(n, [0.3, 0.25, 0.3], dependence=1.8, rng=streams[3]).assign(area=a)
        for a, n in areas.items()
    ]
    captures = pd.concat(lists, ignore_index=True)
    captures["resident"] = streams[3].binomial(1, 0.8, len(captures))
    at_venues, prevalence = simulate.venue_survey(3000, simulate.Venues(), clustering=0.7, rng=streams[6])
    field_truth = [
        ("field_size", "", len(everyone)),
        ("field_hiv_prevalence", "", 100 * everyone["hiv"].mean()),
        *((name, "", value) for name, value in CORRECTIONS.items()),
        ("field_women", "", WOMEN),
        ("visibility", "", VISIBILITY),
        ("venue_hiv_prevalence", "", prevalence),
    ]
    clean = {
        "survey": without_false_codes(country.survey),
        "second-survey": without_false_codes(country.second_survey),
        "sites": country.sites,
        "frame": country.frame,
        "recency-survey": recency,
        "repeat-tests": simulate.clinic_tests(simulate.PRACTICE_CLINIC, streams[8]),
        "enumeration": everyone[everyone["place"] + everyone["snowball"] > 0],
        "captures": captures,
        "site-captures": site_captures(country.truth, streams[7]),
        "venues": venues(areas, streams[4]),
        "household": household(len(everyone), streams[5]),
        "known-groups": pd.DataFrame(KNOWN_GROUPS.items(), columns=["group", "size"]),
        "venue-survey": at_venues.assign(
            cluster=at_venues["cluster"] + 1, weight=at_venues["weight"].round(3)
        ),
        "truth": pd.concat([country.truth, pd.DataFrame(field_truth, columns=country.truth.columns)]),
    }
    written = {
        f"{name}.csv": frame.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()
        for name, frame in clean.items()
    }
    written["boundaries.geojson"] = json.dumps(country.boundaries, separators=(",", ":")).encode() + b"\n"

    one_site = country.survey[country.survey["site"] == country.survey["site"][0]]
    survey = one_site[
        ["id", "recruiter_id", "network_size", "age", "age_first_sold", "hiv", "odn", "viral_load"]
    ].copy()
    survey["hiv"] = 2 - survey["hiv"]
    survey.loc[[20, 75, 140], "network_size"] = 999
    written["messy-survey.csv"] = messy(
        survey.rename(columns={"network_size": "Q107", "hiv": "Statut VIH", "age": "Âge"}), "Enquête RDS"
    )
    sites = country.sites[country.sites["method"] == "service"][["site", "method", "m"]]
    shares = country.survey.groupby("site")["used_service"].mean()
    written["messy-sites.csv"] = messy(
        sites.assign(p=(100 * sites["site"].map(shares)).round(1), p_se=4.0), "Multiplicateurs"
    )
    rounds = (
        captures[["area", "capture_1", "capture_3"]]
        .replace({0: "Non", 1: " OUI"})
        .set_axis(["Area", "Vendredi", "Samedi"], axis=1)
    )
    written["messy-captures.csv"] = messy(rounds, "Capture-recapture")
    states = {
        "population": ["FSW", "Clients", "General"],
        "negative": [14_000, 70_000, 4_800_000],
        "undiagnosed": [900, 3_000, 20_000],
        "diagnosed": [600, 1_000, 9_000],
        "suppressed": [5_500, 5_000, 90_000],
        "unsuppressed": [3_000, 3_000, 40_000],
        "total": [24_000, 82_000, 4_950_000],
    }
    written["messy-populations.csv"] = messy(pd.DataFrame(states), "Populations")
    return written


def write(folder: Path) -> None:
    """Write every practice file into a folder."""
    for name, content in files().items():
        (folder / name).write_bytes(content)


if __name__ == "__main__":
    write(data_file("practice"))
