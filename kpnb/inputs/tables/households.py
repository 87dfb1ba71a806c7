"""The tables of a household survey, and of the groups of known size that it asked about."""

from dataclasses import replace

from kpnb.inputs.values.declaration import Column, When
from kpnb.language import mark

from .declaration import DeclaredTable, Holds
from .survey import CLUSTER, MEASURES, STRATUM

KNOWN_GROUPS_COLUMNS = [
    Column(
        "group",
        "label",
        ("known_group", "known_popn", "known_population", "groupe", "grupo"),
        required=True,
        filled=True,
        label=mark("the known group"),
    ),
    Column(
        "size",
        "size",
        ("taille", "tamanho"),
        required=True,
        filled=True,
        low=1,
        label=mark("the size of the group"),
    ),
]
KNOWN_GROUPS = DeclaredTable(
    "known_groups", mark("the known groups"), holds=Holds.NOBODY, columns=tuple(KNOWN_GROUPS_COLUMNS)
)

KNOWN = Column(
    "known_sex_workers",
    "number",
    answers=True,
    label=mark("the number of members of the key population whom the respondent knows"),
    asked=When(),
)
# The names, for any key population, of the two columns that are named for sex work.
NEUTRAL_NAMES = {"known_sex_workers": "known_members", "sold_sex": "is_member"}
HOUSEHOLD_COLUMNS = [
    replace(MEASURES["weight"], aliases=(*MEASURES["weight"].aliases, "indweight", "poids"), asked=When()),
    replace(CLUSTER, label=mark("the cluster"), asked=When()),
    STRATUM,
    KNOWN,
    Column(
        "sold_sex",
        "binary",
        skippable=True,
        label=mark("whether the respondent reports belonging to the key population"),
        asked=When(),
    ),
    Column(
        "sex",
        "choice",
        ("gender", "genre", "genero", "sexe", "sexo"),
        choices={
            "female": ("f", "woman", "women", "femme", "feminin", "feminino", "femenino", "mulher", "mujer"),
            "male": ("m", "man", "men", "homme", "masculin", "masculino", "homem", "hombre"),
        },
        label=mark("the respondent's sex"),
        asked=When(has=("sold_sex",)),
    ),
]
HOUSEHOLD = DeclaredTable("household", mark("the household survey"), columns=tuple(HOUSEHOLD_COLUMNS))
