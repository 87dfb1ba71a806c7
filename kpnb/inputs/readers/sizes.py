"""The files behind size estimates: sites, captures and an enumeration."""

from pathlib import Path

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.matching.form_exports import set_aside_repeats
from kpnb.inputs.matching.headers import missing_column
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import blank_rows, read_table
from kpnb.inputs.matching.subtotals import set_aside_subtotals
from kpnb.inputs.matching.table import Matches, Reading, Table
from kpnb.inputs.matching.unused_rounds import FEWEST
from kpnb.inputs.messages import InputError, key
from kpnb.inputs.tables.sizes import ENUMERATION_COLUMNS as ENUMERATION
from kpnb.language import mark, tr
from kpnb.methods.size.histories import MAX_LISTS

from .histories import read_histories
from .survey.links import check_ids

TOP_OF_A_SHORT_SCALE = 10  # scores that never pass this may be out of 5 or 10, and not out of 100


def _scale_confidence(table: Table) -> None:
    """Turn a workshop's scores from 0 to 100 into fractions, and leave out the studies that it scored 0."""
    scores, marked = table.frame["confidence"], table.frame["confidence_marked"]
    unmarked = scores.mask(marked)
    table.refuse(marked & (scores > 1), "confidence", tr("a confidence cannot be above 100%."))
    if unmarked.max() > 1:
        table.refuse(
            (unmarked > 1) & (unmarked.max() <= TOP_OF_A_SHORT_SCALE) | unmarked.between(0, 1, "neither"),
            "confidence",
            tr("the scale of these scores is not clear. Write them all from 0 to 100, or all from 0 to 1."),
        )
        table.frame["confidence"] = scores.where(marked, scores / 100)
        table.cautions.append(
            tr(
                "Column {column} was read as confidence in each study, from 0 to 100. A score of 50 doubles its standard error in the consensus.",
                column=table.headers["confidence"],
            )
        )
    table.refuse(
        (scores == 0) & (scores == 0).all(),
        "confidence",
        tr("every study has a confidence of 0, so none is left."),
    )
    table.leave_out(scores == 0, mark("A confidence of 0"))


def _find_studies(sheet: Sheet, matches: Matches) -> None:
    """A table of all districts has subtotals, and rows for the places that were not studied."""
    if "p" not in matches and "p_se" in matches and sheet.header[matches["p_se"][0]].upper() == "PSE":
        del matches["p_se"]  # a population size estimate
    set_aside_subtotals(sheet, matches, amounts=["estimate", "m", "c1"], name="site", groups=["method"])
    if "estimate" not in matches:
        return
    of_a_study = [at[0] for name, at in matches.items() if name not in ("site", "label", "year")]
    unstudied = blank_rows(sheet, of_a_study)
    if 0 < len(unstudied) < len(sheet.cells):
        sheet.leave_out(unstudied, mark("A place with no study"))


def _settle_method(table: Table, reading: Reading) -> None:
    """Only finished estimates can do without a method, and only if the user says that there is none."""
    frame, chosen = table.frame, reading.columns.get("method", "")
    if "method" not in frame:
        if key(chosen) != "none":
            raise missing_column("method", table.path.name, table.header, chosen)
        if "estimate" not in frame:
            raise missing_column("estimate", table.path.name, table.header)
        frame["method"] = "other"
    table.refuse(frame["method"].isna(), "method", tr("every study needs its method."))


def _refuse_unnamed_list(table: Table, unseen: pd.Series, reading: Reading) -> None:
    """Women who are on none of the lists that were read were met somehow, so a spare column of 0 and 1 is a list."""
    for header, name in table.suspects(reading).items():
        if name.startswith("capture_") and table.frame.loc[unseen, "count"].sum() >= FEWEST:
            raise InputError(
                tr(
                    "{file} has people who are on none of the lists that were read, so its column `{column}` looks like another list. Say so with `columns: {{{name}: {column}}}`, or set it aside with `unused_columns: [{column}]`.",
                    file=table.path.name,
                    column=header,
                    name=name,
                ),
                file=table.path.name,
                columns=[name],
            )


def read_sites(path: str | Path, reading: Reading | None = None) -> Table:
    """Read the size studies of each site.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each ``site`` and ``method``. A row gives a multiplier's count ``m`` and
        proportion ``p``; or captures and recaptures, as ``c1``, ``c2``, ``r2`` and so on; or a finished
        ``estimate``, with any ``lower`` and ``upper``. It may have its ``year``.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame has one row for each study, with proportions as fractions.
    """
    reading = reading or Reading()
    table = read_table(path, "sites", tables.SITES.columns, reading, adjust=_find_studies)
    _settle_method(table, reading)
    if "confidence" in table.frame:
        _scale_confidence(table)
    frame = table.frame
    if frame["method"].isin(["service", "object", "event"]).any() and not {"m", "estimate"} & set(frame):
        raise missing_column("m", table.path.name, table.header)
    table.refuse(
        frame.duplicated(keep=False),
        "site",
        tr(
            "these rows repeat the same site and method, with the same numbers. Keep one, or give each its own `label`."
        ),
    )
    if "lower" in frame:
        table.caution(
            frame["lower"] < 0, tr("the lower limit is below zero, and was read as zero."), column="lower"
        )
        frame["lower"] = frame["lower"].clip(lower=0)
    shares = [name for name in ("p", "p_se", "p_lower", "p_upper") if name in frame]
    mend = tr(
        "Write it as a fraction (0.25), or with a per cent sign (25%), or add (%) to the column's name."
    )
    for name in shares:
        table.refuse(
            frame[name] > 1,
            name,
            tr("this is above 1, so it is not clear whether the column holds fractions or percentages.")
            + " "
            + mend,
        )
        if "p" in frame:
            mixed = frame["p_marked"] & ~frame[f"{name}_marked"] & (frame[name] > 0)
            table.refuse(
                mixed,
                name,
                tr(
                    "`p` is a percentage, so this could be a fraction or a percentage. Write both in the same way."
                ),
            )
    if "p" in frame and frame["p_marked"].any() and frame["p"].max() <= 0.01:
        table.refuse(
            frame["p_marked"] & (frame["p"] > 0),
            "p",
            tr(
                "as percentages, these are all 1% or less, so they may be fractions. Write fractions, and remove (%) from the column's name."
            ),
        )
    if "p" in frame:
        table.refuse(
            frame["p_marked"] & frame["p"].between(1e-12, 0.01, "left") & ~frame["p_signed"],
            "p",
            tr(
                "as a percentage this is under 1%, so it may be a fraction. If it is a percentage, write it with its sign."
            ),
        )
    if "estimate" in frame:
        both = frame["estimate"].notna() & frame.reindex(columns=["p", "r2"]).notna().any(axis=1)
        table.caution(
            both,
            tr("there is an estimate as well as the numbers to work one out. The estimate was used."),
            column="estimate",
        )
    table.frame = frame.drop(columns=[name for name in frame if name.endswith(("_marked", "_signed"))])
    return table


def read_captures(path: str | Path, reading: Reading | None = None, *, by_site: bool = False) -> Table:
    """Read capture histories, for capture-recapture.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with a yes-or-no column for each of 2 to 10 lists: ``capture_1``, ``capture_2`` and so on. A
        row is one woman, or one history with its ``count``. It may have ``id``, ``area`` and ``resident``.
        A list may be ticks and empty cells. Or each list is a column, or a sheet, of the ids of those met.
        Or each row is one capture, with an id and the name of its list.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.
    by_site : bool
        Whether each site is to be estimated by itself. A third or later list may then be empty at a site
        that did not make it.

    Returns
    -------
    Table
        Its frame has the lists as 0 or 1, ``count``, and any area as ``site``. It holds no id. Rows that
        are on no list are left out.
    """
    reading = (reading or Reading()).of("captures")
    if not by_site or "area in captures" in reading.columns:
        reading.area_is_site()
    table = read_histories(Path(path), reading)
    lists = [name for name in table.frame if name.startswith("capture_")]
    if lists != [f"capture_{t + 1}" for t in range(min(len(lists), MAX_LISTS))]:
        raise InputError(
            tr(
                "{file} needs 2 to {limit} capture columns, numbered from 1 without a gap.",
                file=table.path.name,
                limit=MAX_LISTS,
            ),
            file=table.path.name,
        )
    for name in lists:
        empty = table.frame[name].isna()
        table.refuse(
            empty & ~empty.groupby(table.frame.get("site", empty & False)).transform("all"),
            name,
            tr("Every row needs a value here, unless its site did not make this list at all. Write 0 or 1."),
        )
        table.refuse(
            empty & (not by_site),
            name,
            tr(
                "every row needs a value here. If an area did not make this list, give that area's rows in a file of their own, without this column."
            ),
        )
        table.frame[name] = table.frame[name].fillna(0)
    if "id" in table.frame:
        check_ids(table)
    table.frame = table.frame.drop(columns="id", errors="ignore").assign(count=table.frame.get("count", 1.0))
    if "resident" in table.frame:
        table.caution(
            table.frame["resident"].isna(),
            tr("residence is unknown, so these people count in the de facto estimate only."),
            column="resident",
        )
    unseen = table.frame[lists].sum(axis=1) == 0
    _refuse_unnamed_list(table, unseen, reading)
    table.leave_out(unseen, mark("Not caught in any round"))
    return table


def read_enumeration(path: str | Path, reading: Reading | None = None) -> Table:
    """Read an enumeration of sex workers by the PLACE and snowball methods.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each woman, and the yes-or-no columns ``place`` and ``snowball``. It may
        have ``id``, ``area``, ``hiv``, ``sti``, ``new_clients``, ``regular_clients``, ``acts_new``,
        ``acts_regular``, ``acts`` and ``protected_acts``.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame has any area as ``site``, and NaN for each answer that the file lacks. It holds no id.
        Women whom neither method found are left out.
    """
    reading = (reading or Reading()).of("enumeration").area_is_site()
    table = read_table(path, "enumeration", tables.ENUMERATION.columns, reading, adjust=set_aside_repeats)
    if "id" in table.frame:
        check_ids(table)
    frame = table.frame.drop(columns="id", errors="ignore")
    table.frame = frame = frame.reindex(
        columns=list(dict.fromkeys([*frame, *(c.name for c in ENUMERATION[4:])]))
    )
    table.refuse(
        frame["protected_acts"] > frame["acts"],
        "protected_acts",
        tr("there are more protected acts than acts."),
    )
    unseen = (frame["place"] == 0) & (frame["snowball"] == 0)
    table.refuse(
        unseen & unseen.all(),
        "place",
        tr("nobody was found by either method. Write yes or 1 under the one that found each person."),
    )
    for clients, acts in (("new_clients", "acts_new"), ("regular_clients", "acts_regular")):
        guessed: pd.Series = (frame[clients] > 0) & frame[acts].isna()
        table.caution(guessed, tr("{column} is missing, and counts as 1.", column=acts), column=acts)
    table.leave_out(unseen, mark("Found by neither method"))
    return table
