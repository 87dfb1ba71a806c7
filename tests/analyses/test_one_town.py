"""A size from one clinic's count and a survey, with no table of sites and no list of hotspots."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from kpnb import analyses, inputs
from kpnb.display.advice import advice
from kpnb.errors import Refusal
from tests.chapters import run_question


def town(site=None):
    """Two hundred women with one network size, of whom a quarter went to the clinic."""
    number = np.arange(200)
    women = pd.DataFrame(
        {
            "id": number + 1,
            "recruiter_id": np.where(number < 10, 0, (number - 10) // 2 + 1),
            "network_size": 8,
            "used_service": np.where(number % 4 == 1, "yes", "no"),
        }
    )
    return women.assign(site=site) if site else women


def run(write, women, **given):
    return run_question("national-pse", survey=write(women.to_csv(index=False)), n_boot=200, **given)


@pytest.mark.parametrize(("site", "name"), [("Port Nord", "Port Nord"), (None, "the site surveyed")])
def test_the_size_is_the_count_over_the_share(write, site, name):
    typed = run(write, town(site), service_count="300")
    assert typed.results["size_consensus", name, ""][0] == approx(300 / 0.25)
    assert f"female sex workers at {name} is" in typed.record["findings"][0]
    assert "no list of the country" not in typed.sent


def test_it_is_the_same_as_a_row_of_the_table_of_sites(write):
    row = run(write, town("North"), sites=write("site,method,m\nNorth,service,300\n", "sites.csv"))
    assert run(write, town("North"), service_count=300).results == row.results


def test_it_joins_the_only_sites_other_estimates(write):
    sites = write("site,method,estimate,lower,upper\nNorth,mapping,900,700,1200\n", "sites.csv")
    results = run(write, town(), sites=sites, service_count=300).results
    assert results["size_service", "North", ""][0] == approx(1200)
    assert results["size_median", "North", ""][0] == approx((900 + 1200) / 2)


def test_each_of_several_towns_takes_its_own_count_and_can_be_hidden(write):
    both = pd.concat([town("Northby"), town("Southby")])
    counts = {"northby": 300, "Southby": 100}
    results = run(write, both, service_count=counts).results
    assert [results["size_service", site, ""][0] for site in ("Northby", "Southby")] == approx([1200, 400])
    hidden = run(write, both, service_count=counts, hide_site_names=True)
    assert "orthby" not in hidden.text + str(hidden.record)
    with pytest.raises(Refusal, match="must name each one"):
        run(write, both, service_count=300)
    with pytest.raises(Refusal, match="Eastby, which is not in the data"):
        run(write, both, service_count={"Eastby": 300})


def test_what_is_missing_is_named(write):
    with pytest.raises(Refusal, match="`service_count` needs `survey`"):
        run_question("national-pse", service_count=300)
    with pytest.raises(
        Refusal, match="no column that says whether each participant used the service.*used_service"
    ):
        run(write, town().drop(columns="used_service"), service_count=300)


@pytest.mark.parametrize(("method", "column"), [("service", "used_service"), ("object", "got_object")])
def test_a_column_with_no_answers_is_named(write, method, column):
    sites = write(f"site,method,m\nNorth,{method},300\n", "sites.csv")
    with pytest.raises(Refusal, match=f"Nobody in the survey has an answer in {column}"):
        run(write, town("North").assign(**{column: ""}), sites=sites)


def test_a_refusal_carries_the_column_or_setting_that_mends_it(write):
    def refusal(women, **settings):
        survey = inputs.read_survey(write(women.to_csv(index=False), "town.csv"), question="size")
        with pytest.raises(Refusal) as refused:
            analyses.size_at_sites(None, survey, **settings)
        return refused.value

    unasked = refusal(town().drop(columns="used_service"), service_count=300)
    assert (unasked.file, unasked.columns) == ("town.csv", ("used_service",))
    assert refusal(pd.concat([town("North"), town("South")]), service_count=300).settings == (
        "service_count",
    )
    assert refusal(town(), prior_size=800).settings == ("prior_size",)


def test_methods_that_differ_are_one_concern_that_names_the_site(write):
    rows = "site,method,estimate,lower,upper\nNorth,mapping,300,250,400\nNorth,census,1500,1200,1900\n"
    at_sites = analyses.size_at_sites(inputs.read_sites(write(rows, "sites.csv")))
    frame = inputs.read_frame(write("site,stratum,population\nNorth,town,50000\nSouth,town,30000\n"))
    for result in (at_sites, analyses.national_size(at_sites, frame, hotspot_share=0.9, rng=1)):
        (differ,) = (caution for caution in result.concerns if caution.key == "methods_differ")
        assert advice(differ).problem.endswith("threefold at: North.")
