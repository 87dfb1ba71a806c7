"""Notes on the outcomes and factors that a table of risk factors leaves out."""

from kpnb.language import mark

from .kinds import CautionKind, Weight

NOT_YES_OR_NO = CautionKind(
    "risk_factors_not_yes_or_no",
    Weight.NOTE,
    mark("Risk factors are analysed only for yes-or-no outcomes, and so not for: {outcomes}."),
)
FROM_OUTCOME = CautionKind(
    "risk_factor_from_outcome",
    Weight.NOTE,
    mark('"{factor}" is not analysed as a risk factor for {outcome}, because it follows from that outcome.'),
)
ONE_LEVEL = CautionKind(
    "risk_factor_one_level",
    Weight.NOTE,
    mark('"{factor}" is not analysed as a risk factor for {outcome}, because it has only one category.'),
)
RARE_LEVEL = CautionKind(
    "risk_factor_rare_level",
    Weight.NOTE,
    mark(
        'For the risk factor "{factor}", an answer that fewer than five participants gave was treated as missing.'
    ),
)
