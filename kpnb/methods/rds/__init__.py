"""Respondent-driven sampling (RDS): weights, shares and the checks of recruitment."""

from .shares import FEW_FOR_MIXING, FEW_PEOPLE, FEW_SEEDS, UNLIMITED, RdsProportion, rds_proportions
from .weighting import PopulationSize, RdsDesign, fill_network_sizes, rds_design, rds_weights

__all__ = [
    "FEW_FOR_MIXING",
    "FEW_PEOPLE",
    "FEW_SEEDS",
    "UNLIMITED",
    "PopulationSize",
    "RdsDesign",
    "RdsProportion",
    "fill_network_sizes",
    "rds_design",
    "rds_proportions",
    "rds_weights",
]
