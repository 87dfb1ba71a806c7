"""The frame's `area`: which column it is, and the names that results give the areas."""

import hashlib
import re
from collections import Counter

import pandas as pd

from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.reading import Reading, site_key
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import Note, key, listing
from kpnb.inputs.values import cells
from kpnb.language import tr

_KIND_OF_PLACE = re.compile(r"\b(semi|peri|sub)?(urba[ni]\w*|rura\w+)\b|^(u|r|(in)?active|open|closed)$")
_TOTAL = r"\b(?:sub|sous)?tota(?:l|ux)"
_DITTO = {'"', "''", "\u201d", "\u3003", "ditto", "idem"}


def _names(column: pd.Series) -> pd.Series:
    """The cells that hold something, in the form in which they are compared."""
    names = column.map(cells.label_key).astype(object)
    return names[~names.isin(cells.BLANK | _DITTO) & ~names.str.contains(_TOTAL)]


def _holds_areas(names: pd.Series) -> bool:
    """Square kilometres are no areas, and nor are urban and rural. But "Oru Rural" may be a district."""
    kinds = names.map(
        lambda name: len(re.sub(r"[\W_]|\b(areas?|zones?)\b", "", _KIND_OF_PLACE.sub("", name))) == 0
    )
    numbers = names.str.fullmatch(r"[\d., ]+(km2|km²|sq\.? ?km|ha)?")
    return bool((kinds | numbers).mean() < 0.5)


def choose_area(sheet: Sheet, candidates: pd.DataFrame) -> list[int]:
    """Of the columns that are named as areas are: the one called `area`, or else that with the most names.

    The `candidates` still have their rows of headings, where alone an area may be written.
    """
    names = {at: filled for at in candidates if len(filled := _names(candidates[at]))}
    fitting = [at for at in names if _holds_areas(names[at])]
    if not fitting:
        if names:
            sheet.cautions.append(
                tr(
                    "Column {column} holds numbers or kinds of place, so it was not read as the areas. If it names districts or provinces, say so with `columns: {{area: {column}}}`.",
                    column=sheet.header[next(iter(names))],
                )
            )
        return []
    chosen = max(fitting, key=lambda at: (key(sheet.header[at]) == "area", names[at].nunique()))
    if others := [sheet.header[at] for at in fitting if at != chosen]:
        sheet.cautions.append(
            tr(
                "The areas were read from column {column}, and not from {others}. To use another, set `columns: {{area: {other}}}`.",
                column=sheet.header[chosen],
                others=listing(others),
                other=others[0],
            )
        )
    return [chosen]


def fill_down(sheet: Sheet, at: int, written: pd.Series) -> None:
    """Give each hotspot the area above it, where it has a ditto mark or each area is written only once.

    `written` is the whole column, with its rows of headings and totals. A few blanks are only gaps: there
    must be some under two areas or more, and in a third of the rows (assumed).
    """
    words = written.map(cells.code_text).astype(object)
    is_ditto, is_blank = words.isin(_DITTO), words.eq("")
    above = written.mask(words.str.contains(_TOTAL), "").mask(is_ditto | is_blank).ffill()
    above = above.fillna("")[sheet.cells.index]
    is_ditto, is_blank = is_ditto[above.index], is_blank[above.index] & above.ne("")
    is_outline = (
        _names(above[~is_ditto & ~is_blank]).is_unique
        and _names(above[is_blank]).nunique() > 1
        and is_blank.mean() >= 1 / 3
    )
    filled = is_ditto | (is_blank & is_outline)
    if filled.any():
        sheet.cells[at] = sheet.cells[at].astype(object).mask(filled, above)
        message = tr("no area is written here, so the one above it was used.")
        sheet.cautions.append(Note.about(message, above.index[filled], column=sheet.header[at]))


def area_key(name: str) -> str:
    """As for a site, but a space between letters does not count at all."""
    return re.sub(r"(?<=[^\W\d])[ '\u2019]+|[ '\u2019]+(?=[^\W\d])", "", site_key(name))


def name_areas(table: Table, reading: Reading) -> None:
    """Give each area its commonest spelling, or under `hide_site_names` a number, as a "Zone" in either language.

    Files list districts by the alphabet, so the numbers are shuffled. The frame's populations seed the shuffle,
    so that every run of one frame has the same numbers, and a list of districts does not give them.
    """
    areas = table.frame["area"]
    table.caution(
        areas.isna(), tr("no area is given, so these hotspots are in no area's total."), column="area"
    )
    keys = areas.map(area_key, na_action="ignore")
    names: dict[str, str] = {}
    for spelling, _ in Counter(areas.dropna()).most_common():
        names.setdefault(area_key(spelling), spelling)
    table.caution(
        areas.notna() & keys.map(names).ne(areas),
        tr("a spelling that differs only in spaces or hyphens was merged with the commonest one."),
        column="area",
    )
    if reading.hide_site_names:
        seed = str(sorted(table.frame["population"]))
        shuffled = sorted(names, key=lambda name: hashlib.sha256(f"{seed}{name}".encode()).digest())
        names = {name: f"Zone {number}" for number, name in enumerate(shuffled, 1)}
    reading.names["area"] = {site_key(name): names[area_key(name)] for name in areas.dropna()}
    table.frame["area"] = keys.map(names).astype(object)
