"""Which incidence results, and which of the prevalences behind them, are withheld."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.survey import weighting
from kpnb.cautions import without
from kpnb.methods import Estimate, RecencyTotals
from kpnb.methods.estimate import PER_100, PER_CENT
from kpnb.methods.incidence.age_prevalence import Band

from . import SMALL, Result, conceal, exposed


def secret_shares(tested: float, positive: float, recency_tested: float, recent: float) -> tuple[bool, bool]:
    """Whether HIV prevalence is withheld, and whether the share that is recent is.

    Incidence and either share give the other back, so it goes with them.
    """
    hiv = exposed([positive, tested - positive])
    return hiv, hiv or exposed([recent, recency_tested - recent])


def secret_groups(groups: Mapping[str, RecencyTotals], *, everyone: bool) -> set[str]:
    """The groups whose incidence is withheld. All are, if that of `everyone` is."""
    rows = {
        name: [n - positive, positive - recent, recent]
        for name, (n, positive, _, recent) in ((k, t.counts) for k, t in groups.items())
        if n
    }
    return set(rows) if everyone else disclosure.withheld(pd.DataFrame(rows).T)


def history(women: pd.DataFrame, estimates: Mapping[float, Estimate | None]) -> dict[float, Result]:
    """Method 2 for each look-back window, withheld where the women with a negative test are exposed."""
    found = {}
    for years, estimate in estimates.items():
        infected, time = methods.history_cells(
            women["hiv"].where(women["weight"] > 0), women["days_since_negative_test"], lookback_years=years
        ).T
        found[years] = conceal(
            estimate, estimate and exposed([infected.sum(), ((time > 0) & (infected == 0)).sum()])
        )
    return found


@dataclass(frozen=True)
class Years:
    """What is withheld of prevalence by single year, and of its bands."""

    years: set[int]
    bands: set[str]  # nothing is shown for these
    prevalences: set[str]  # those bands, and others whose prevalence or incidence would give theirs back

    def by_year(self, table: pd.DataFrame) -> dict[int, Result]:
        """The prevalence in each year. A year that too few women hold is not named."""
        found = methods.yearly_prevalence(table, at_least=SMALL)
        return {year: conceal(estimate, year in self.years) for year, estimate in found.items()}

    def by_band(self, estimates: Mapping[str, Estimate | None], unit: str) -> dict[str, Result]:
        """Each band's estimate. It loses a caution that would tell of a withheld year."""
        secret = self.prevalences if unit in (PER_CENT, PER_100) else self.bands

        def discreet(e: Estimate | None) -> Estimate | None:
            return replace(e, cautions=tuple(without(e.cautions, "all_positive"))) if e and self.years else e

        return {
            name: conceal(discreet(estimate), name in secret, unit) for name, estimate in estimates.items()
        }


def count_table(table: pd.DataFrame) -> pd.DataFrame:
    """The women without HIV, and with it, in each year of a table of `age`, `tested` and `positive`."""
    return pd.DataFrame({"no": table["tested"] - table["positive"], "yes": table["positive"]}).set_axis(
        table["age"]
    )


def secret_years(counts: pd.DataFrame, bands: Sequence[Band] = (), also: Collection[float] = ()) -> Years:
    """What is withheld, given the counts of `count_table` and the bands that are reported.

    A band's prevalence is a total over its years, and its incidence one over those and the year before.
    """
    inside = {
        methods.band_name(b): [y for y in counts.index if b[0] <= y <= b[1]]
        for b in (methods.with_overall(bands) if bands else [])
    }
    totals = {name: counts.loc[years].sum() for name, years in inside.items() if years}
    own = pd.DataFrame({name: totals[name] for name in map(methods.band_name, bands) if name in totals}).T
    secret = {name for name, people in totals.items() if exposed(people)}
    second = disclosure.withheld(own)
    shown = [years for name, years in inside.items() if name not in secret | second]
    rest = [year for name in second for year in inside[name]]
    with_year_before = [
        [*years, years[0] - 1] for years in (sorted(inside[name]) for name in totals if name not in secret)
    ]
    years = disclosure.withheld(counts, [list(counts.index), *shown, rest, *with_year_before], also=also)
    return Years({int(year) for year in years}, secret, secret | second)


def of_women(women: pd.DataFrame, clock: str, bands: Sequence[Band] = ()) -> Years:
    """The same for participants, by the years in this column."""
    year, weight = np.floor(women[clock].to_numpy(float)), women["weight"]
    counts = disclosure.tally(year, women["hiv"].where(weight > 0))
    return secret_years(counts, bands, disclosure.dominated(year, women["stratum"], weight))


def by_survey(women: pd.DataFrame, overall: Years, clock: str) -> dict[str, dict[int, Result]]:
    """Prevalence in each year of a clock, in each survey. The surveys of one year add up to its overall prevalence."""
    women = women.dropna(subset=clock)
    cell = pd.Series(list(zip(women[clock], women["survey"].astype(str), strict=True)))
    cells = disclosure.tally(cell, women["hiv"])
    secret = disclosure.withheld(
        cells,
        [[own for own in cells.index if own[0] == year] for year in women[clock].unique()],
        also=disclosure.dominated(cell, women["stratum"], women["weight"]),
    )
    found = {}
    for name, part in women.groupby("survey"):
        years = overall.years | {int(year) for year, survey in secret if survey == name}
        found[str(name)] = replace(overall, years=years).by_year(
            methods.prevalence_by_year(
                part[clock], part["hiv"], part["weight"], clusters=weighting.clusters_of(part)
            )
        )
    return found
