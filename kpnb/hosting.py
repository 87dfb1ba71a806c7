"""Whether a page is served from the user's own computer, and the privacy notice that says so."""

import os
from html import escape

from kpnb.language import mark, tr

OWN_COMPUTER = "KPNB_OWN_COMPUTER"  # `kpnb app` and `kpnb lab` set this for their kernels
PAGE_LANGUAGE = "KPNB_PAGE_LANGUAGE"  # `kpnb app` sets this to the language in which its page opens
PRIVACY = mark(
    "Public Binder is no place for real survey data: files uploaded there leave your computer. "
    "For real data, install kpnb on your own computer."
)


def notice() -> str:
    """The HTML notice on where uploaded files go. Any server that kpnb did not start may be someone else's."""
    if os.environ.get(OWN_COMPUTER):
        return f"<p>{escape(tr('Your files stay on this computer, and no copy of them is kept.'))}</p>"
    title = escape(tr("Protect your participants."))
    return f'<p class="kpnb-warning" role="alert"><strong>{title}</strong> {escape(tr(PRIVACY))}</p>'
