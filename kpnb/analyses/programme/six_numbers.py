"""A programme model that starts from six numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kpnb import inputs
from kpnb.analyses.result import Ledger
from kpnb.cautions.programme import (
    ADULTS_ABOVE_WOMEN,
    ADULTS_ABOVE_WOMEN_GRAVE,
    EXACT_START,
    SHORT_CAREERS,
    UNREACHABLE,
    VERY_HIGH_INCIDENCE,
)
from kpnb.inputs.matching.table import Table
from kpnb.inputs.readers.model import DEFAULT_TOLERANCE
from kpnb.language import tr
from kpnb.methods import markov
from kpnb.methods.estimate import Array, Rng, require
from kpnb.methods.markov.draws import sample
from kpnb.methods.markov.parameters import YEARS
from kpnb.methods.markov.simple import HIGHEST_RISK, SIX, SOLVED

from .model_fit import N_DRAWS, NUMBERS, ModelFit, against_targets, borrowed_ranges, few_draws, record_fit

HIGHEST_INCIDENCE = 0.2  # above this, a per cent may have been typed as a fraction
Ranged = float | Sequence[float]  # a number, or a number with its lower and upper limits


def _check_six(six: pd.Series) -> None:
    women, adults = six["sex_workers"], six["adult_population"]
    require(
        women <= adults / 2,
        tr(
            "`sex_workers` is {women:,.0f}, which is over half of `adult_population`, {adults:,.0f}. Count all adults of both sexes, in the same area.",
            women=women,
            adults=adults,
        ),
    )
    require(
        six["fsw_prevalence"] < 1 and six["adult_prevalence"] < 1,
        tr("A prevalence of 1 means that everyone has HIV. Write 1% as 0.01."),
    )
    require(
        six["fsw_incidence"] < 1, tr("`fsw_incidence` is a fraction. Write 1 per 100 person-years as 0.01.")
    )
    require(
        women * six["fsw_prevalence"] <= adults * six["adult_prevalence"],
        tr(
            "No setting of the model can match these numbers: {women:,.0f} sex workers would have HIV, but only {adults:,.0f} adults in all. Check `fsw_prevalence` and `adult_prevalence`, which are fractions.",
            women=women * six["fsw_prevalence"],
            adults=adults * six["adult_prevalence"],
        ),
    )


def _ranges_of_six(six: pd.DataFrame, horizon_years: int, own: Table | None) -> pd.DataFrame:
    ranges, first = borrowed_ranges().assign(own=False), six.at["start_year", "value"]
    hers = [six]
    if own:
        hers.append(own.frame)
        if taken := own.frame.index.difference(ranges.index).tolist():
            raise inputs.InputError(
                tr(
                    "{file} has rows for: {names}. With six numbers, the years and the coverage come from the parameters, and the risks and rates are fitted. Remove those rows.",
                    file=own.path.name,
                    names=", ".join(taken),
                )
            )
        ranges = ranges.drop(own.frame.index)
    plan = dict.fromkeys(("change_year", "prep_start_year"), first)
    plan |= {"end_year": first + horizon_years, "prep_final_coverage": 0}
    hers.append(pd.DataFrame({"value": plan, "basis": "assumed"}))
    return pd.concat([*(rows.assign(source="", own=True) for rows in hers), ranges]).assign(fitted=False)


def _six_cautions(six: pd.DataFrame, met: float, reached: float) -> list[str]:
    found: list[str] = []
    if met < 0.5:
        found.append(
            UNREACHABLE(
                wanted=100 * six.at["fsw_incidence", "value"], risk=HIGHEST_RISK, reached=100 * reached
            )
        )
    if six.at["fsw_incidence", "value"] > HIGHEST_INCIDENCE:
        found.append(VERY_HIGH_INCIDENCE(rate=100 * six.at["fsw_incidence", "value"]))
    if (adults := six.at["adult_prevalence", "value"]) > (women := six.at["fsw_prevalence", "value"]):
        kind = ADULTS_ABOVE_WOMEN_GRAVE if adults > 2 * women else ADULTS_ABOVE_WOMEN
        found.append(kind(adults=100 * adults, women=100 * women))
    if exact := [name for name in ("sex_workers", "fsw_incidence") if pd.isna(six.at[name, "lower"])]:
        found.append(EXACT_START(names=", ".join(exact)))
    return found


def simple_start(
    *,
    sex_workers: Ranged,
    fsw_prevalence: Ranged,
    fsw_incidence: Ranged,
    adult_population: float,
    adult_prevalence: float,
    start_year: int,
    horizon_years: int = 10,
    assumptions: Table | None = None,
    n_draws: int = N_DRAWS,
    joint: Mapping[str, Array] | None = None,
    rng: Rng = None,
) -> ModelFit:
    """Start the model from six numbers. The first three may each come with a 95% range, as a list of three.

    Prevalence and incidence are fractions, and the adults include the sex workers. Everything else is drawn
    from borrowed ranges, or from her own rows in `assumptions`, which is from `read_ranges`. `joint` holds
    `n_draws` draws of those three that belong together, in place of drawing each from its range.

    >>> fit = simple_start(sex_workers=40_000, fsw_prevalence=0.45, fsw_incidence=0.04, start_year=2025,
    ...                    adult_population=9_000_000, adult_prevalence=0.11, rng=1)
    >>> fit.calibration.targets["modelled"].round(6).tolist()  # per cent, and per 1,000 person-years
    [45.0, 40.0]
    """
    numbers = (sex_workers, fsw_prevalence, fsw_incidence, adult_population, adult_prevalence, start_year)
    six = pd.DataFrame([np.r_[own, np.nan, np.nan][:3] for own in numbers], SIX, NUMBERS).assign(
        basis="given"
    )
    _check_six(six["value"])
    ledger, ranges = Ledger(), _ranges_of_six(six, horizon_years, assumptions)
    drawn = sample(ranges, n_draws, rng, joint=joint)
    drawn["sex_workers"] = np.minimum(drawn["sex_workers"], adult_population / 2)
    draws, reached = markov.steady_start(drawn, n_draws)
    met = np.isclose(reached, drawn["fsw_incidence"], rtol=1e-6, atol=1e-9)
    ledger.checks += _six_cautions(six, met.mean(), float(np.median(reached)))
    if 0.5 <= met.mean() < 1:
        draws = draws.take(np.flatnonzero(met))
    ledger.checks += few_draws(len(draws), n_draws)
    values = [100 * six.at["fsw_prevalence", "value"], 1000 * six.at["fsw_incidence", "value"]]
    goals = pd.DataFrame({"quantity": ["prevalence", "incidence"], "value": values}).assign(
        population="fsw", year=start_year, scenario="no-prep", tolerance=DEFAULT_TOLERANCE
    )
    found = against_targets(draws, goals).assign(miss=lambda t: t["miss"].where(t["value"] > 0, 0))
    table = pd.concat([ranges, pd.DataFrame({"fitted": True}, SOLVED)]).assign(
        value=pd.Series(draws.medians), on_bound=""
    )
    years = ranges.at["years_in_sex_work", "value"], draws.medians["years_in_sex_work"]
    if years[1] < 0.95 * years[0]:
        table.loc["years_in_sex_work", "fitted"] = True
        ledger.checks.append(SHORT_CAREERS(assumed=years[0], fitted=years[1]))
    fit = markov.Calibration(
        draws.medians, table, found.assign(met=found["miss"].abs() <= 100 * found["tolerance"]), ()
    )
    record_fit(ledger, replace(fit, table=table.drop("prep_final_coverage")), goals[:0], draws)
    return ModelFit(
        kind="six numbers",
        start=pd.DataFrame(np.median(draws.start, axis=-1), markov.POPULATIONS, markov.STATES),
        assumptions=ranges,
        targets=goals,
        forecasts=goals[:0],
        calibration=fit,
        ranges=table.assign(value=ranges["value"]).drop([*YEARS, "prep_final_coverage"]),
        draws=draws,
        tried=n_draws,
        **ledger.close(*filter(None, [assumptions])),
    )
