"""The notes on data quality, as a sent report gives them."""

from kpnb.analyses.result import Ledger
from kpnb.cautions.national import BORROWED_HOTSPOT_SHARE
from kpnb.cautions.recency import BORROWED_ASSAY
from kpnb.display.notes import caution_lines
from kpnb.methods import Estimate


def test_a_site_is_named_only_for_a_result_of_the_whole_site():
    unstable = Estimate(20, 5, 50, "%").with_cautions("The estimate is unstable.")
    rows = {
        ("cascade", "North", "aware; survey=2026"): unstable,
        ("cascade", "South", "aware; age_group=<25"): unstable,
        ("viral_suppression", "East", "age_group=<25"): unstable,
    }
    (line,) = caution_lines([], rows, [], to_send=True)
    assert "(Applies to North; 3 results, " in line


def test_example_values_are_sent_without_the_names_of_settings():
    ledger = Ledger()
    ledger.at_example_values(BORROWED_ASSAY, ["mdri_days", "frr"], mdri_days=145, frr=0.005)
    ledger.at_example_values(BORROWED_HOTSPOT_SHARE, ["hotspot_share"], hotspot_share=0.95)
    assay, hotspots = caution_lines([], {}, ledger.checks, to_send=True)
    assert assay.endswith(": MDRI 145 days, FRR 0.5%.")
    assert hotspots.startswith("The share of the population in the listed hotspots was not measured")
    assert "MDRI 145 days (`mdri_days`)" in caution_lines([], {}, ledger.checks)[0]
