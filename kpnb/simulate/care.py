"""What simulated women say of their treatment, clients and services, and what is true of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb.methods.estimate import Rng

HIDDEN = ["truly_aware", "truly_treated", "true_clients"]  # no survey has these columns


@dataclass(frozen=True)
class Care:
    """The probabilities that govern simulated women's treatment, services and answers.

    Young et al. (2020) found that about a fifth of those who know that they have HIV do not say so. The other
    defaults are assumed.

    Parameters
    ----------
    suppressed_treated : float
        That a woman with a suppressed viral load is on treatment. The others control the virus without drugs.
    unsuppressed_aware : float
        That a woman with HIV knows it, unless she is suppressed by treatment or reports a negative test.
    aware_treated : float
        That an unsuppressed woman who knows is on treatment.
    conceal : float
        That a woman who knows does not say so.
    drugs_found : tuple of (float, float)
        That antiretroviral drugs are detected in a treated woman who is suppressed, and in one who is not.
    condom : float
        That she used a condom with her last client. It is 0.1 lower under the age of 25.
    service : float
        That she received each of three prevention services.
    unanswered : float
        That any one answer is missing.
    """

    suppressed_treated: float = 0.97
    unsuppressed_aware: float = 0.65
    aware_treated: float = 0.35
    conceal: float = 0.2
    drugs_found: tuple[float, float] = (0.95, 0.6)
    condom: float = 0.7
    service: float = 0.4
    unanswered: float = 0.02


LATER = Care(unsuppressed_aware=0.8, aware_treated=0.55, condom=0.8, service=0.5)


def interviewed(women: pd.DataFrame, care: Care, *, rng: Rng = None) -> pd.DataFrame:
    """Simulate each woman's answers about treatment, clients and services.

    Only a woman with HIV is asked if she knew, and only one who says so is asked about treatment. The young
    have more clients, with a median of about six a week as in Ali et al. (2022), and use condoms less.

    Parameters
    ----------
    women : pandas.DataFrame
        Simulated women, with `hiv`, `age`, `viral_load` and `days_since_negative_test`.
    care : Care
        The probabilities to use.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    pandas.DataFrame
        A copy with `aware`, `on_art`, `arv_detected`, `clients`, `condom_last_client`, `prevention_services`
        and `schooling`. It also has `truly_aware`, `truly_treated` and `true_clients`, which no survey has.
    """
    generator, n = np.random.default_rng(rng), len(women)

    def chance(p: object) -> np.ndarray:
        return np.asarray(generator.random(n) < np.asarray(p))

    hiv, young = women["hiv"].to_numpy() == 1, women["age"].to_numpy() < 25
    suppressed = women["viral_load"].to_numpy() < 1000
    reports_negative_test = women["days_since_negative_test"].notna().to_numpy()
    diagnosed = hiv & ~reports_negative_test & chance(care.unsuppressed_aware)
    treated = np.where(suppressed, chance(care.suppressed_treated), diagnosed & chance(care.aware_treated))
    aware = treated | diagnosed
    discloses = aware & ~reports_negative_test & ~chance(care.conceal)
    clients = np.rint(generator.lognormal(np.where(young, 2.0, 1.7), 0.9))

    def answer(values: np.ndarray, asked: object = True) -> np.ndarray:
        return np.where(np.asarray(asked) & ~chance(care.unanswered), values, np.nan)

    reported_aware = answer(discloses, hiv)
    return women.assign(
        aware=reported_aware,
        on_art=answer(treated, reported_aware == 1),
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
    """The true values of what a survey's tables estimate.

    Parameters
    ----------
    women : pandas.DataFrame
        A whole population, from `interviewed`.

    Returns
    -------
    dict of str to float
        HIV prevalence, the steps of the cascade, condom use and prevention coverage, in per cent. With them
        come the number `untreated`, `mean_clients` and `median_clients`.
    """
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
    return {name: 100 * float(indicator.mean()) for name, indicator in shares.items()} | {
        "untreated": float((~treated).sum()),
        "mean_clients": float(women["true_clients"].mean()),
        "median_clients": float(np.quantile(women["true_clients"], 0.5, method="inverted_cdf")),
    }
