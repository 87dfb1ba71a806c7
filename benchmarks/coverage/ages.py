"""Prevalence by single year of age in simple random samples, where the hazard may change with age."""

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.book import data_file

BAND, AT_17, STEPS = (18, 39), 0.117, 100
HAZARDS = {  # per 100 person-years, at an exact age
    "Kind": lambda age: np.full_like(age, 6),
    "Halves at 25": lambda age: np.where(age < 25, 6.3, 3.3),
    "Stops at 32": lambda age: np.where(age < 32, 6.5, 0),
    "Steep until 22": lambda age: np.where(age < 22, 12, 2),
    "Falls smoothly": lambda age: 10 * np.exp(-0.1 * (age - 17)),
    "Rises at 26": lambda age: np.where(age < 26, 2, 8),
    "Peaks at 24": lambda age: 2 + 7 * np.exp(-(((age - 24) / 4) ** 2)),
}
CONDITIONS = {f"{name}, {n:,} women": (hazard, n) for name, hazard in HAZARDS.items() for n in (300, 4300)}
KIND = {name: setting for name, setting in CONDITIONS.items() if name.startswith("Kind")}
HARD = {name: setting for name, setting in CONDITIONS.items() if name not in KIND}


def study(setting, rng):
    hazard, women = setting
    tested = pd.read_csv(data_file("ali-2022/age.csv"), index_col="age").loc[BAND[0] - 1 :, "tested"]
    ages, shares = tested.index.to_numpy(), tested.to_numpy() / tested.sum()
    rates = hazard(ages[:, None] + (np.arange(STEPS) + 0.5) / STEPS)
    negative = (1 - AT_17) * np.exp(-np.cumsum(rates).reshape(rates.shape) / STEPS / 100)
    in_band = ages >= BAND[0]
    truth = np.average(rates[in_band], weights=(negative * shares[:, None])[in_band])
    while True:
        sample = rng.multinomial(women, shares)
        counts = {"age": ages, "tested": sample, "positive": rng.binomial(sample, 1 - negative.mean(axis=1))}
        table = methods.prevalence_table(pd.DataFrame(counts))
        yield {
            "Mean hazard from a table": (methods.mean_hazard(table, BAND), truth),
            "One hazard, unchecked": (methods.constant_hazard(table, BAND), truth),
        }
