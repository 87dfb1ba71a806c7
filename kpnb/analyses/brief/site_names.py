"""The names that a brief gives its sites."""

from collections.abc import Iterable

from kpnb.inputs.messages import listing
from kpnb.inputs.readers.survey.participants import NO_SITE
from kpnb.language import tr


def site_listing(sites: Iterable[str]) -> str:
    """A few sites for a caution, in which the participants with no site are one more."""
    return listing((tr("site not recorded") if site == NO_SITE else site for site in sites), 4)
