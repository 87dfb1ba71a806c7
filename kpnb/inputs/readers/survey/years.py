"""Dating a survey's rounds, and calling them by their years in place of their files."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd

from kpnb.inputs.matching.headers import match_columns
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.periods import INTERVIEW_YEAR, period_in_name, period_of_interviews
from kpnb.inputs.matching.table import FILE_NAME, SHEET_NAME, Matches, Reading, Table
from kpnb.inputs.messages import InputError
from kpnb.inputs.tables.survey import MEASURES
from kpnb.inputs.values.columns import ColumnReader
from kpnb.inputs.values.dates import EPOCH
from kpnb.language import mark

PURPOSE = mark("the year of the survey")


def interview_years(sheet: Sheet, matches: Matches, reading: Reading) -> dict[str, pd.Series]:
    """The column `INTERVIEW_YEAR`, or nothing if no dates can be read. Dates that only name a round stop no run."""
    column = MEASURES["interview_date"]
    positions = match_columns(sheet.header, [column], reading.columns).get(column.name, [])
    if len(positions) != 1:
        return {}
    header = sheet.header[positions[0]]
    reader = ColumnReader(column, sheet.cells[positions[0]], file=sheet.file, header=header, codes={})
    try:
        days = reader.read(file_marks=set(), separator=sheet.separator)[column.name]
    except InputError:
        return {}
    years = pd.to_datetime(days, unit="D", origin=EPOCH).dt.year
    if not (years > EPOCH.year + 10).any():  # they are the days of the study
        return {}
    if positions not in matches.values():
        sheet.also_used[header] = PURPOSE
    return {INTERVIEW_YEAR: years}


def round_periods(table: Table, labels: Mapping[str, str]) -> dict[str, str]:
    """The year or years of each round, or an empty string. `labels` gives each round under its name in the files."""
    frame = table.frame
    return {
        label: period_of_interviews(frame[frame["survey"] == label]) or period_in_name(name)
        for name, label in labels.items()
    }


def call_by_years(table: Table, periods: Mapping[str, str], reading: Reading) -> dict[str, str]:
    """Rename the rounds that are named after files or sheets, or numbered to hide their names. Returns the new names.

    A round keeps its name if it has no year, or if its year could be taken for another round.
    """
    named_by_user = {
        label
        for part in (*(table.stacked or [table]), *table.joined)
        if part.headers.get("survey") not in (None, FILE_NAME, SHEET_NAME) and not reading.hide_site_names
        for label in part.frame.get("survey", [])
    }
    rounds_in = Counter(periods.values())
    years = {
        label: period
        for label, period in periods.items()
        if period and rounds_in[period] == 1 and period not in periods and label not in named_by_user
    }
    table.frame["survey"] = table.frame["survey"].replace(years)
    table.round_keys = {**table.round_keys, **{period: label for label, period in years.items()}}
    return years
