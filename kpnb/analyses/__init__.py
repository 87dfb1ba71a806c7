"""What may be said of a user's data. `disclosure` holds the rules, and the other modules apply them."""

from . import disclosure, incidence, local_study, rds, sites, weighting

__all__ = ["disclosure", "incidence", "local_study", "rds", "sites", "weighting"]
