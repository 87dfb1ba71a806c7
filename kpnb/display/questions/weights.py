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
