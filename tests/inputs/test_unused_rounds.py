"""Two rounds are never pooled in silence, and a misspelt site never becomes a site of its own."""

import pandas as pd
import pytest

from kpnb import inputs
from kpnb.analyses.disclosure import records
from kpnb.cautions import key_of
from kpnb.errors import Refusal


def chain(site, year, positive, women=20):
    """One chain, in which the first few women have HIV."""
    ids = [f"{site}-{year}-{n}" for n in range(women)]
    hiv = [int(n < positive) for n in range(women)]
    return pd.DataFrame(
        {"id": ids, "recruiter_id": ["", *ids[:-1]], "network_size": 5, "site": site, "hiv": hiv}
    )


@pytest.fixture
def read(tmp_path):
    def read(files, **columns):
        for name, frame in files.items():
            frame.to_csv(tmp_path / f"{name}.csv", index=False)
        paths = [tmp_path / f"{name}.csv" for name in files]
        return inputs.read_survey(paths, inputs.Reading(columns), question="shares", groups=["hiv"])

    return read


def warns(table):
    return "round_unread" in map(key_of, table.cautions)


@pytest.mark.parametrize("header", ["Année", "year", "Survey year", "Année de l'enquête", "Round"])
def test_a_column_of_years_is_noticed_until_she_says_what_it_is(read, header):
    both = {
        "all": pd.concat([chain("North", y, n).assign(**{header: y}) for y, n in ((2022, 5), (2025, 10))])
    }
    assert warns(read(both)) and not warns(read(both, survey="none"))
    named = read(both, survey=header)
    assert not warns(named) and named.frame.groupby("round")["hiv"].mean().to_dict() == {
        "2022": 0.25,
        "2025": 0.5,
    }


@pytest.mark.parametrize("header", ["Year of birth", "Année de naissance", "years_selling"])
def test_other_years_are_not_taken_for_rounds(read, header):
    assert not warns(read({"all": chain("North", 2022, 5).assign(**{header: [1990, 1991] * 10})}))


def test_files_that_share_a_site_may_be_rounds(read):
    files = {"latest 2025": chain("North", 2025, 10), "earlier 2022": chain("North", 2022, 5)}
    assert warns(read(files)) and not warns(read(files, survey="none"))
    assert warns(read({name: frame.drop(columns="site") for name, frame in files.items()}))
    assert not warns(read({"north": chain("North", 2025, 10), "south": chain("South", 2025, 5)}))
    shares = read(files, survey="file name").frame.groupby("round")["hiv"].mean()
    assert list(shares.items()) == [("2022", 0.25), ("2025", 0.5)]


def test_a_site_spelt_in_two_ways_is_refused_and_a_few_visitors_are_not(read):
    town = chain("Saint-Élie", 2025, 10, women=60)
    with pytest.raises(Refusal, match="A site may be spelt in two ways"):
        read({"all": town.assign(site=["Saint-Élie", "Saint-Élie", "St Elie"] * 20)})
    assert len(read({"all": town.assign(site=["Saint-Élie"] * 30 + ["South"] * 30)}).frame) == 60


def test_a_join_is_counted_against_every_round_although_a_brief_keeps_the_last(tmp_path):
    both = pd.concat([chain("North", year, 15, women=30).assign(survey=year) for year in (2022, 2025)])
    both.drop(columns="hiv").to_csv(survey := tmp_path / "survey.csv", index=False)
    both[["id", "hiv"]].head(50).to_csv(join := tmp_path / "lab.csv", index=False)
    table = inputs.read_survey(survey, join=join, question="brief")
    assert len(table.frame) == 30 and "matched: 50 of 60." in list(records.files_read(table))[1]["matched"]
