"""A Markov model of HIV among sex workers, their clients and everyone else."""

from .calibration import Calibration, calibrate, ensemble
from .model import Projection, project, project_each
from .parameters import PARAMETERS, POPULATIONS, STATES, Levers
from .scenarios import robustness, scenario_effects, with_combined, yearly_estimates, yearly_states

__all__ = [
    "PARAMETERS",
    "POPULATIONS",
    "STATES",
    "Calibration",
    "Levers",
    "Projection",
    "calibrate",
    "ensemble",
    "project",
    "project_each",
    "robustness",
    "scenario_effects",
    "with_combined",
    "yearly_estimates",
    "yearly_states",
]
