"""The whole chain of a country brief, from its files to its national figures."""

import tempfile
from pathlib import Path

from kpnb import analyses, inputs, methods

from .countries import countries

N_BOOT = 300
FIGURES = {
    "Brief: national size": ("national_size_modelled", "size"),
    "Brief: prevalence": ("hiv_prevalence", "prevalence"),
    "Brief: women with HIV": ("living_with_hiv", "living_with_hiv"),
    "Brief: women untreated": ("untreated", "untreated"),
    "Brief: incidence": ("incidence", "incidence"),
    "Brief: new infections": ("new_infections", "new_infections"),
}


def brief(country, rng):
    with tempfile.TemporaryDirectory() as folder:
        for name in ("survey", "sites", "frame"):
            getattr(country, name).to_csv(Path(folder, name), index=False)
        survey = inputs.read_survey(Path(folder, "survey"), question="brief", weights="rds-ii")
        sites, frame = inputs.read_sites(Path(folder, "sites")), inputs.read_frame(Path(folder, "frame"))
    mdri_days, frr, mdri_rse, frr_rse = country.assay
    at_sites = analyses.size_at_sites(sites, survey, n_boot=N_BOOT, rng=rng)
    sizes = analyses.national_size(at_sites, frame, hotspot_share=country.hotspot_share, rng=rng)
    assay = methods.Assay(mdri_days, frr, mdri_rse=mdri_rse, frr_rse=frr_rse)
    return analyses.country_brief(
        sizes, analyses.hiv_at_sites(survey, assay, n_boot=N_BOOT, rng=rng), rng=rng
    )


def study(setting, rng):
    for country in countries(setting, rng):
        found = brief(country, rng)
        yield {name: (found.of(ours) or None, country.truth[true]) for name, (ours, true) in FIGURES.items()}
