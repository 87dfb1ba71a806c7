"""The question that each chapter answers, and what it asks for first. It loads no analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from kpnb.language import mark


@dataclass(frozen=True)
class Question:
    """`first` names the inputs and settings that are in sight. `survey` is what a survey is read for.

    `detours` leads data that belong to another question there: its chapter, and the words of the button.
    """

    asks: str
    needs: str
    first: Sequence[str]
    survey: str = ""
    detours: Mapping[str, str] = field(default_factory=dict)


QUESTIONS = {
    "rds-survey": Question(
        mark("How many have HIV, or are treated?"),
        mark(
            "From a survey with one row for each woman: shares by site and group, and the treatment cascade."
        ),
        ["survey", "join", "outcome", "by", "measures", "hide_site_names"],
        "shares",
    ),
    "manicaland-guidelines": Question(
        mark("How many women are there in one place? From lists or a map"),
        mark(
            "From lists of women met, an enumeration, a map of venues or a household survey. One is enough."
        ),
        ["workbook", "captures", "enumeration", "venues", "household"],
        detours={"national-pse": mark("I have a clinic's count and a survey")},
    ),
    "national-pse": Question(
        mark("How many are there in the country? Or in one town, from a clinic's count"),
        mark(
            "For one town, upload its survey and type the clinic's count. For a country, upload the sites' studies and the list of all hotspots."
        ),
        ["workbook", "survey", "service_count", "sites", "frame", "hotspot_share", "hide_site_names"],
        "size",
    ),
    "zimbabwe-incidence": Question(
        mark("How fast are they acquiring HIV? From ages"),
        mark("From a survey with each woman's age and HIV result, or a table of prevalence by age."),
        ["survey", "join", "prevalence"],
        "age",
    ),
    "south-africa-incidence": Question(
        mark("How fast are they acquiring HIV? From a recency test"),
        mark("From a survey with recency results. Ask the laboratory for its test's two numbers."),
        ["survey", "join", "mdri_days", "frr", "by"],
        "recency",
    ),
    "rwanda-markov": Question(
        mark("What would a programme change, and cost?"),
        mark("From six numbers, and your prices if you have them."),
        [
            "sex_workers",
            "fsw_prevalence",
            "fsw_incidence",
            "adult_population",
            "adult_prevalence",
            "start_year",
            "prep_product",
            "prep_final_coverage",
            "costs",
        ],
    ),
    "country-brief": Question(
        mark("All of these: the country brief"),
        mark("From one round of fieldwork: two pages for the director, and the full report."),
        [
            "workbook",
            "survey",
            "sites",
            "frame",
            "hotspot_share",
            "national_population",
            "adult_population",
            "adult_prevalence",
            "start_year",
            "hide_site_names",
        ],
        "brief",
    ),
}
