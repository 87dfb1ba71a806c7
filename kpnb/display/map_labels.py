"""Where a map's labels go, so that none covers another."""

from collections.abc import Sequence
from typing import Any
from unicodedata import east_asian_width

from .outlines import STEPS, Spot

FONT_SIZE, LINE = 11, 14
PADDING = 4  # around a chart, into which a label may reach
ROOMY = 11  # the clearance that an area needs to show its shade around a name that is too wide
ALWAYS_NAMED = 5  # the first areas are labelled even where the name is wider than the area
DOT, BESIDE = 4.0, 12  # a dot's radius, and the pixels from its middle to its label's


def text_width(text: str) -> float:
    """About the pixels that a line takes in Arial. It errs on the long side."""

    def ems(letter: str) -> float:
        if letter in "MWmw" or east_asian_width(letter) == "W":
            return 1
        if letter in " .,:'-()Ifijlrt\u00a0\u202f":
            return 0.33
        return 0.76 if letter.isupper() else 0.58

    return FONT_SIZE * sum(map(ems, text))


def _in_two(name: str) -> list[str]:
    """A name on two lines that are as short as can be, if it has a space."""
    pairs = [[name[:at], name[at + 1 :]] for at, letter in enumerate(name) if letter == " "]
    return min(pairs, key=lambda lines: max(map(text_width, lines)), default=[name])


def placed(
    names: Sequence[str], spots: Sequence[Spot], *, dots: Sequence[int], size: tuple[int, int], zoom: float
) -> dict[int, dict[str, Any]]:
    """The labels that fit a map of this `size` when it is shrunk by `zoom`, by their places in `names`.

    Earlier names go first, and no label covers one of the `dots`, which are places in `spots`.
    A label is `dx` and `dy` pixels from its spot. One with a `dy` needs a dot on that spot.
    """
    labels: dict[int, dict[str, Any]] = {}
    width, height = zoom * size[0], zoom * size[1]
    # The middle, half width and half height of each dot and label.
    taken = [(zoom * spots[at].x, zoom * spots[at].y, DOT, DOT) for at in dots]
    for at, (name, spot) in enumerate(zip(names, spots, strict=True)):
        is_too_wide = text_width(name) > zoom * spot.width
        is_roomy = zoom * spot.clearance >= (ROOMY if is_too_wide else LINE / 2)
        lines = _in_two(name) if is_roomy and is_too_wide else [name]
        across, down = max(map(text_width, lines)) / 2, LINE * len(lines) / 2
        fits = across <= zoom * spot.width / 2 and down <= zoom * spot.clearance
        if 2 * across > width or not (fits or at < ALWAYS_NAMED):
            continue
        x = min(max(zoom * spot.x, across), width - across)
        for dy in (0,) if is_roomy else (-BESIDE, BESIDE):
            y = zoom * spot.y + dy
            is_free = all(
                abs(x - x2) > across + across2 + 2 or abs(y - y2) >= down + down2
                for x2, y2, across2, down2 in taken
            )
            if is_free and down - PADDING <= y <= height - down + PADDING:
                taken.append((x, y, across, down))
                if dy:
                    taken.append((zoom * spot.x, zoom * spot.y, DOT, DOT))
                labels[at] = {**position(spot), "lines": lines, "dx": round(x - zoom * spot.x), "dy": dy}
                break
    return labels


def position(spot: Spot) -> dict[str, int]:
    """A spot in a chart's coordinates."""
    return {"x": round(STEPS * spot.x), "y": round(STEPS * spot.y)}
