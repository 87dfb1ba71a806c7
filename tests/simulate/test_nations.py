"""Simulated countries have the settings that the coverage study states for them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import expit, logit

from benchmarks.coverage import nations
from kpnb.book import data_file
from kpnb.simulate import Nation, Outreach, nation
from kpnb.simulate.size_studies import COUNTED

LARGE = Nation(hotspots=3600, site_spread=0.7)


def programme(**settings):
    frame, _ = nation(replace(LARGE, outreach=Outreach(**settings)), rng=1)
    return frame.assign(coverage=frame["true_reached"] / frame["true_size"])


def measured(setting):
    frame, sizes = nation(setting, rng=1)
    return frame, frame["site"].isin([size.site for size in sizes])


def test_a_seed_gives_the_released_country_and_counts_change_no_estimate():
    frame, sizes = nation(Nation(), rng=1)
    assert list(frame) == ["site", "stratum", "population", "true_size"]
    assert frame["true_size"].sum() == approx(16882.139714)
    assert (sizes[-1].site, sizes[-1].estimate.value) == ("Site 34", approx(323.999140))
    assert [replace(size, counted=0) for size in nation(Nation(counts=True), rng=1)[1]] == sizes


def test_any_number_of_hotspots_keeps_the_strata_in_proportion():
    frame, sizes = nation(Nation(hotspots=500, measured=100), rng=1)
    assert frame["site"].nunique() == 500 and len(sizes) == 200
    shares = {"City": 3 / 36, "Town": 9 / 36, "Mine": 11 / 36, "Farm": 13 / 36}
    assert frame["stratum"].value_counts(normalize=True).to_dict() == approx(shares, abs=1 / 500)


def test_the_shares_counted_are_those_of_the_published_table():
    table = pd.read_csv(data_file("fearon-2020/table-1.csv"), index_col=["method", "site"])
    rounds, medians = table.loc["capture-recapture"], table.loc["median", "estimate"]
    missed = (1 - rounds[["c1", "c2", "c3"]].div(rounds["estimate"], axis=0)).prod(axis=1)
    shares = {method: table.loc[method, "p"] for method in ("service", "object")}
    shares["capture-recapture"] = (1 - missed) * rounds["estimate"] / medians[rounds.index]
    for method, share in shares.items():
        assert COUNTED[method] == approx((expit(logit(share).mean()), logit(share).std()), abs=0.005)
    size = np.log(medians[shares["service"].index])
    slope, level = np.polyfit(size - size.median(), logit(shares["service"]), 1)
    assert (nations.LOWER_IN_CITIES.slope, nations.LOWER_IN_CITIES.coverage) == approx(
        (slope, expit(level)), abs=0.005
    )


def test_studies_count_their_share_and_never_more_than_there_are():
    frame, sizes = nation(
        Nation(hotspots=1000, measured=1000, methods=3, method_spread=0.2, counts=True), rng=1
    )
    truth = frame.set_index("site")["true_size"].to_dict()
    assert all(size.counted <= min(truth[size.site], size.estimate.value) for size in sizes)
    for method, (typical, _) in COUNTED.items():
        shares = [size.counted / truth[size.site] for size in sizes if size.method == method]
        assert np.median(shares) == approx(typical, abs=0.03)


def test_a_service_multiplier_counts_those_whom_the_programme_truly_reached():
    frame, sizes = nation(
        Nation(methods=1, stated_error=0, counts=True, outreach=Outreach(duplicates=0.4)), rng=1
    )
    reached = frame.set_index("site")["true_reached"]
    assert [size.counted for size in sizes] == [reached[size.site] for size in sizes]


@pytest.mark.parametrize("settings", [{}, {"coverage": 0.85}, {"slope": -0.56, "spread": 0.52}])
def test_coverage_has_its_level_slope_and_spread(settings):
    frame, stated = programme(**settings), Outreach(**settings)
    assert frame["reached"].equals(frame["true_reached"]) and frame["coverage"].max() < 1
    size = np.log(frame["true_size"] / frame["true_size"].median())
    large = frame["true_size"] > 200  # where whole numbers hardly move a share
    odds = logit(frame["coverage"][large])
    line = np.polyfit(size[large], odds, 1)
    assert (line[0], expit(line[1])) == approx((stated.slope, stated.coverage), abs=0.04)
    assert (odds - np.polyval(line, size[large])).std() == approx(stated.spread, abs=0.04)


def test_reach_that_follows_effort_says_little_of_the_share_who_sell_sex():
    def correlation(frame):
        return (frame["reached"] / frame["population"]).corr(
            frame["true_size"] / frame["population"], "spearman"
        )

    frame = programme(effort=0.003, spread=0.7)
    assert (frame["reached"] / frame["population"]).median() == approx(0.003, rel=0.1)
    assert frame["coverage"].max() <= 0.9
    assert abs(correlation(frame)) < 0.15 and correlation(programme()) > 0.8


def test_a_programme_is_absent_at_random_or_from_the_smaller_hotspots():
    for error, (least, most) in {None: (0.85, 1.15), 0.7: (0, 0.3)}.items():
        frame = programme(absent=1 / 3, placing_error=error)
        absent = frame["reached"] == 0
        assert absent.mean() == approx(1 / 3, abs=0.002)
        assert least < frame["true_size"][absent].median() / frame["true_size"][~absent].median() < most


def test_counts_are_too_high_or_missing_as_stated():
    mild, few = (
        frame["reached"] / frame["true_reached"]
        for frame in (programme(duplicates=0.4), programme(inflated=3))
    )
    assert mild.min() >= 1 and mild.quantile([0.25, 0.75]).tolist() == approx([1.1, 1.3], abs=0.015)
    assert few[few > 1].between(2, 3).tolist() == [True] * 3
    assert programme(unknown=0.5)["reached"].isna().sum() == 1800


def test_sites_are_chosen_by_reach_or_mostly_in_the_programme():
    frame, chosen = measured(nations.HARD_REACH["Most reached chosen"])
    assert frame["reached"][chosen].min() >= frame["reached"][~chosen].max()
    frame, chosen = measured(nations.HARD_REACH[nations.HARDEST])
    effort = frame["reached"] / frame["population"]
    assert effort[chosen].min() >= effort[~chosen].max()
    frame, chosen = measured(nations.BEYOND_REACH["Programme and studies in busy places"])
    served = frame["reached"] > 0
    assert (len(frame), served.sum(), chosen.sum(), (served & chosen).sum()) == (55, 36, 20, 18)
