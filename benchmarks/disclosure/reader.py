"""A reader who holds the list of participants with their weights, and the tables of HIV prevalence."""

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

INFEASIBLE = 2
MOST_NODES = 2000  # a search that takes more has settled nothing


def frame(sheet):
    head, *body = sheet
    return pd.DataFrame(body, columns=head)


def rds_weights(women):
    inverse = 1 / women["network_size"]
    return (inverse / inverse.groupby(women["site"]).transform("mean")).to_numpy()


def prevalences(sheets, women):
    """Each group whose HIV prevalence is printed: who is in it, the per cent, and half its last digit."""
    table = frame(sheets["tables"]).query("Indicator == 'HIV prevalence'")
    table = table.reindex(columns=["Site", "Characteristic", "Group", "N", "Estimate"], fill_value="")
    listed = women.assign(**{"Age group": np.where(women["age"] < 25, "<25", "25+")})
    if "schooling" in women:
        listed["Schooling"] = women["schooling"].str.capitalize()
    for site, by, group, tested, estimate in table.itertuples(index=False):
        if not isinstance(estimate, str):
            inside = np.ones(len(women), bool) if site not in set(women["site"]) else women["site"] == site
            inside = np.asarray(inside & (listed[by] == group) if by else inside)
            assert inside.sum() == tested
            yield inside, estimate, 0.05 if estimate % 1 else 0.5


def settled(women, weights, shares):
    """The women whose result is the same in every set of results that fits the shares.

    The reader is also given the number with HIV in each group of 50 or more, which is more than is printed. A woman is
    not settled if she can change places with another; integer programming decides for those who cannot.
    """
    hiv, shares = women["hiv"].to_numpy(float), list(shares)
    if not shares:
        return []
    rows = np.array([own for inside, _, _ in shares for own in (inside, inside * weights)], float)
    limits = [
        own
        for inside, per_cent, half in shares
        for own in (
            [hiv[inside].sum()] * 2,
            np.array([per_cent - half, per_cent + half]) / 100 * weights[inside].sum(),
        )
    ]
    low, high = np.array(limits).T + np.array([[-1e-9], [1e-9]])
    uncounted = np.flatnonzero([inside.sum() < 50 for inside, _, _ in shares])
    low[2 * uncounted], high[2 * uncounted] = 0, len(hiv)
    now = rows @ hiv
    assert ((low <= now) & (now <= high)).all()
    kinds, kind, alike = np.unique(
        rows, axis=1, return_inverse=True, return_counts=True
    )  # by groups and weight
    found, positive = [], np.bincount(kind, hiv)
    free = np.zeros(len(alike), bool)  # shown to be so by an earlier search
    for at in np.flatnonzero(kinds.any(axis=0)):
        result = hiv[kind == at][0]
        swapped = now + (1 - 2 * result) * (kinds[:, [at]] - rows[:, hiv != result]).T
        if free[at] or ((low <= swapped) & (swapped <= high)).all(axis=1).any():
            continue
        least, most = np.zeros(len(alike)), alike.astype(float)  # how many of each kind have HIV
        if result:
            most[at] -= 1
        else:
            least[at] = 1
        fit = milp(
            0 * least,
            constraints=LinearConstraint(kinds, low, high),
            integrality=1,
            bounds=Bounds(least, most),
            options={"node_limit": MOST_NODES},
        )
        if fit.status == INFEASIBLE:
            found += np.flatnonzero(kind == at).tolist()
        elif fit.success:
            free |= np.rint(fit.x) != positive
    return found
