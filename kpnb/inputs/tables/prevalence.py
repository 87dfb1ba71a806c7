"""The table of HIV prevalence by age."""

from kpnb.inputs.values.declaration import Column
from kpnb.language import mark

from .declaration import DeclaredTable, Holds

_AGE_BAND = (
    "age_group",
    "age_band",
    "age_range",
    "ages",
    "tranche d'âge",
    "groupe d'âge",
    "classe d'âge",
    "faixa etária",
    "grupo etário",
    "idade",
)
PREVALENCE_COLUMNS = [
    Column(
        "age",
        "count",
        _AGE_BAND,
        required=True,
        filled=True,
        high=110,
        label=mark("the age, or band of ages"),
    ),
    Column(
        "positive",
        "count",
        ("hiv_positive", "positives"),
        required=True,
        filled=True,
        label=mark("the number with HIV"),
    ),
    Column("tested", "count", required=True, filled=True, label=mark("the number tested")),
    Column("prevalence", "fraction", high=100, label=mark("the weighted prevalence")),
    Column("lower", "fraction", low=-100, high=100, label=mark("the lower 95% limit")),
    Column("upper", "fraction", high=200, label=mark("the upper 95% limit")),
]
PREVALENCE = DeclaredTable(
    "prevalence", mark("prevalence by age"), holds=Holds.COUNTS, columns=tuple(PREVALENCE_COLUMNS)
)
