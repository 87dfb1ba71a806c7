"""A survey's weights and clusters, and the cautions about them, for every analysis of participants."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import records
from kpnb.analyses.result import Ledger
from kpnb.cautions import Caution
from kpnb.cautions.recruitment import NO_RECRUITMENT, NO_RECRUITMENT_WITHIN_CHAINS
from kpnb.cautions.survey import (
    AT_VENUES,
    EXACT_SIZES,
    GIVEN_WEIGHTS,
    ONE_SIZE,
    SMALL_SITE_MAGNIFIED,
    UNWEIGHTED,
    UNWEIGHTED_SIZE,
)
from kpnb.errors import Refusal
from kpnb.inputs.matching.table import Table
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.language import mark, tr
from kpnb.methods.estimate import Estimate
from kpnb.methods.rds.weighting import PopulationSize, population_of
from kpnb.methods.resampling import site_rows

Size = float | Sequence[float]  # a number of people; or that, and its lower and upper limits
Sizes = Size | Mapping[str, Size] | None
SAME_MEAN = (
    1.1  # weights that were scaled within sites differ by less, even once some participants are left out
)


def has_recruiters(survey: pd.DataFrame) -> bool:
    """Whether the survey says who recruited whom."""
    return "parent" in survey and bool((survey["parent"] >= 0).any())


def note_gaps(table: Table, weights: str | None, missing_network_size: str = "median") -> None:
    """Record in the table the participants who lack the weight, or the network size, that the weighting needs."""
    frame = table.frame
    if weights == "given":
        table.not_used(~(frame["weight"] > 0), mark("No weight"), column="weight")
    elif weights != "none" and missing_network_size == "drop":
        table.not_used(frame["network_size"].isna(), mark("No network size"), column="network_size")
    elif weights != "none":
        reason = (
            tr("the network size is missing, and was set to the site's median.")
            if missing_network_size == "median"
            else tr("the network size is missing, and was set to the site's maximum.")
        )
        table.caution(frame["network_size"].isna(), reason, column="network_size")


def person_weights(survey: pd.DataFrame, weights: str) -> np.ndarray:
    """Each participant's weight, with a mean of 1."""
    if weights == "rds-ii":
        filled = methods.fill_network_sizes(survey["network_size"], site=survey["stratum"])
        return methods.rds_weights(filled, site=survey["stratum"])
    return methods.given_weights(survey["weight"]) if weights == "given" else np.ones(len(survey))


def by_population(survey: pd.DataFrame, weights: ArrayLike, sizes: Mapping[str, float] | None) -> np.ndarray:
    """The weights, with each site's in proportion to its population, if that is given. Their mean stays."""
    scaled = np.array(weights, float)
    if sizes is None or not scaled.any():
        return scaled
    total = scaled.sum()
    for site, rows in site_rows(survey.get("site"), len(survey)).items():
        largest = survey["stratum"].iloc[rows].value_counts().max()  # a site may be surveyed again
        scaled[rows] *= population_of(site, sizes, largest) / (scaled[rows].sum() or 1)
    return scaled * total / scaled.sum()


def with_ranges(sizes: Sizes) -> tuple[PopulationSize, dict[str, Estimate]]:
    """The sizes as plain numbers, and with any limits, by site. One size for the whole survey has no site.

    >>> with_ranges({"North": [1200, 900, 1600], "South": 800})[0]
    {'North': 1200, 'South': 800}
    """
    if sizes is None:
        return None, {}
    given = sizes if isinstance(sizes, Mapping) else {"": sizes}
    plain, estimates = {}, {}
    for site, size in given.items():
        numbers = list(size) if isinstance(size, Sequence) else [size]
        if len(numbers) == 1:
            estimates[site] = Estimate(numbers[0])
        elif len(numbers) == 3 and 0 < numbers[1] <= numbers[0] <= numbers[2]:
            estimates[site] = Estimate(numbers[0], numbers[1], numbers[2])
        else:
            raise Refusal(
                tr(
                    "A size with a range needs three numbers: the estimate, a lower limit above 0, and an upper limit."
                ),
                settings=["population_size"],
            )
        plain[site] = numbers[0]
    return plain if isinstance(sizes, Mapping) else plain[""], estimates


def usable_sizes(
    survey: pd.DataFrame,
    weights: ArrayLike,
    given: Sizes,
    renamed: Mapping[str, str],
    ledger: Ledger,
) -> dict[str, float] | None:
    """Each site's population, or `None` if the sites cannot be weighted by it.

    `renamed` maps each small site that lost its name to the name under which it is shown.
    """
    sizes, ranges = with_ranges(given)
    if any(size.lower for size in ranges.values()):
        ledger.checks.append(EXACT_SIZES())
    if not isinstance(sizes, Mapping):
        if sizes and _several_sites(survey):
            ledger.checks.append(ONE_SIZE())
        return None
    named: dict[str, float] = records.with_sites_renamed(sizes, renamed)
    weighted = by_population(survey, weights, named)
    if _several_sites(survey) and disclosure.magnified(survey["site"], weighted):
        ledger.checks.append(small_site_caution())
        return None
    return named


def small_site_caution() -> Caution:
    """The caution for a total that cannot follow the sites' populations."""
    return SMALL_SITE_MAGNIFIED()


def _several_sites(survey: pd.DataFrame) -> bool:
    return "site" in survey and survey["site"].nunique() > 1


def is_by_population(survey: pd.DataFrame, sizes: PopulationSize) -> bool:
    """Whether several sites count by their populations."""
    return isinstance(sizes, Mapping) and _several_sites(survey)


def is_sample_average(survey: pd.DataFrame, weights: str | None, sizes: PopulationSize) -> bool:
    """Whether several sites count by their samples. Given weights do too, if each site's have the same mean."""
    if isinstance(sizes, Mapping) or not _several_sites(survey):
        return False
    if weights != "given":
        return True
    means = survey["weight"].where(survey["weight"] > 0).groupby(survey["site"]).mean()
    return bool(means.max() < SAME_MEAN * means.min())


def _has_chains_without_recruiters(survey: pd.DataFrame) -> bool:
    """Whether some site knows only its chains. The model of trees would take its participants to be independent."""
    unlinked = survey[(survey["parent"] < 0).groupby(survey["stratum"]).transform("all")]
    return bool(unlinked.duplicated(["stratum", "chain"]).any())


def clusters_of(survey: pd.DataFrame, whole: pd.DataFrame | None = None) -> methods.Clusters:
    """Some participants' chains or venues, within their strata; or their trees, if the `whole` survey has recruiters."""
    if whole is None or not has_recruiters(whole) or _has_chains_without_recruiters(whole):
        return methods.Clusters.of(survey["chain"], survey["stratum"])
    return methods.Clusters.along(whole["parent"], whole["stratum"])[whole.index.get_indexer(survey.index)]


def has_chains(survey: pd.DataFrame) -> bool:
    """Whether some site has several chains, of which one holds more than one participant."""
    several = survey.groupby("stratum")["chain"].transform("nunique") > 1
    return bool((several & survey.duplicated(["stratum", "chain"])).any())


def unweighted(*, of_size: bool = False) -> Caution:
    """The caution for results in which every participant counts alike."""
    kind = UNWEIGHTED_SIZE if of_size else UNWEIGHTED
    return kind()


def design_cautions(survey: pd.DataFrame, weights: str | None, *, of_size: bool = False) -> list[str]:
    """The cautions about weighting and clustering, where `weights` is `given` or `none`."""
    if weights not in READY_MADE:
        return []
    cautions: list[str] = [GIVEN_WEIGHTS() if weights == "given" else unweighted(of_size=of_size)]
    if "at_venue" in survey:
        cautions.append(AT_VENUES())
    elif not has_recruiters(survey):
        kind = NO_RECRUITMENT_WITHIN_CHAINS if has_chains(survey) else NO_RECRUITMENT
        cautions.append(kind())
    return cautions
