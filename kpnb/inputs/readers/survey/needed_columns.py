"""The columns of a survey that each analysis reads."""

from collections.abc import Sequence

from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError
from kpnb.inputs.tables.survey import COLUMNS_BY_QUESTION
from kpnb.language import tr
from kpnb.methods.estimate import must_be_one_of

READY_MADE = ("given", "none")  # these weights need neither network sizes nor recruiters


def columns(question: str, weights: str | None) -> tuple[list[str], list[str]]:
    """The required and the optional columns. Without `weights`, they are those of the analysis's default."""
    if question not in COLUMNS_BY_QUESTION:
        raise InputError(must_be_one_of("question", *COLUMNS_BY_QUESTION))
    if weights not in (None, "rds-ii", "gile-ss", *READY_MADE):
        raise InputError(
            must_be_one_of("weights", "rds-ii", "gile-ss", "given", "none"), settings=["weights"]
        )
    if weights == "gile-ss" and question != "shares":
        raise InputError(
            tr(
                "`weights: gile-ss` needs a population size, which only rds-survey takes. Use rds-ii, given or none."
            ),
            settings=["weights"],
        )
    needs, uses = (list(names) for names in COLUMNS_BY_QUESTION[question])
    if weights in READY_MADE:
        if weights == "given":
            needs.append("weight")
        return needs, list(dict.fromkeys([*uses, "chain", "cluster", "stratum"]))
    if question in ("shares", "size"):
        return ["recruitment", "network_size"], uses
    if weights:
        return [*needs, "network_size"], uses
    if question == "age":
        uses.append("network_size")
    return needs, uses


def optional(weights: str | None) -> list[str]:
    """Every column that some analysis reads, apart from those of recruitment."""
    names = (
        name for question in COLUMNS_BY_QUESTION for listed in columns(question, weights) for name in listed
    )
    return [name for name in dict.fromkeys(names) if name != "recruitment"]


def check(
    survey: Table,
    question: str,
    weights: str | None,
    groups: Sequence[str] = (),
    measures: Sequence[str] = (),
) -> None:
    """Refuse a survey that was not read for this question, these weights, and these groups and measures."""
    needs, uses = columns(question, weights)
    held = {name.removeprefix("group:").removeprefix("choices:") for name in survey.frame if ":" in name}
    present = set(survey.frame)
    if "parent" in present:
        present.add("recruitment")
    absent = set(groups) - held or {f"measure:{name}" for name in measures} - present
    if set(needs) - present or set(uses) - {column.name for column in survey.columns} or absent:
        options = f"question={question!r}"
        if weights:
            options += f", weights={weights!r}"
        if groups:
            options += f", groups={list(groups)!r}"
        if measures:
            options += f", measures={list(measures)!r}"
        raise InputError(
            tr(
                "{file} was not read for this analysis. Read it with: read_survey(path, {options}).",
                file=survey.path.name,
                options=options,
            ),
            file=survey.path.name,
        )
