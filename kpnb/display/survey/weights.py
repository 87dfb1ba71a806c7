"""How a survey's weights are described, in every methods paragraph."""

from kpnb.language import mark, tr

_SENTENCES = {
    "rds-ii": mark(
        "Each woman was weighted by the inverse of her reported network size (RDS-II), scaled within her site."
    ),
    "gile-ss": mark(
        "Women were weighted by successive sampling, from their reported network sizes and the stated size of the population."
    ),
    "given": mark("Women were weighted by the weights supplied with the data."),
    "none": mark("Women were not weighted."),
}


def sentence(weights: str) -> str:
    """One sentence on these weights."""
    return tr(_SENTENCES[weights])


def average(by_sample: bool) -> list[str]:
    """The sentence that a figure needs if its sites count by their samples."""
    if not by_sample:
        return []
    return [tr("It is the sample's average: each site counts by the women surveyed there, not by its size.")]


def pooling(by_sample: bool, by_population: bool) -> list[str]:
    """How several sites were pooled, unless given weights decided it."""
    if by_population:
        return [tr("Sites were pooled in proportion to their populations.")]
    if by_sample:
        return [tr("Sites were pooled in proportion to their sample sizes.")]
    return []
