"""A caution's advice, in the reader's language: what is wrong, which way, and what to do."""

from kpnb.cautions import Advice, Caution
from kpnb.cautions.catalogue import KINDS
from kpnb.cautions.plain import PLAIN
from kpnb.language import tr

__all__ = ["Advice", "advice"]

_BY_KEY = {kind.key: kind.advice for kind in KINDS.values() if kind.advice}


def advice(caution: Caution, *, plain: bool = False) -> Advice:
    """A weighty caution as a limitation; if `plain`, with no technical term. One without a kind takes its key's."""
    marked = caution.advice or _BY_KEY[caution.key]
    sentences = [marked.problem, marked.direction, marked.action]
    if plain:
        sentences = [PLAIN.get(sentence, sentence) for sentence in sentences]
    return Advice(*(tr(sentence, **caution.values) for sentence in sentences))
