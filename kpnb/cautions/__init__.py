"""Cautions. Each is defined once, as a `CautionKind` in the module of its subject."""

from .kinds import Advice, Caution, CautionKind, Weight, key_of, weight_of, without

__all__ = ["Advice", "Caution", "CautionKind", "Weight", "key_of", "weight_of", "without"]
