"""The columns of a survey that each analysis reads."""

from kpnb.language import tr

from .messages import InputError, listing

READY_MADE = ("given", "none")  # these weights need neither network sizes nor recruiters
# The required columns, and the optional ones, apart from those that the weights need.
_COLUMNS: dict[str, tuple[list[str], list[str]]] = {
    "shares": ([], []),
    "age": (["age", "hiv"], ["age_first_sold", "site_type"]),
    "recency": (["hiv"], ["chain", "age", "odn", "viral_load", "recent", "days_since_negative_test"]),
    "size": ([], ["used_service", "got_object"]),
}


def columns(question: str, weights: str | None) -> tuple[list[str], list[str]]:
    """The required and the optional columns. Without `weights`, they are those of the analysis's default."""
    if question not in _COLUMNS:
        raise InputError(tr("`question` must be one of: {choices}.", choices=listing(_COLUMNS)))
    if weights == "gile-ss" and question != "shares":
        raise InputError(
            tr(
                "`weights: gile-ss` needs a population size, which only rds-survey takes. Use rds-ii, given or none."
            )
        )
    needs, uses = (list(names) for names in _COLUMNS[question])
    if weights in READY_MADE:
        return needs + ["weight"] * (weights == "given"), list(dict.fromkeys([*uses, "chain"]))
    if question in ("shares", "size"):
        return ["recruitment", "network_size"], uses
    if weights:
        return [*needs, "network_size"], uses
    return needs, uses + ["network_size"] * (question == "age")
