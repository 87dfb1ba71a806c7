"""A key population's indicators for Global AIDS Monitoring, as far as a survey supports them."""

from dataclasses import replace

import pandas as pd

from kpnb.analyses.disclosure.outcomes import Secrecy, code_of, has_skips
from kpnb.analyses.result import Ledger
from kpnb.inputs.tables.indicators import INDICATORS, Indicator, indicators_for
from kpnb.inputs.tables.survey import MEASURES
from kpnb.methods.estimate import DAYS_PER_YEAR
from kpnb.populations import FSW, KeyPopulation

from .cascade import Cascade
from .tables import Statistic, Tables

NAMES = tuple(indicator.name for indicator in INDICATORS)
SERVICES = 2  # the prevention services in three months that count as coverage


def columns_of(indicator: Indicator, people: pd.DataFrame) -> list[str]:
    """The columns that an indicator takes from this survey, or would need in it."""
    if "tested_last_year" not in people and "days_since_negative_test" in people:
        return [name.replace("tested_last_year", "days_since_negative_test") for name in indicator.columns]
    return list(indicator.columns)


def lacking_columns(indicator: Indicator, people: pd.DataFrame) -> list[str]:
    """Those that the survey lacks. An empty one is lacking too, unless that could show that nobody has HIV."""
    return [
        name
        for name in columns_of(indicator, people)
        if name not in people or (people[name].isna().all() and not MEASURES[name].skips_expected)
    ]


def _says_positive(people: pd.DataFrame) -> pd.Series:
    """Who reports HIV, or treatment for it, and did not test negative. They may have declined the test."""
    says = people["aware"]
    if "on_art" in people:
        says = says.mask(says.isna() & (people["on_art"] == 1), 1)
    return (says == 1) & (people["hiv"] != 0)


def _knows_status(people: pd.DataFrame) -> pd.Series | None:
    """1 for someone who reports HIV, or a negative test in the last twelve months. `None` if not asked."""
    if people["aware"].isna().all():
        return None
    if "tested_last_year" in people:
        tested_last_year = people["tested_last_year"]
    else:
        tested_last_year = (people["days_since_negative_test"] <= DAYS_PER_YEAR).astype(float)
    says_positive = _says_positive(people)
    unanswered = (people["aware"].isna() & ~says_positive).where(people["hiv"] == 1).astype(float)
    knows = tested_last_year.mask(unanswered == 1).mask(says_positive, 1)
    # Where most people with HIV were not asked, the share would be that of the others.
    return knows.mask(
        unanswered.groupby(people.get("round", [0] * len(people)), observed=True).transform("mean") > 0.5
    )


def _values(
    indicator: Indicator, people: pd.DataFrame, tables: Tables
) -> tuple[pd.Series | None, list[Secrecy]]:
    """Each participant's 0, 1 or NaN, and what must be withheld because the indicator is made from HIV status."""
    last = people[columns_of(indicator, people)[-1]]
    if indicator.name == "prevention":
        return (last >= SERVICES).where(last.notna()), []
    if len(indicator.columns) == 1:
        return last, []
    if tables.hiv_is_one_sided:
        return None, []
    if indicator.name == "hcv_coinfection":
        values, parts = people["hiv"] * last, [people["hiv"], last]
    else:
        values, parts = _knows_status(people), [_says_positive(people)]
        if "group:tested_last_year" in people:  # only then is its own share published
            parts.append(last)
    if values is None or not tables.to_send:
        return values, []
    return values, [*tables.hiv, *(tables.beside(values, part) for part in parts)]


def indicators(
    women: pd.DataFrame,
    tables: Tables,
    ledger: Ledger,
    *,
    hiv: Statistic | None,
    cascade: Cascade | None,
    population: KeyPopulation = FSW,
) -> dict[str, Statistic]:
    """Each indicator by age group, with its rows in the ledger. One that another table has is taken from there."""
    of_cascade = {
        "on_art_reported": cascade.reported_coverage if cascade else None,
        "on_art": cascade.overall.get("on_art") if cascade else None,
        "viral_suppression": cascade.suppression if cascade else None,
    }
    by_name = {}
    for indicator in indicators_for(population):
        name = indicator.name
        statistic = hiv if name == "hiv_prevalence" else of_cascade.get(name)
        if statistic:
            statistic = replace(statistic, differences={})
        elif name not in of_cascade and set(columns_of(indicator, women)) <= set(women):
            values, after = _values(indicator, women, tables)
            if values is not None and values.notna().any():
                skips = name != "hiv_prevalence" and has_skips(code_of(values))
                statistic = tables.share(values, ("", "", "", ""), skips=skips, after=after)
        if statistic:
            by_name[name] = replace(
                statistic, quantity="indicator", group=name, question="indicator", answer=name
            )
    for name, statistic in by_name.items():
        cells = {place: cell for place, cell in statistic.cells.items() if not (place.site and place.by)}
        tables.record(ledger, replace(statistic, cells=cells), by=[tables.age], compared=f"indicator={name}")
    return by_name
