"""The released call that joined tables to a survey. Today's takes each file's sheet too, to pair sites and rounds."""

from collections.abc import Sequence

from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.readers.survey.combine import join_files
from kpnb.inputs.readers.survey.pairing import PLACES, Joined


def join(survey: Table, others: Sequence[Table]) -> None:
    """Add other tables' columns to the survey, by id."""
    reading = Reading()
    for table in (survey, *others):
        for name in set(PLACES) & set(table.frame):
            for label in table.frame[name].dropna().unique():
                reading.label(name, label)
    joined = []
    for table in others:
        cells = table.frame.set_axis(range(table.frame.shape[1]), axis=1).astype(object)
        joined.append(Joined.of(table, Sheet(list(table.frame), cells, {}, "", ""), {}, reading))
    join_files(survey, joined, reading)
