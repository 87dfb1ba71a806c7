"""How a survey's weights are described, in every methods paragraph."""

from kpnb.language import mark, tr

_SENTENCES = {
    "rds-ii": mark(
        "Participants were weighted by the inverse of their reported network size (the RDS-II estimator), within each site."
    ),
    "gile-ss": mark(
        "Participants were weighted with Gile's successive sampling estimator, from their reported network sizes and the stated population size."
    ),
    "given": mark("Estimates were weighted with the survey weights supplied with the data."),
    "none": mark("Estimates were not weighted."),
}


def sentence(weights: str) -> str:
    """One sentence on these weights."""
    return tr(_SENTENCES[weights])


def average(by_sample: bool) -> list[str]:
    """The sentence that a figure needs if its sites count by their samples."""
    return pooling(by_sample, by_population=False)


def pooling(by_sample: bool, by_population: bool) -> list[str]:
    """How several sites were pooled, unless given weights decided it."""
    if by_population:
        return [tr("Sites were pooled in proportion to their populations.")]
    if by_sample:
        return [tr("Sites were pooled in proportion to their sample sizes, not their populations.")]
    return []
