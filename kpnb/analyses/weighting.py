"""The choice of weights, for every chapter that reads a survey."""

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.errors import Refusal
from kpnb.inputs.table import Table

READY_MADE = ("given", "none")  # these need neither network sizes nor recruiters


def needs(weights: str | None, *, recruitment: bool = False) -> list[str]:
    """The columns that a survey must have for these weights. `recruitment` says that RDS weights need it too."""
    if weights in ("rds-ii", "gile-ss"):
        return ["recruitment", "network_size"] if recruitment else ["network_size"]
    return ["weight"] if weights == "given" else []


def uses(weights: str | None) -> list[str]:
    """The columns that are read if the survey has them. Where no weights were chosen, network sizes decide."""
    return ["chain"] if weights in READY_MADE else [] if weights else ["network_size"]


def without_population(weights: str | None) -> str | None:
    """The same choice, in a chapter that has no population size to give successive sampling."""
    if weights == "gile-ss":
        raise Refusal(
            "`weights: gile-ss` needs a population size, which only rds-survey takes. Use rds-ii, given or none."
        )
    return weights


def has_recruiters(survey: pd.DataFrame) -> bool:
    """Whether the survey says who recruited whom."""
    return "parent" in survey and bool((survey["parent"] >= 0).any())


def note_gaps(table: Table, weights: str | None, missing_network_size: str = "median") -> None:
    """Record the women for whom these weights lack what they need."""
    frame = table.frame
    if weights == "given":
        table.not_used(~(frame["weight"] > 0), "No weight", column="weight")
    elif weights != "none" and missing_network_size == "drop":
        table.not_used(frame["network_size"].isna(), "No network size", column="network_size")
    elif weights != "none":
        reason = f"the network size is missing, and was set to the site's {missing_network_size}."
        table.caution(frame["network_size"].isna(), reason, column="network_size")


def person_weights(survey: pd.DataFrame, weights: str) -> np.ndarray:
    """Each woman's weight, with a mean of 1."""
    if weights == "rds-ii":
        filled = methods.fill_network_sizes(survey["network_size"], site=survey["stratum"])
        return methods.rds_weights(filled, site=survey["stratum"])
    return methods.given_weights(survey["weight"]) if weights == "given" else np.ones(len(survey))


def has_chains(survey: pd.DataFrame) -> bool:
    """Whether some site has several chains, of which one holds more than one woman."""
    several = survey.groupby("stratum")["chain"].transform("nunique") > 1
    return bool((several & survey.duplicated(["stratum", "chain"])).any())


def what_intervals_leave_out(survey: pd.DataFrame, weights: str | None) -> list[str]:
    """The caution for intervals under ready-made weights, or none."""
    if weights not in READY_MADE:
        return []
    lines = [
        "The weights were taken from the file as they stand. The intervals leave out any error in the weights themselves."
        if weights == "given"
        else "Nobody is weighted, so the results describe the women surveyed. They may not hold for the population."
    ]
    if not has_recruiters(survey):
        parts = {
            "the weights": weights == "given",
            "sites": survey["stratum"].nunique() > 1,
            "chains": has_chains(survey),
        }
        allowed = " and ".join(name for name, present in parts.items() if present)
        lines.append(
            "The file does not say who recruited whom. "
            + (
                f"The intervals allow for {allowed}, but"
                if allowed
                else "The intervals treat the women as independent, and"
            )
            + " leave out the likeness between a woman and her recruiter"
            + ("." if parts["chains"] else ", and any other clustering.")
            + " They may be too narrow. Add the recruitment columns"
            + ("" if parts["chains"] else ", or a column `chain`,")
            + " if you have them."
        )
    return lines
