"""The survey indicators of Global AIDS Monitoring: whom each is for, its columns, and its definition.

The definitions follow the UNAIDS Indicator Registry, in our words. Editions number them differently, so none has a number.
"""

from dataclasses import dataclass

from kpnb.language import mark
from kpnb.populations import FSW, MSM, PWID, TRANSGENDER, KeyPopulation


@dataclass(frozen=True)
class Indicator:
    """One indicator. `name` is its `group` in the results, and `label` and `definition` are marked for translation."""

    name: str
    label: str
    columns: tuple[str, ...]
    definition: str = ""  # empty where the label says it all, and the denominator is all who answered
    populations: tuple[KeyPopulation, ...] = (FSW, MSM, PWID, TRANSGENDER)
    in_registry: bool = True


_CASCADE = ("hiv", "aware", "on_art")
INDICATORS = (
    Indicator("hiv_prevalence", mark("HIV prevalence"), ("hiv",)),
    Indicator(
        "knows_status",
        mark("HIV test in past 12 months, or known HIV-positive"),
        ("hiv", "aware", "tested_last_year"),
        mark(
            "Reported being HIV-positive, or a negative test in the past 12 months. The registry calls this knowledge of HIV status."
        ),
    ),
    Indicator(
        "on_art_reported",
        mark("ART coverage, self-reported"),
        _CASCADE,
        mark("Reported being on ART, among participants who tested HIV-positive."),
    ),
    Indicator(
        "on_art",
        mark("ART coverage, biomarker-adjusted"),
        _CASCADE,
        mark("On ART by self-report or blood test, among participants who tested HIV-positive."),
        in_registry=False,
    ),
    Indicator(
        "viral_suppression",
        mark("Viral load suppression, among those with HIV"),
        (*_CASCADE, "viral_load"),
        mark("Among HIV-positive participants with a viral load result, on ART or not."),
        in_registry=False,
    ),
    Indicator(
        "condom_use", mark("Condom use with the last client"), ("condom_last_client",), populations=(FSW,)
    ),
    Indicator(
        "condom_last_anal_sex",
        mark("Condom use at last anal sex"),
        ("condom_last_anal_sex",),
        populations=(MSM, TRANSGENDER),
    ),
    Indicator(
        "condom_last_sex",
        mark("Condom use at last sex"),
        ("condom_last_sex",),
        populations=(PWID, TRANSGENDER),
    ),
    Indicator(
        "sterile_last_injection",
        mark("Sterile equipment at last injection"),
        ("sterile_last_injection",),
        populations=(PWID,),
    ),
    Indicator(
        "prevention",
        mark("Coverage of HIV prevention"),
        ("prevention_services",),
        mark("Received two or more prevention services in the past 3 months."),
    ),
    Indicator(
        "active_syphilis",
        mark("Active syphilis"),
        ("active_syphilis",),
        mark("Positive on both a treponemal and a non-treponemal test."),
        populations=(FSW, MSM, TRANSGENDER),
    ),
    Indicator(
        "hcv_coinfection",
        mark("HIV and hepatitis C coinfection"),
        ("hiv", "hcv_antibody"),
        mark("Positive for both HIV and hepatitis C antibody, among those tested for both."),
        populations=(PWID,),
    ),
    Indicator("violence", mark("Physical or sexual violence, past 12 months"), ("violence_12_months",)),
    Indicator("stigma", mark("Stigma or discrimination, past 6 months"), ("stigma_6_months",)),
    Indicator("avoided_care", mark("Avoidance of health care because of stigma"), ("avoided_care_stigma",)),
)


def indicators_for(population: KeyPopulation) -> list[Indicator]:
    """One key population's indicators, in the order of its table.

    >>> [indicator.name for indicator in indicators_for(MSM) if "condom" in indicator.name]
    ['condom_last_anal_sex']
    """
    return [indicator for indicator in INDICATORS if population in indicator.populations]
