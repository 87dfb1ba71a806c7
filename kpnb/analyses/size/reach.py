"""What a reader must know about the programme's counts behind a national size."""

import math

from kpnb.cautions import Caution
from kpnb.cautions.reach import (
    REACH_CONTRADICTS_STUDIES,
    REACH_INCOMPLETE,
    REACH_LOWERED_TOTAL,
    REACH_QUERIED,
    REACH_RAISED_SIZE,
    REACH_RAISED_TOTAL,
    REACH_SET_ASIDE,
)
from kpnb.inputs.messages import listing
from kpnb.methods import Estimate

from .planning import Planning

LARGE_CHANGE = 0.1  # in the national size: the counts are then an assumption that a reader must hear of


def reach_cautions(table: Planning, national: Estimate, *, as_predictor: bool) -> list[Caution]:
    """The counts that were set aside, queried or set a size, and how far they moved the national size."""
    cautions = []
    if table.set_aside:
        cautions.append(REACH_SET_ASIDE(sites=listing(table.set_aside, 20)))
    if not (reach := table.reach):
        return cautions
    if reach.queried:
        cautions.append(REACH_QUERIED(sites=listing(reach.queried, 4)))
    if raised := [site for site in reach.raised if site not in reach.queried]:
        cautions.append(REACH_RAISED_SIZE(sites=listing(raised, 4)))
    change = national.value / reach.without.value - 1
    if national.value > (reach.without.upper or math.inf):
        cautions.append(REACH_CONTRADICTS_STUDIES(change=change))
    elif abs(change) > LARGE_CHANGE:
        kind = REACH_RAISED_TOTAL if change > 0 else REACH_LOWERED_TOTAL
        cautions.append(kind(change=abs(change)))
    given = {*table.counts, *table.set_aside}
    unknown = [site for site in table.hotspots if site not in given]
    if unknown and as_predictor:
        cautions.append(REACH_INCOMPLETE(sites=listing(unknown, 4)))
    return cautions
