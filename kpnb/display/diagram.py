"""The drawings that come before the chapters' formulas. Each is a file in `chapters/pictures`."""

from dataclasses import dataclass
from html import escape

from kpnb.book import root
from kpnb.language import tr

from .page import Page
from .section import display
from .text import Block


@dataclass(frozen=True)
class _Picture:
    name: str
    title: str
    point: str

    def on_page(self, page: Page) -> list[Block]:
        title, svg = (
            page.figure(self.title),
            (root() / f"chapters/pictures/{self.name}.svg").read_text("utf-8"),
        )
        caption = f'<strong>{escape(title)}</strong> <span class="kpnb-point" style="display:block">{escape(self.point)}</span>'
        html = f'<figure class="kpnb-picture"><figcaption style="margin-bottom:.3em">{caption}</figcaption><div>{svg}</div></figure>'
        return [Block(html, f"Picture: {title}\n{self.point}")]


def picture(name: str, title: str, point: str) -> None:
    """Show a drawing, under its title and the point that it makes.

    Parameters
    ----------
    name : str
        The name of an SVG file in ``chapters/pictures``, without its extension.
    title : str
        The drawing's title. It is numbered with the page's figures.
    point : str
        The sentence that says what the drawing shows.
    """
    display(_Picture(name, title, point))


def state_diagram() -> None:
    """Show the six states of the Markov model, and the moves between them."""
    picture(
        "six-states",
        tr("The model's six states"),
        tr("Condoms and PrEP slow the first arrow. Testing and treatment speed up the next two."),
    )
