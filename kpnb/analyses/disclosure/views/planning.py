"""The planning table as it may be sent: rounded, and still adding up."""

import math
from collections.abc import Mapping
from dataclasses import replace

from kpnb.analyses.disclosure import Result
from kpnb.analyses.result import Rows
from kpnb.analyses.size.planning import NATION, SIZE, Column, Place, Planning
from kpnb.methods.estimate import PER_CENT

from .rounding import Apportioned, first_place, rounded


def _to_three_digits(people: float) -> int:
    """A whole number of people with three digits at most, and in tens from 100."""
    place = max(first_place(people) - 2, 1) if people >= 100 else 0
    return int(round(round(people, 6), -place))


def rounded_to_add_up(values: Mapping[str, float], floors: Mapping[str, float]) -> dict[str, int]:
    """Round some numbers of people so that they add up to their rounded total, and none is below its floor.

    From the smallest up, each passes its rounding error to the next. The largest takes what is left.

    >>> rounded_to_add_up({"A": 12855, "B": 1014, "C": 131}, {})
    {'C': 130, 'B': 1020, 'A': 12850}
    """
    exact = sum(values.values())
    total, shown, carried = _to_three_digits(exact), {}, 0.0
    *smaller, largest = sorted(values, key=lambda name: round(values[name], 6))
    for name in smaller:
        wanted = carried + (values[name] * total / exact if exact else 0)
        shown[name] = max(_to_three_digits(wanted), math.ceil(floors.get(name, 0)))
        carried = wanted - shown[name]
    shown[largest] = max(total - sum(shown.values()), math.ceil(floors.get(largest, 0)))
    return shown


def _with_rounded_values(table: Planning, quantity: str) -> Column:
    """One column that adds up, with its limits still exact.

    Where some places are withheld, the rest and the nation are each rounded alone, so that their difference is coarse.
    """
    column, places = table.totals[quantity], table.members[NATION]
    values = {site: row.value for site in places if (row := column[Place(site)])}
    people = rounded_to_add_up(values, table.floors if quantity == SIZE else {}) if values else {}
    shown: Column = {}
    for place, row in column.items():
        if not row:
            shown[place] = row
        elif set(table.members[place]) <= people.keys():
            shown[place] = replace(row, value=sum(people[site] for site in table.members[place]))
        else:
            shown[place] = replace(row, value=max(_to_three_digits(row.value), sum(people.values())))
    return shown


def _with_rounded_limits(result: Result, floor: float) -> Result:
    """Coverage in whole per cents; or people, with limits of two digits. They hold the value and keep to the floor."""
    if not result or result.lower is None or result.upper is None:
        return result
    result = replace(result, lower=min(result.lower, result.value), upper=max(result.upper, result.value))
    if result.unit == PER_CENT:
        return rounded(result, 0)
    lower, upper = (round(float(f"{limit:.2g}")) for limit in result.interval)
    lower = max(lower, math.ceil(floor))
    limits = min(lower, result.value), max(upper, result.value)
    return Apportioned(result.value, *limits, result.unit, result.method, result.cautions, 0)


def planning_to_send(table: Planning) -> Planning:
    """The table in round numbers. Rows still add up, and the people not reached are still the size less the count."""
    for quantity in table.totals:
        table = table.with_column(quantity, _with_rounded_values(table, quantity))

    def shown(columns: dict[str, Column]) -> dict[str, Column]:
        return {
            quantity: {
                place: _with_rounded_limits(result, table.floor(place) if quantity == SIZE else 0)
                for place, result in column.items()
            }
            for quantity, column in columns.items()
        }

    return replace(table, totals=shown(table.totals), of_reach=shown(table.of_reach))


def with_planning_rows(rows: Rows, exact: Planning, shown: Planning) -> Rows:
    """Some rows, with those of the `shown` table in the place of the `exact` one's."""
    replaced = exact.rows
    return {name: row for name, row in rows.items() if name not in replaced} | shown.rows
