"""What simulated women say of their treatment, clients and services, and what is true of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb.methods.estimate import Rng

HIDDEN = ["truly_aware", "truly_treated", "true_clients"]  # no survey has these columns


@dataclass(frozen=True)
class Care:
    """Chances. Young et al. 2020 found that about a fifth of those who know do not say so; the rest are assumed."""

    suppressed_treated: float = 0.97  # the others control the virus without drugs
    unsuppressed_aware: float = 0.65
    aware_treated: float = 0.35  # of the unsuppressed who know
    conceal: float = 0.2
    drugs_found: tuple[float, float] = (0.95, 0.6)  # in a treated woman who is suppressed, and who is not
    condom: float = 0.7
    service: float = 0.4  # of each of three prevention services
    unanswered: float = 0.02


LATER = Care(unsuppressed_aware=0.8, aware_treated=0.55, condom=0.8, service=0.5)


def interviewed(women: pd.DataFrame, care: Care, *, rng: Rng = None) -> pd.DataFrame:
    """The women with their answers, and with the columns of `HIDDEN`.

    Only a woman with HIV is asked if she knew, and only one who says so is asked about treatment. The young have
    more clients, with a median of about six a week as in Ali et al. 2022, and use condoms less.
    """
    generator, n = np.random.default_rng(rng), len(women)

    def chance(p: object) -> np.ndarray:
        return np.asarray(generator.random(n) < np.asarray(p))

    hiv, young = women["hiv"].to_numpy() == 1, women["age"].to_numpy() < 25
    suppressed = women["viral_load"].to_numpy() < 1000
    says_negative = women["days_since_negative_test"].notna().to_numpy()
    known = hiv & ~says_negative & chance(care.unsuppressed_aware)
    treated = np.where(suppressed, chance(care.suppressed_treated), known & chance(care.aware_treated))
    aware = treated | known
    says = aware & ~says_negative & ~chance(care.conceal)
    clients = np.rint(generator.lognormal(np.where(young, 2.0, 1.7), 0.9))

    def answer(values: np.ndarray, asked: object = True) -> np.ndarray:
        return np.where(np.asarray(asked) & ~chance(care.unanswered), values, np.nan)

    told = answer(says, hiv)
    return women.assign(
        aware=told,
        on_art=answer(treated, told == 1),
        arv_detected=np.where(hiv, treated & chance(np.where(suppressed, *care.drugs_found)), np.nan),
        clients=answer(clients),
        condom_last_client=answer(chance(care.condom - 0.1 * young)),
        prevention_services=answer(generator.binomial(3, care.service, n)),
        schooling=generator.choice(["none", "primary", "secondary"], n, p=[0.1, 0.4, 0.5]),
        truly_aware=aware,
        truly_treated=treated,
        true_clients=clients,
    )


def true_values(women: pd.DataFrame) -> dict[str, float]:
    """What a survey's tables estimate, in all the women of `interviewed`. Shares are in per cent."""
    positive, young = women[women["hiv"] == 1], women["age"] < 25
    aware, treated = positive["truly_aware"], positive["truly_treated"]
    suppressed = positive["viral_load"] < 1000
    shares = {
        "hiv_prevalence": women["hiv"],
        "hiv_under_25": women["hiv"][young],
        "hiv_25_and_over": women["hiv"][~young],
        "aware": aware,
        "on_art": treated[aware],
        "suppressed": suppressed[treated],
        "on_art_overall": treated,
        "viral_suppression": suppressed,
        "condom_use": women["condom_last_client"],
        "prevention": women["prevention_services"].dropna() >= 2,
    }
    return {name: 100 * float(own.mean()) for name, own in shares.items()} | {
        "untreated": float((~treated).sum()),
        "mean_clients": float(women["true_clients"].mean()),
        "median_clients": float(np.quantile(women["true_clients"], 0.5, method="inverted_cdf")),
    }
