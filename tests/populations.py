"""Simulated surveys of other key populations than the practice survey's."""

import numpy as np
import pandas as pd

from kpnb.simulate.care import Care, interviewed
from kpnb.simulate.country import Place

SITES = {"Norvale": 0.025, "Eastmere": 0.015, "Southquay": 0.02}  # each with its yearly rate of infection


def survey_of_men(per_site=400, seed=1):
    """An RDS survey of men who have sex with men. HIV and care are the simulator's; the other chances are assumed."""
    rng, samples = np.random.default_rng(seed), []
    for site, incidence in SITES.items():
        place = Place(site, incidence)
        sample = place.survey(interviewed(place.women(6 * per_site, rng), Care(), rng=rng), per_site, rng)
        ids = np.array([f"{site[0]}-{n + 1:04}" for n in range(len(sample))] + [""])
        samples.append(sample.assign(id=ids[:-1], site=site, recruiter_id=ids[sample["parent"]]))
    men = pd.concat(samples, ignore_index=True)

    def answers(chance, words=("no", "yes")):
        return np.where(
            rng.random(len(men)) < 0.02, "", np.where(rng.random(len(men)) < chance, *words[::-1])
        )

    kept = "id site recruiter_id network_size age schooling hiv aware on_art arv_detected viral_load odn"
    return men[[*kept.split(), "days_since_negative_test", "prevention_services"]].assign(
        sex="male",
        condom_last_anal_sex=answers(0.65 - 0.1 * (men["age"] < 25)),
        active_syphilis=answers(0.05 + 0.08 * men["hiv"], ("negative", "positive")),
        violence_12_months=answers(0.2),
        stigma_6_months=answers(0.35),
    )
