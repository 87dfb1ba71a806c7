"""The frame's `reached`: which column it is, and whether it can be a count of people."""

import re
from collections.abc import Collection

from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import blank_rows
from kpnb.inputs.matching.resemblance import header_words
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import Note, key, plain
from kpnb.inputs.tables.sizes import REACHED
from kpnb.inputs.values import cells
from kpnb.language import tr
from kpnb.populations import FSW, MSM, PWID, TRANSGENDER, KeyPopulation

_YEAR = re.compile(r"(?<![a-z\d])(?:(?:fy|cop) ?(?:20)?\d\d|20\d\d)(?:[/-](?:20)?\d\d)?(?!\d)")
_FILLER = (
    r"number|num|no|n|nb|nbre|nombre|total|of|de|d|des|in|en|by|par|the|le|la|a|with|per|last|past|year|annual|"
    r"annee|an|program|programme|prevention|hiv|services?|people|persons|individuals|personnes|kps?|"
    r"key populations?|unique|uniques|distinct|distinctes"
)
_PEOPLE = {
    FSW: r"fsws?|sws?|(female )?sex workers|women|femmes|ps|ts|tds|(professionnelles|travailleuses) du sexe",
    MSM: r"msm|men|hommes|hsh",
    PWID: r"pwids?|idus?|udi|cdi",
    TRANSGENDER: r"tgw?|trans|transgender|transgenres?",
}
_MEANS_REACHED = re.compile(r"reach(ed)?|atteinte?s|touchee?s")
_SHARE = re.compile(r"\b(percent\w*|per cent|pct|pourcent\w*|coverage|couverture|proportion|taux)\b")
_UNDER_A_LIMIT = re.compile(r"(?:<=?|\u2264|less than|under|moins de) ?(\d|1[01])")
# Assumed: so many counts, none above 100, are doubted where one is of a place with so large a population.
FEWEST_DOUBTED, LARGE_PLACE = 5, 50_000
SMALL_COUNT = 20  # assumed: counts up to this are often equal by chance


def _is_reach(header: str, population: KeyPopulation) -> bool:
    """Whether a header says that these people were reached, and no more than that but a year.

    >>> [_is_reach(header, FSW) for header in ("No. of FSW reached (2024)", "KP_PREV FY24", "MSM reached", "Reached 15-24")]
    [True, True, False, False]
    """
    name = _YEAR.sub(" ", plain(re.sub(r"(?<=[a-z])(?=[A-Z\d])|_", " ", header)), count=1)
    if re.search(r"\d", name):
        return False
    words = re.sub(rf"\b({_PEOPLE[population]})\b", " ", header_words(name))
    names = {key(alias) for alias in REACHED.aliases}
    return key(words) in names or bool(_MEANS_REACHED.fullmatch(key(re.sub(rf"\b({_FILLER})\b", " ", words))))


def choose_reached(sheet: Sheet, free: list[int], population: KeyPopulation) -> list[int]:
    """The one `free` column that counts the people reached. Of several years' none is taken, so all are asked about."""
    alike = [
        at
        for at in free
        if (
            _is_reach(sheet.header[at], population)
            or re.search(REACHED.hints, header_words(sheet.header[at]))
        )
        and any(re.search(r"\d", cells.text(cell)) for cell in sheet.cells[at].drop(blank_rows(sheet, [at])))
    ]
    named = [at for at in alike if _is_reach(sheet.header[at], population)]
    years = {tuple(_YEAR.findall(plain(sheet.header[at]).replace("_", " "))) for at in alike} - {()}
    if len({key(sheet.header[at]) for at in named}) > 1 or len(years) > 1:
        return []
    return named


def read_small_counts(sheet: Sheet, at: int, coded: Collection[str]) -> None:
    """Put a number in the place of a suppressed count such as `<5`, unless the user has `coded` it."""
    words = sheet.cells[at].map(cells.code_text).astype(object)
    limits = words.mask(words.isin(coded), "").str.extract(f"^{_UNDER_A_LIMIT.pattern}$")[0].dropna()
    if len(limits):
        sheet.cells[at] = sheet.cells[at].astype(object)
        sheet.cells.loc[limits.index, at] = [str(int(limit) // 2) for limit in limits]
        message = tr("a count that is given only as under a limit was read as half that limit: <5 as 2.")
        sheet.cautions.append(Note.about(message, limits.index, column=sheet.header[at]))


def _check_repeats(table: Table, *, is_chosen: bool) -> None:
    """A merged cell, or a look-up, gives a whole area's count to each of its hotspots. One repeat may be chance."""
    reached = table.frame["reached"].where(lambda counts: counts > SMALL_COUNT)
    repeats = reached.eq(reached.shift()) | reached.eq(reached.shift(-1))
    message = tr(
        "these hotspots have the same number reached, which may be a whole area's. Give each hotspot its own number."
    )
    if "area" in table.frame:
        by_area = reached.groupby(table.frame["area"])
        shared = reached.notna() & (by_area.transform("count") > 1)
        same = shared & by_area.transform("nunique").eq(1)
        if not is_chosen and same.equals(shared) and table.frame.loc[same, "area"].nunique() > 1:
            table.refuse(same, "reached", f"{message} {REACHED.how_to_set_aside}")
        repeats |= same
    table.caution(repeats, message, column="reached")


def check_reached(table: Table, *, is_chosen: bool) -> None:
    """Refuse shares, and counts above the population. A column that `is_chosen` by the user may be all small."""
    reached, population = table.frame["reached"], table.frame["population"]
    header = table.headers["reached"]
    set_aside = " " + REACHED.how_to_set_aside
    some = reached > 0
    is_share = (
        bool(_SHARE.search(header_words(header)))
        or (reached.max() <= 1 and some.sum() > 1)
        or (reached[some].median() <= 100 and 2 * (reached % 1 > 0).sum() >= some.sum())
    )
    table.refuse(
        some & is_share,
        "reached",
        tr("these look like fractions or percentages. Give the number of people reached.") + set_aside,
    )
    table.refuse(
        reached > population,
        "reached",
        tr(
            "more people were reached than the hotspot's whole population. Count each person once, and not contacts or visits."
        )
        + set_aside,
    )
    if not is_chosen and reached.max() <= 100 and some.sum() >= FEWEST_DOUBTED:
        table.refuse(
            some & (population[some].max() >= LARGE_PLACE),
            "reached",
            tr(
                "none is above 100, so these may be percentages. If they are numbers of people, say so with `columns: {{reached: {column}}}`.",
                column=header,
            )
            + set_aside,
        )
    _check_repeats(table, is_chosen=is_chosen)
    table.caution(
        reached.isna(),
        tr("the number reached is not given, and was read as unknown. Write 0 where there is no programme."),
        column="reached",
    )
