"""The settings that apply only with some input. A name means the same in every question, so each is here once."""

from .shared import Cascade

# For some inputs, the settings that do nothing unless one of them is given. A question that offers none of those
# inputs always uses the settings.
ONLY_WITH: dict[tuple[str, ...], tuple[str, ...]] = {
    ("survey",): (
        *Cascade.model_fields,
        "weights",
        "use_weights",
        "population_size",
        "by",
        "odn_threshold",
        "viral_load_threshold",
        "reflex_testing",
        "exclude_arv",
        "incidence_method",
        "reference_age",
        "debut_age",
        "excess_mortality",
        "lookback_years",
        "prevalence_trend",
        "excess_attrition",
        "years_selling_bands",
        "max_age",
        "max_years_selling",
        "general_prevalence",
    ),
    ("survey", "n_tested"): (
        "mdri_days",
        "frr",
        "mdri_rse",
        "frr_rse",
        "cutoff_days",
        "regular_share",
        "random_share",
        "test_interval_days",
        "suppression_days",
    ),
    ("survey", "repeat_tests"): ("age_cuts",),
    ("n_tested",): ("design_effect", "recency_design_effect"),
    ("frame",): (
        "hotspot_share",
        "outside_factor",
        "shared_bias",
        "national_population",
        "size_correction",
        "reach_set_aside",
        "reach_as_predictor",
    ),
    ("sites", "service_count"): ("multiplier_interval",),
    ("sites",): ("size_drift",),
    ("planned_count",): ("planned_precision",),
    ("enumeration",): ("client_prevalence", "client_sti", "risk_per_act", "sti_factor"),
    ("venues",): ("venues_per_person", "venues_per_woman", "share_at_venues", "people_asked", "women_asked"),
    ("known_groups",): ("visibility",),
}

# The column and the settings of the estimates by years of selling sex, which other key populations do not get.
OF_YEARS_SELLING = ("age_first_sold", "years_selling_bands", "max_years_selling", "general_prevalence")
