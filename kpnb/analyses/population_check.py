"""Checking a file's column of sex against the key population that it is said to be of."""

from collections import Counter, defaultdict

from kpnb.analyses.disclosure import SMALL_GROUP
from kpnb.cautions import Caution
from kpnb.cautions.population import FEW_OF_OTHER_SEX, OTHER_SEX
from kpnb.inputs.matching.sex_columns import FEMALE, MALE
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError
from kpnb.language import lookup, tr
from kpnb.populations import FSW, MSM

CONTRADICTED_BY = {FSW: MALE, MSM: FEMALE}
NOTABLE = 0.05  # assumed: a smaller share of the rows cannot move an estimate by much
NEARLY_ALL = 0.9  # assumed: a file with more of one sex is not of a mixed population


def sex_cautions(table: Table, *, is_given: bool) -> list[Caution]:
    """The cautions about rows of the other sex, which stay in the table.

    A file that is mostly of that sex is refused. Unless the key population `is_given` by the user, it must be
    nearly all so, since a survey of both sexes may be of some population that has no setting.
    """
    population, cautions = table.key_population, list[Caution]()
    if not (other := CONTRADICTED_BY.get(population)):
        return cautions
    by_header = defaultdict[str, Counter[str]](Counter)
    for part in table.stacked or [table]:
        for header, rows in part.rows_by_sex.items():
            by_header[header] += rows
    for header, rows in by_header.items():
        share = rows[other] / rows.total()
        values = {"column": header, "sex": lookup(other), "population": population.name}
        if share > (0.5 if is_given else NEARLY_ALL):
            raise InputError(
                tr(
                    "{file}, column `{column}`: the sex is {sex} in most rows, but the report would be on {population}. "
                    "Set `key_population` to fsw, msm, pwid or transgender. "
                    "If the column is not the participants' own sex, set it aside with `unused_columns: [{column}]`.",
                    file=table.name,
                    **values,
                ),
                file=table.path.name,
                settings=["key_population", "unused_columns"],
            )
        if share:
            amount = tr("some")
            if share >= NOTABLE and min(rows[other], rows.total() - rows[other]) >= SMALL_GROUP:
                amount = tr("about {count}", count=tr("{number}%", number=5 * round(20 * share)))
            kind = OTHER_SEX if share >= NOTABLE else FEW_OF_OTHER_SEX
            cautions.append(kind(share=amount, **values))
    return cautions
