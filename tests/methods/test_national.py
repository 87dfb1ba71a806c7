import numpy as np
import pandas as pd
import pytest
from pytest import approx

from kpnb import methods
from kpnb.errors import Refusal
from kpnb.methods import Estimate, SiteSize

FRAME = pd.DataFrame(
    {"site": list("ABCDEF"), "stratum": list("xxxxyz"), "population": [1000, 2000, 1000, 10_000, 500, 4000]}
)
SIZES = [
    SiteSize("A", "service", Estimate(120, 100, 200)),
    SiteSize("A", "object", Estimate(80, 50, 110)),
    SiteSize("B", "service", Estimate(100, 80, 120)),
    SiteSize("C", "census", Estimate(20)),
    SiteSize("E", "service", Estimate(100, 50, 150)),
]


def test_extrapolation_by_hand():
    extrapolation = methods.extrapolate(SIZES, FRAME)
    # D takes its stratum's median, 5% (4% to 6%). F has no measured neighbour and takes all sites': 7.5% (4.5% to 13%).
    unmeasured = {site: (e.value, *e.interval) for site, e in extrapolation.unmeasured().items()}
    assert unmeasured == {"D": approx((500, 400, 600)), "F": approx((300, 180, 520))}
    total = extrapolation.hotspot_total
    assert (total.value, *total.interval) == approx((1120, 780, 1610))
    assert any("Stratum z has no measured site" in c for c in total.cautions)
    assert methods.beyond_hotspots(total, 0.8).value == approx(1400)


def test_leaving_out_by_hand():
    assert methods.leave_one_out(SIZES, FRAME, what="site")["C"].value == approx(
        300 + 0.075 * 11_000 + 0.1 * 4000
    )
    assert methods.leave_one_out(SIZES, FRAME, what="method")["object"].value == approx(
        340 + 500 + 0.085 * 4000
    )


def test_comparison_by_hand():
    row = methods.compare_methods(SIZES).iloc[0]
    assert (row["pair"], row["sites"], row["mean"], row["overlapping"]) == ("object vs service", 1, -40, 1)


def test_approximate_bounds_by_hand():
    medians = {"city": Estimate(100, 90, 120), "town": Estimate(10, 5, 20)}
    assert methods.approximate_bounds(200, medians, keep=["city"]).interval == approx((140, 320))


def test_the_large_unmeasured_site_matters_most():
    frame = FRAME.assign(stratum="x", population=[1000, 2000, 1000, 50_000, 500, 300])
    assert list(methods.modelled_national_size(SIZES, frame, hotspot_share=1, rng=1).narrowing.index) == [
        "D",
        "F",
    ]


@pytest.mark.parametrize(
    ("size", "message"),
    [
        (SiteSize("Q", "census", Estimate(5)), "Site Q .* not in the frame"),
        (SiteSize("E", "census", Estimate(501)), "Site E.* above"),
    ],
)
def test_frame_refusals_name_the_site(size, message):
    with pytest.raises(Refusal, match=message):
        methods.extrapolate([size], FRAME)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"method": "service", "m": 10, "p": 0}, "P is zero"),
        ({"method": "object", "m": 10}, "needs `m` and `p`"),
        ({"method": "capture-recapture", "c1": 9, "c2": 9, "r2": 0}, "Nobody was recaptured"),
        ({"method": "capture-recapture", "c1": 20, "c2": 9, "r2": 10}, "more recaptures"),
        ({"method": "capture-recapture", "c1": 9, "c2": 9, "c3": 9, "r2": 3}, "needs r3"),
        ({"method": "other", "estimate": 5, "lower": 6, "upper": 9}, "must lie between"),
    ],
)
def test_row_refusals_name_the_site(row, message):
    with pytest.raises(Refusal, match=f"Site North.*{message}"):
        methods.site_sizes(pd.DataFrame([{"site": "North"} | row]))


def test_p_comes_from_the_sites_own_survey():
    survey = pd.DataFrame(
        {
            "parent": [-1, 0, 0, -1],
            "network_size": [10, 5, 5, 2],
            "site": list("AAAB"),
            "used_service": [1.0, 0, 0, 1],
        }
    )
    sites = pd.DataFrame({"site": ["A", "B"], "method": "service", "m": 100, "p": [np.nan, 0.5]})
    assert [
        s.estimate.value for s in methods.site_sizes(methods.fill_p_from_survey(sites, survey, rng=1))
    ] == approx([500, 200])
    with pytest.raises(Refusal, match="Site C"):
        methods.site_sizes(methods.fill_p_from_survey(sites.assign(site=["C", "B"]), survey))


@pytest.mark.parametrize("what", ["site", "method"])
def test_leaving_one_out_is_extrapolating_from_the_rest(what):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "site": [f"S{n}" for n in range(40)],
            "stratum": ["lone", "lone", *rng.choice(list("abc"), 35), *["unmeasured"] * 3],
            "population": rng.uniform(2000, 90_000, 40),
        }
    )
    sizes = [
        methods.SiteSize(site, method, methods.Estimate(rng.uniform(50, 2000)))
        for site in frame["site"][1:20]
        for method in ("census", "service", "object")[: rng.integers(1, 4)]
    ]
    totals = methods.leave_one_out(sizes, frame, what=what)
    assert set(totals) == {getattr(size, what) for size in sizes}
    for name, total in totals.items():
        rest = [size for size in sizes if getattr(size, what) != name]
        assert total.value == approx(methods.extrapolate(rest, frame).hotspot_total.value, rel=1e-14)
