"""Simulated surveys, as an officer would hold them."""

import numpy as np
import pandas as pd

from kpnb import simulate

INCIDENCE = 0.03  # it gives a prevalence of about 35%


def town(women, seed, name="Town A"):
    """An RDS survey of one town of ten times as many, with the cascade's columns."""
    rng = np.random.default_rng([seed, women, ord(name[-1])])
    everyone = simulate.women(max(10 * women, 1000), simulate.Epidemic(INCIDENCE), rng=rng)
    everyone = simulate.interviewed(everyone, simulate.Care(), rng=rng).drop(columns=simulate.care.HIDDEN)
    met = simulate.Network(everyone, rng=rng).survey(women, seeds=min(8, women // 5), rng=rng)
    ids = np.array([f"{name[-1]}-{n}" for n in range(women)])
    parent = met.pop("parent")
    return met.assign(id=ids, recruiter_id=np.where(parent < 0, "", ids[parent]), site=name)


def towns(sizes, seed):
    """Town A, Town B and so on, of these sample sizes."""
    each = [town(women, seed, f"Town {'ABCDEFGHIJ'[n]}") for n, women in enumerate(sizes)]
    return pd.concat(each, ignore_index=True)
