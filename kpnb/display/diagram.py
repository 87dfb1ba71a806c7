"""The state diagram of the Markov model."""

from html import escape

from kpnb.language import mark, tr

from .section import display
from .text import Block

_BOXES = {
    (110, 10): mark("1  HIV-negative"),
    (110, 80): mark("2  Undiagnosed"),
    (110, 150): mark("3  Diagnosed"),
    (10, 230): mark("4  Suppressed"),
    (210, 230): mark("5  Not suppressed"),
    (110, 320): mark("6  Dead"),
}
# Each arrow's start, end, label and the label's place.
_ARROWS = [
    (180, 44, 180, 78, mark("infection"), 188, 66),
    (180, 114, 180, 148, mark("testing"), 188, 136),
    (150, 184, 90, 228, mark("treatment"), 152, 212),
    (210, 184, 270, 228, "", 0, 0),
    (150, 240, 208, 240, "", 0, 0),
    (210, 254, 152, 254, mark("failure and recovery"), 125, 280),
    (180, 292, 180, 318, mark("from every state"), 188, 308),
]
_ALT = mark(
    "State diagram. Infection leads from HIV-negative to undiagnosed, and testing to diagnosed. Treatment leads to "
    "suppressed or not suppressed, between which people move both ways. Every state leads to death."
)


def state_diagram() -> None:
    """Show the six states and the moves between them."""
    parts = [
        '<defs><marker id="kpnb-tip" markerWidth="8" markerHeight="8" refX="7" refY="4" orient="auto">'
        '<path d="M0 0L8 4L0 8z" fill="#555"/></marker></defs>'
    ]
    for (x, y), name in _BOXES.items():
        parts.append(
            f'<rect x="{x}" y="{y}" width="140" height="34" rx="6" fill="#e3f0f7" stroke="#0072b2"/>'
            f'<text x="{x + 70}" y="{y + 22}" text-anchor="middle" font-size="14">{escape(tr(name))}</text>'
        )
    for x1, y1, x2, y2, label, x, y in _ARROWS:
        text = escape(tr(label)) if label else ""
        parts.append(
            f'<path d="M{x1} {y1}L{x2} {y2}" stroke="#555" marker-end="url(#kpnb-tip)"/>'
            f'<text x="{x}" y="{y}" font-size="12">{text}</text>'
        )
    style = "width:100%;max-width:380px;background:white;font-family:Arial,sans-serif"
    alt = tr(_ALT)
    display(
        Block(
            f'<svg viewBox="0 0 360 364" role="img" aria-label="{escape(alt)}" style="{style}">{"".join(parts)}</svg>',
            alt,
        )
    )
