"""Every kind of caution that is defined, by the name of its constant."""

from . import (
    brief,
    files,
    households,
    incidence,
    maps,
    national,
    population,
    programme,
    reach,
    recency,
    recruitment,
    repeat_tests,
    risk_factors,
    settings,
    sites,
    size,
    survey,
    venues,
)
from .kinds import CautionKind

_SUBJECTS = (
    brief,
    files,
    households,
    incidence,
    maps,
    national,
    population,
    programme,
    reach,
    recency,
    recruitment,
    repeat_tests,
    risk_factors,
    settings,
    sites,
    size,
    survey,
    venues,
)
KINDS = {
    name: kind
    for subject in _SUBJECTS
    for name, kind in vars(subject).items()
    if isinstance(kind, CautionKind)
}
