"""A caution's advice for a director, in the reader's language: what is wrong, which way, and what to do."""

from dataclasses import astuple

from kpnb.cautions import Advice, Caution
from kpnb.cautions.catalogue import KINDS
from kpnb.language import tr

__all__ = ["Advice", "advice"]

_BY_KEY = {kind.key: kind.advice for kind in KINDS.values() if kind.advice}


def advice(caution: Caution) -> Advice:
    """A weighty caution in plain words. One that was made without a kind takes the advice of its key."""
    sentences = astuple(caution.advice or _BY_KEY[caution.key])
    return Advice(*(tr(sentence, **caution.values) for sentence in sentences))
