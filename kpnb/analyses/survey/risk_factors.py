"""The factors that go with each yes-or-no outcome of a survey: crude and adjusted ratios, in its latest round.

Where recruiters are known the ratios are unweighted, which `benchmarks.coverage.risk_factors` finds as valid as RDS-II
weights, and more powerful. Any other survey keeps its weights.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import NotGiven, Result, Withheld
from kpnb.analyses.disclosure.risk_factors import crosses, follows_from, levels_to_pool, rounded_ratio
from kpnb.analyses.disclosure.views.rounding import Rounded, rounded
from kpnb.analyses.labels import column_label
from kpnb.analyses.result import Ledger
from kpnb.cautions.risk_factors import FROM_OUTCOME, NOT_YES_OR_NO, ONE_LEVEL, RARE_LEVEL
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError, key, listing
from kpnb.language import tr
from kpnb.methods import Clusters, Estimate, Place
from kpnb.methods.estimate import PER_CENT, Array
from kpnb.methods.risk_ratios import ODDS_RATIO, PREVALENCE_RATIO, Inestimable, Term, risk_ratios

from . import weighting
from .outcomes import Outcome
from .tables import Cell, Tables

UNITS = {"prevalence_ratio": PREVALENCE_RATIO, "odds_ratio": ODDS_RATIO}
AFTER_HIV = ("aware", "on_art", "arv_detected", "viral_load", "odn", "recent")  # they follow from having it
SITE = "site"
FEW_CLUSTERS = 15  # assumed: with fewer, the linearised variance is often too small
# Pooling levels would hide these faults of the full model, and mend none.
OF_THE_MODEL = (Inestimable.COLLINEAR, Inestimable.FEW_CASES, Inestimable.FEW_CLUSTERS)

Ratios = dict[Term, Estimate | Inestimable]


@dataclass(frozen=True)
class Level:
    """One category of a factor: the outcome's prevalence in it, and its ratios by quantity. The reference has none."""

    name: str
    prevalence: Cell
    ratios: dict[str, Result]


@dataclass(frozen=True, repr=False)
class RiskFactors:
    """One outcome's table of risk factors."""

    outcome: str  # the name of its column
    factors: dict[str, list[Level]]  # the reference comes first
    adjusted_for: list[str]  # all that the adjusted model holds, including any site
    complete: str  # the number of participants in that model, as it may be printed
    pooled: bool  # withheld categories or sites count as one in it, or are left out of it
    left_out: list[str]  # a note on each factor that is not in the table
    weighted: bool
    weights_dropped: bool  # the survey has weights, but neither these ratios nor their prevalences use them
    along_trees: bool
    few_clusters: bool


@dataclass(frozen=True)
class _Sample:
    """The latest round's participants."""

    rows: np.ndarray
    weights: Array
    clusters: Clusters
    site: pd.Series
    weights_dropped: bool


def check_factors(survey: Table, names: Sequence[str]) -> None:
    """Refuse a factor whose cells may hold several answers."""
    if several := [name for name in names if f"group:{name}" not in survey.frame]:
        raise InputError(
            tr(
                "`{setting}` names {columns}, in which a participant may have several answers. Choose a column with one.",
                setting="risk_factors",
                columns=listing(f"`{name}`" for name in several),
            ),
            settings=["risk_factors"],
        )


def without_rare_level(factor: pd.Series, name: str, ledger: Ledger) -> pd.Series:
    """A factor in which the answers that too few gave to be named are missing.

    As a level they would be withheld, and a second level with them, which could be the reference of every ratio.
    """
    if disclosure.RARE not in factor.cat.categories or factor.nunique() < 2:
        return factor
    ledger.checks.append(RARE_LEVEL(factor=name))
    return factor.cat.remove_categories([disclosure.RARE])


def _latest_round(people: pd.DataFrame, tables: Tables) -> _Sample:
    layout = tables.layout
    rows = np.flatnonzero(layout.areas["", tables.latest][layout.stratum])
    weights = layout.design.weights[rows]
    dropped = layout.design.cluster is None and _are_unequal(weights)
    if layout.design.cluster is None:
        weights, clusters = (weights > 0).astype(float), weighting.clusters_of(people.iloc[rows], people)
    else:
        clusters = layout.design.clusters(rows)
    site = pd.Series([site for site, _ in layout.strata]).iloc[layout.stratum[rows]].reset_index(drop=True)
    return _Sample(rows, weights, clusters, site.where(weights > 0).astype("category"), dropped)


def _are_unequal(weights: Array) -> bool:
    return not np.allclose(weights[weights > 0], weights.max())


def _is_shown(cell: Cell | None, *, with_count: bool) -> bool:
    return cell is not None and bool(cell.result) and not (with_count and cell.count == Withheld.short)


def _unweighted(
    factor: pd.Series, cells: Mapping[str, Cell], y: Array, tables: Tables, sample: _Sample
) -> dict[str, Cell]:
    """A factor's cells with unweighted prevalences.

    These give the plain counts, which may not be sent beside the weighted share of a small group. So a cell is
    withheld with its count, unless no weighted share of such a group is sent.
    """
    published = [tables.layout.groups[by].iloc[sample.rows] for by in (*tables.by, tables.age) if by]
    with_count = tables.to_send and not all(crosses(factor, other) for other in (sample.site, *published))
    plain = dict(cells)
    for level, cell in cells.items():
        if _is_shown(cell, with_count=with_count):
            share = Estimate(100 * np.nanmean(y[factor == level]), unit=PER_CENT)
            if isinstance(cell.result, Rounded):
                share = rounded(share, cell.result.decimals)
            plain[level] = replace(cell, result=share)
        elif cell.result:
            plain[level] = replace(cell, result=Withheld(PER_CENT))
    return plain


def _follows_hiv(name: str, survey: Table) -> bool:
    return key(name) in {key(known) for ours in AFTER_HIV for known in (ours, survey.headers.get(ours, ours))}


def _is_site(factor: pd.Series, site: pd.Series) -> bool:
    pairs = pd.DataFrame({"level": factor, SITE: site}).dropna().drop_duplicates()
    return bool(pairs["level"].is_unique and pairs[SITE].is_unique)


def _both_ratios(y: Array, factors: Mapping[str, pd.Series], sample: _Sample) -> dict[str, Ratios]:
    frame = pd.DataFrame(factors)
    return {
        quantity: risk_ratios(y, frame, sample.weights, sample.clusters, odds=unit == ODDS_RATIO)
        for quantity, unit in UNITS.items()
    }


def _complete(y: Array, model: Mapping[str, pd.Series], sample: _Sample) -> np.ndarray:
    """Whether each participant has an outcome, a weight and a level of every factor."""
    return np.logical_and.reduce([~np.isnan(y), sample.weights > 0, *(f.notna() for f in model.values())])


def _adjusted_to_send(
    y: Array, model: Mapping[str, pd.Series], withheld: Mapping[str, list[str]], sample: _Sample
) -> tuple[dict[str, pd.Series], dict[str, list[str]]]:
    """The adjusted model whose ratios may be sent, and each factor's levels that it pools."""
    pools = {name: withheld[name] for name in model}
    kept = {name: f for name, f in model.items() if len(pools[name]) < len(f.cat.categories)}
    weights = sample.weights * _complete(y, kept, sample)
    for name, factor in kept.items():
        pools[name] = levels_to_pool(factor, withheld[name], y, weights)
        if pool := [level for level in factor.cat.categories if level in pools[name]]:
            kept[name] = factor.mask(factor.isin(pool), pool[0]).cat.remove_categories(pool[1:])
    return kept, pools


def _adjusted(
    y: Array,
    model: dict[str, pd.Series],
    withheld: Mapping[str, list[str]],
    sample: _Sample,
    *,
    site: str,
    to_send: bool,
) -> tuple[dict[str, Ratios], dict[str, pd.Series], bool]:
    """The adjusted ratios that may be shown, their model, and whether it pools anything."""
    exact = _both_ratios(y, model, sample)
    if not to_send:
        return exact, model, False
    kept, pools = _adjusted_to_send(y, model, withheld, sample)
    varying = {name for name, factor in kept.items() if len(factor.cat.categories) > 1}
    if len(model) > 1 and (len(varying) < 2 or (site and site not in varying)):
        return {quantity: {} for quantity in UNITS}, model, False  # it would be adjusted in name only
    pooled = any(pools.values())
    shown: dict[str, Ratios] = {}
    for quantity, ratios in (_both_ratios(y, kept, sample) if pooled and kept else exact).items():
        shown[quantity] = {
            (name, level): flaw if (flaw := exact[quantity][name, level]) in OF_THE_MODEL else ratio
            for (name, level), ratio in ratios.items()
            if not {level, model[name].cat.categories[0]} & set(pools[name])
            and ratio is not Inestimable.SEPARATED  # some combination of levels has only one outcome
        }
    return shown, kept, pooled


def _shown(ratio: Estimate | Inestimable | None, unit: str, cells: Sequence[Cell], tables: Tables) -> Result:
    """A ratio of these two cells, as it may be shown."""
    shares = [cell.result for cell in cells if cell.result]
    if ratio is None or len(shares) < len(cells):
        return Withheld(unit)
    if isinstance(ratio, Inestimable):
        return NotGiven(unit, ratio.value)
    if tables.latest:
        ratio = replace(ratio, method=f"{ratio.method}; survey={tables.latest}")
    return rounded_ratio(ratio, shares, thin=any(cell.thin for cell in cells)) if tables.to_send else ratio


def _of_outcome(
    outcome: Outcome, names: Sequence[str], survey: Table, tables: Tables, sample: _Sample
) -> RiskFactors:
    y = np.where(sample.weights > 0, outcome.in_focus.to_numpy()[sample.rows], np.nan)
    all_cells, model, cells, left_out = outcome.main.cells, {}, {}, list[str]()
    for name in names:
        # A factor that is the round itself is no grouping of the tables.
        factor = tables.layout.groups.get(name, survey.frame[f"group:{name}"])
        factor = factor.iloc[sample.rows].reset_index(drop=True)
        places = (Place("", tables.latest, name, level) for level in factor.cat.categories)
        by_level = {place.level: all_cells[place] for place in places if place in all_cells}
        labels = {"factor": column_label(name, survey.labels), "outcome": outcome.words}
        is_outcome = key(name) == key(outcome.name) or (outcome.is_hiv and _follows_hiv(name, survey))
        if is_outcome or follows_from(factor, y):
            left_out.append(FROM_OUTCOME(**labels))
        elif len(by_level) < 2:
            left_out.append(ONE_LEVEL(**labels))
        else:
            model[name] = factor.cat.set_categories(list(by_level))
            cells[name] = (
                _unweighted(factor, by_level, y, tables, sample) if sample.weights_dropped else by_level
            )
    crude = {name: _both_ratios(y, {name: factor}, sample) for name, factor in model.items()}

    withheld = {name: [level for level, cell in cells[name].items() if not cell.result] for name in cells}
    site = ""
    if model and sample.site.nunique() > 1:
        site = next((name for name, factor in model.items() if _is_site(factor, sample.site)), "")
        if not site:
            site = f" {SITE}" if SITE in model else SITE
            model[site], sites = sample.site, sample.site.cat.categories
            withheld[site] = [
                name
                for name in sites
                if not _is_shown(all_cells.get(Place(name, tables.latest)), with_count=sample.weights_dropped)
            ]
    adjusted, pooled = dict[str, Ratios](), False
    if model:
        adjusted, model, pooled = _adjusted(y, model, withheld, sample, site=site, to_send=tables.to_send)

    factors = {}
    for name, by_level in cells.items():
        (first, reference), *others = by_level.items()
        factors[name] = [Level(first, reference, {})]
        for level, cell in others:
            ratios = {
                prefix + quantity: _shown(
                    of_model[quantity].get((name, level)), unit, [cell, reference], tables
                )
                for quantity, unit in UNITS.items()
                for prefix, of_model in (("", crude[name]), ("adjusted_", adjusted))
            }
            factors[name].append(Level(level, cell, ratios))
    complete = _complete(y, model, sample)
    # To have been asked may be to have HIV, so the number of those who lack a factor is not given.
    is_secret = outcome.skipped and tables.to_send and any(factor.isna().any() for factor in model.values())
    return RiskFactors(
        outcome=outcome.name,
        factors=factors,
        adjusted_for=[name.strip() for name, factor in model.items() if len(factor.cat.categories) > 1],
        complete=Withheld.short if is_secret else disclosure.count(complete.sum()),
        pooled=pooled,
        left_out=left_out,
        weighted=_are_unequal(sample.weights),
        weights_dropped=sample.weights_dropped,
        along_trees=bool(sample.clusters.trees),
        few_clusters=not sample.clusters.trees and len(set(sample.clusters.units())) < FEW_CLUSTERS,
    )


def risk_tables(
    survey: Table, outcomes: Sequence[Outcome], names: Sequence[str], tables: Tables, ledger: Ledger
) -> list[RiskFactors]:
    """Set these factors against each yes-or-no outcome, and record the ratios. They must be groupings of `tables`."""
    if not names:
        return []
    binary = [one for one in outcomes if not one.several and len(one.column.cat.categories) <= 2]
    if not binary:
        raise InputError(
            tr("`risk_factors` needs a yes-or-no column in `outcome`, such as hiv."),
            settings=["outcome", "risk_factors"],
        )
    if others := [one.name for one in outcomes if all(one is not kept for kept in binary)]:
        ledger.checks.append(NOT_YES_OR_NO(outcomes=listing(column_label(n, survey.labels) for n in others)))
    sample, analysed = _latest_round(survey.frame, tables), []
    for outcome in binary:
        analysed.append(table := _of_outcome(outcome, names, survey, tables, sample))
        ledger.checks += table.left_out
        for name, (reference, *levels) in table.factors.items():
            for level in levels:
                group = f"{outcome.main.group}; {name}={level.name} vs {reference.name}"
                for quantity, ratio in level.ratios.items():
                    ledger.add(quantity, ratio, group=group)
    return analysed
