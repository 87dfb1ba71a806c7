"""A survey's clusters and strata, and its age groups."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from kpnb.inputs.matching.table import Table
from kpnb.language import tr
from kpnb.methods.recruitment import Index

AGE_CUTS = (25,)


def number_clusters(table: Table) -> tuple[Index, Index]:
    """Each person's cluster and stratum, as numbers. A cluster's name may be used again in another stratum."""
    frame = table.frame.reindex(columns=["cluster", "stratum"])
    for name, message in (
        ("cluster", tr("the cluster is empty. Each of these people counts as a cluster.")),
        ("stratum", tr("the stratum is empty. These people form a stratum together.")),
    ):
        if name in table.frame:
            table.caution(frame[name].isna(), message, column=name)
    stratum = pd.factorize(frame["stratum"], use_na_sentinel=False)[0]
    given, alone = pd.factorize(frame["cluster"])[0], np.arange(len(frame)) + len(frame)
    return pd.factorize(2 * len(frame) * stratum + np.where(given < 0, alone, given))[0], stratum


def age_groups(age: pd.Series, cuts: Sequence[int]) -> pd.Series:
    """The groups that begin at each cut, and the one below them. Those that nobody is in are left out.

    >>> age_groups(pd.Series([24.9, 25, 35]), [25, 35]).tolist()
    ['<25', '25-34', '35+']
    """
    middle = [f"{low}-{high - 1}" if high > low + 1 else str(low) for low, high in pairwise(cuts)]
    groups = pd.cut(
        age, [-np.inf, *cuts, np.inf], right=False, labels=[f"<{cuts[0]}", *middle, f"{cuts[-1]}+"]
    )
    return groups.cat.remove_unused_categories()
