"""The statistics: arrays and frames in, `Estimate` out.

Proportions go in as fractions, and come out in per cent. The Markov model is `kpnb.methods.markov`.
"""

from .cascade import cascade_steps
from .estimate import Estimate
from .incidence.age_incidence import (
    MAX_EXPECTED_BIAS,
    allow_for_exit,
    band_incidence,
    constant_hazard,
    expected_bias,
    incidence_at_entry,
    long_term_incidence,
    mahiane_incidence,
    yearly_incidence,
    yearly_risks,
)
from .incidence.age_prevalence import (
    band_name,
    band_odds_ratio,
    band_prevalence,
    prevalence_by_year,
    prevalence_table,
    resample_participants,
    resample_table,
    select_participants,
    with_design_effect,
    with_overall,
    yearly_prevalence,
)
from .incidence.calendar_trend import widen_for_trend
from .incidence.combined import CombinedIncidence, combine_incidence
from .incidence.evidence import Allowance, Evidence
from .incidence.hazard_change import HazardChange, hazard_change, mean_hazard
from .incidence.recency import (
    Assay,
    RecencyCounts,
    recency_incidence,
    recency_sample_size,
)
from .incidence.recency_comparison import compare_groups, recency_difference
from .incidence.recency_survey import (
    ChainDesign,
    RecencyTotals,
    age_curves,
    curve_prevalence,
    recency_incidence_at_age,
    resample_survey,
)
from .incidence.recent_infection import classify_recent
from .incidence.repeat_tests import PiecewiseRates, interval_censored_rates
from .incidence.testing import adjusted_mdri, binned_history_incidence, history_cells, history_incidence
from .incidence.two_clocks import TwoClocks, two_clock_incidence
from .proportions import clustered_proportion, head_count, proportion, same_share, weighted_proportion
from .rds import RdsDesign, RdsProportion, fill_network_sizes, rds_design, rds_proportions, rds_weights
from .rds.diagnostics import (
    bottlenecks,
    convergence,
    drift,
    homophily,
    network_size_counts,
    tree_layout,
)
from .rds.layout import Contrast, Layout, Place
from .rds.replicates import Replicates
from .rds.successive import successive_weights
from .rds.tables import Numbers, Shares, errors_scaled_to_limits, weighted_quantile
from .rds.weighting import given_weights
from .recruitment import Forest
from .regression import AgeCurve, age_curve, odds_ratio, weighted_logistic
from .resampling import bootstrap_totals, chains, people, trees
from .size.capture import chapman, populations, schnabel, stratified_chapman, two_round_sizes, two_rounds
from .size.close_models import CloseModels, close_models
from .size.consensus import consensus
from .size.enumeration import (
    acts_per_client,
    clients_per_year,
    describe_enumeration,
    method_groups,
    modes_of_transmission,
    per_cent_protected,
    pooled_mean,
)
from .size.extrapolation import Extrapolation, approximate_bounds, beyond_hotspots, extrapolate, leave_one_out
from .size.heterogeneity import heterogeneity, times_met
from .size.latent import LatentClassFit, latent_class
from .size.loglinear import LogLinearFit, allowing_for_model_choice, loglinear
from .size.multiplier import multiplier, multiplier_sample_size
from .size.national import ModelledSize, modelled_national_size
from .size.scale_up import network_scale_up, predict_known_groups
from .size.site_sizes import (
    SiteSize,
    by_site,
    compare_methods,
    fill_p_from_survey,
    site_medians,
    site_sizes,
)
from .size.sspse import SuccessiveSize, sspse
from .size.venues import venue_strata, venue_total, women_from_venues
from .tree_errors import Clusters

__all__ = [
    "Allowance",
    "CombinedIncidence",
    "Evidence",
    "combine_incidence",
    "AgeCurve",
    "Assay",
    "ChainDesign",
    "CloseModels",
    "Clusters",
    "Contrast",
    "Estimate",
    "Extrapolation",
    "Forest",
    "HazardChange",
    "LatentClassFit",
    "Layout",
    "LogLinearFit",
    "ModelledSize",
    "Numbers",
    "PiecewiseRates",
    "Place",
    "RdsDesign",
    "RdsProportion",
    "RecencyCounts",
    "RecencyTotals",
    "Replicates",
    "Shares",
    "SiteSize",
    "SuccessiveSize",
    "MAX_EXPECTED_BIAS",
    "TwoClocks",
    "acts_per_client",
    "adjusted_mdri",
    "age_curve",
    "age_curves",
    "allow_for_exit",
    "allowing_for_model_choice",
    "approximate_bounds",
    "band_incidence",
    "band_name",
    "band_odds_ratio",
    "band_prevalence",
    "beyond_hotspots",
    "binned_history_incidence",
    "bootstrap_totals",
    "bottlenecks",
    "by_site",
    "cascade_steps",
    "chains",
    "chapman",
    "classify_recent",
    "clients_per_year",
    "close_models",
    "clustered_proportion",
    "compare_groups",
    "compare_methods",
    "consensus",
    "constant_hazard",
    "convergence",
    "curve_prevalence",
    "describe_enumeration",
    "drift",
    "expected_bias",
    "extrapolate",
    "fill_network_sizes",
    "fill_p_from_survey",
    "given_weights",
    "hazard_change",
    "head_count",
    "heterogeneity",
    "history_cells",
    "history_incidence",
    "homophily",
    "incidence_at_entry",
    "interval_censored_rates",
    "latent_class",
    "leave_one_out",
    "loglinear",
    "long_term_incidence",
    "mahiane_incidence",
    "mean_hazard",
    "method_groups",
    "modelled_national_size",
    "modes_of_transmission",
    "multiplier",
    "multiplier_sample_size",
    "network_scale_up",
    "network_size_counts",
    "odds_ratio",
    "people",
    "per_cent_protected",
    "pooled_mean",
    "populations",
    "predict_known_groups",
    "prevalence_by_year",
    "prevalence_table",
    "proportion",
    "rds_design",
    "rds_proportions",
    "rds_weights",
    "recency_difference",
    "recency_incidence",
    "recency_incidence_at_age",
    "recency_sample_size",
    "resample_participants",
    "resample_survey",
    "resample_table",
    "same_share",
    "schnabel",
    "select_participants",
    "site_medians",
    "site_sizes",
    "sspse",
    "stratified_chapman",
    "errors_scaled_to_limits",
    "successive_weights",
    "times_met",
    "tree_layout",
    "trees",
    "two_clock_incidence",
    "two_round_sizes",
    "two_rounds",
    "venue_strata",
    "venue_total",
    "weighted_logistic",
    "weighted_proportion",
    "weighted_quantile",
    "widen_for_trend",
    "with_design_effect",
    "with_overall",
    "women_from_venues",
    "yearly_incidence",
    "yearly_prevalence",
    "yearly_risks",
]
