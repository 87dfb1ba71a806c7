"""From the sites that were studied to a whole country, in draws that stay tied to each other."""

from .information import narrowing, variance_shares
from .joint import as_rate, as_share, paired
from .places import at_every_place

__all__ = ["as_rate", "as_share", "at_every_place", "narrowing", "paired", "variance_shares"]
