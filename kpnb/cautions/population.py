"""Cautions about a file that may not be of the key population that the report names."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import EITHER_WAY
from .kinds import Advice, CautionKind, Weight

OTHER_SEX = CautionKind(
    "other_sex",
    Weight.BIAS,
    mark(
        "Column `{column}` gives the sex as {sex} in {share} of the rows. They are counted as {population}. Remove those rows, change `key_population`, or set the column aside with `unused_columns: [{column}]`."
    ),
    Advice(
        mark("The results are given for {population}, but the sex is {sex} in {share} of the records."),
        EITHER_WAY,
        mark("Check whom the file is of, and make the report again."),
    ),
    settings=("key_population", "unused_columns"),
)
FEW_OF_OTHER_SEX = replace(OTHER_SEX, weight=Weight.NOTE)
