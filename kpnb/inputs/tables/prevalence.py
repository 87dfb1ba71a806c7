"""The table of HIV prevalence by age."""

from kpnb.inputs.values.declaration import Column
from kpnb.language import mark

from .declaration import DeclaredTable, Holds

PREVALENCE_COLUMNS = [
    Column("age", "count", required=True, filled=True, high=110, label=mark("her age")),
    Column("positive", "count", ("hiv_positive", "positives"), required=True, filled=True),
    Column("tested", "count", required=True, filled=True),
    Column("prevalence", "fraction", high=100),
    Column("lower", "fraction", low=-100, high=100),
    Column("upper", "fraction", high=200),
]
PREVALENCE = DeclaredTable(
    "prevalence", mark("prevalence by age"), holds=Holds.COUNTS, columns=tuple(PREVALENCE_COLUMNS)
)
