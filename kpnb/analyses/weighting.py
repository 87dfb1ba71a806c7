"""The choice of weights, for every analysis of a survey."""

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.cautions import Caution, Weight
from kpnb.inputs.questions import READY_MADE
from kpnb.inputs.table import Table
from kpnb.language import mark, tr


def has_recruiters(survey: pd.DataFrame) -> bool:
    """Whether the survey says who recruited whom."""
    return "parent" in survey and bool((survey["parent"] >= 0).any())


def note_gaps(table: Table, weights: str | None, missing_network_size: str = "median") -> None:
    """Record the women for whom these weights lack what they need."""
    frame = table.frame
    if weights == "given":
        table.not_used(~(frame["weight"] > 0), mark("No weight"), column="weight")
    elif weights != "none" and missing_network_size == "drop":
        table.not_used(frame["network_size"].isna(), mark("No network size"), column="network_size")
    elif weights != "none":
        reason = (
            tr("the network size is missing, and was set to the site's median.")
            if missing_network_size == "median"
            else tr("the network size is missing, and was set to the site's max.")
        )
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


def unweighted(*, of_size: bool = False) -> Caution:
    """The caution for results in which every woman counts alike."""
    return Caution(
        "unweighted_size" if of_size else "unweighted",
        Weight.BIAS,
        "Nobody is weighted, so the results describe the women surveyed. They may not hold for the population.",
    )


def what_intervals_leave_out(
    survey: pd.DataFrame, weights: str | None, *, of_size: bool = False
) -> list[str]:
    """The cautions for estimates under ready-made weights, or none."""
    if weights not in READY_MADE:
        return []
    given = Caution(
        "given_weights",
        Weight.ROUTINE,
        "The weights were taken from the file as they stand. The intervals leave out any error in the weights themselves.",
    )
    found: list[str] = [given if weights == "given" else unweighted(of_size=of_size)]
    if not has_recruiters(survey):
        message = (
            mark(
                "The file does not say who recruited whom. The intervals allow for chains, but leave out the likeness between "
                "a woman and her recruiter. They may be too narrow. Add the recruitment columns if you have them."
            )
            if has_chains(survey)
            else mark(
                "The file does not say who recruited whom. The intervals leave out the likeness between a woman and her recruiter, "
                "and any other clustering. They may be too narrow. Add the recruitment columns, or a column `chain`, if you have them."
            )
        )
        found.append(Caution("no_recruitment", Weight.RANGE, message))
    return found
