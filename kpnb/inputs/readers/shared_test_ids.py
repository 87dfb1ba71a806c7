"""Telling whether the tests under one id are one woman's, from their ages and the order of their results."""

import pandas as pd

from kpnb.cautions.repeat_tests import IDS_BY_SITE, IDS_BY_YEAR
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError
from kpnb.inputs.values.cells import loose_id
from kpnb.inputs.values.dates import EPOCH
from kpnb.language import tr
from kpnb.methods.estimate import DAYS_PER_YEAR

# All assumed.
AGE_SLACK = 3  # years by which one woman's stated ages may disagree
MOST_MISFITS = 0.2  # of pairs of tests; two women's ages would disagree in over half
FEWEST = 5  # pairs that show a pattern, and not a slip


def consecutive_tests(tests: pd.DataFrame) -> pd.DataFrame:
    """Each test that follows another of the same `woman`, beside it. The index is the later test's row."""
    of_day = tests.groupby(["woman", "date"])["hiv"].transform("mean")
    # Tests of one day that disagree are in no order, and do not show that an id is shared.
    ordered = tests[of_day == tests["hiv"]].sort_values(["woman", "date"], kind="stable")
    before = ordered.shift()
    pairs = pd.DataFrame(
        {
            "woman": ordered["woman"],
            "converts": (before["hiv"] == 0) & (ordered["hiv"] == 1),
            "reverts": (before["hiv"] == 1) & (ordered["hiv"] == 0),
            "has_positive": ordered["woman"].isin(ordered.loc[ordered["hiv"] == 1, "woman"]),
            "misfit": float("nan"),
        }
    )
    if "age" in tests:
        # An age that never changes fits, since many registers keep the age at enrolment.
        earlier = ordered.assign(date=ordered["date"].where(ordered["age"].notna()))
        earlier = earlier.groupby("woman")[["age", "date"]].ffill().shift()
        aged, elapsed = ordered["age"] - earlier["age"], (ordered["date"] - earlier["date"]) / DAYS_PER_YEAR
        pairs["misfit"] = (
            ((aged < -AGE_SLACK) | (aged > elapsed + AGE_SLACK)).astype(float).where(aged.notna())
        )
    for name in {"site", "year"} & set(tests):
        pairs[name], pairs[f"{name}_before"] = ordered[name], before[name]
    return pairs[ordered["woman"] == before["woman"]]


def _ages_differ(pairs: pd.DataFrame) -> bool:
    return bool(pairs["misfit"].sum() >= FEWEST and pairs["misfit"].mean() > MOST_MISFITS)


def _are_of_different_women(pairs: pd.DataFrame) -> bool:
    """Whether many ages do not fit, or HIV is lost about as often as it is acquired."""
    with_positive = pairs.loc[pairs["has_positive"], "woman"].nunique()
    by_chance = max(FEWEST, pairs["converts"].sum() / 2, with_positive / 5)
    return _ages_differ(pairs) or bool(pairs["reverts"].sum() >= by_chance)


def _restarts_by_site(tests: pd.DataFrame) -> bool:
    """Whether some site gives other women the ids of another site.

    Where the results and ages cannot tell, a site most of whose ids are also used elsewhere is taken to.
    """
    pairs = consecutive_tests(tests.dropna(subset="site"))
    moves = pairs[pairs["site"] != pairs["site_before"]]
    if _are_of_different_women(moves):
        return True
    are_the_same = moves["converts"].sum() >= max(2 * FEWEST, 4 * moves["reverts"].sum())
    for site, women in tests.groupby("site")["woman"].nunique().items():
        here = moves[(moves["site"] == site) | (moves["site_before"] == site)]
        is_mostly_shared = here["woman"].nunique() > max(women / 2, FEWEST * (len(here) < len(moves)))
        if _are_of_different_women(here) or (is_mostly_shared and not are_the_same):
            return True
    return False


def _within(tests: pd.DataFrame, column: str) -> pd.Series:
    return tests.groupby(["woman", column], sort=False, dropna=False).ngroup()


def number_women(table: Table) -> pd.Series:
    """A number for each test's woman. An id that starts again at each site, or in each year, is several women."""
    frame = table.frame
    ids, spellings = pd.factorize(frame["id"])
    woman = pd.factorize(pd.Index([loose_id(token) for token in spellings]))[0][ids]
    table.caution(
        pd.Series(ids, frame.index).groupby(woman).transform("first") != ids,
        tr("ids that differ only in case, punctuation or leading zeros were read as one person's."),
        column="id",
    )
    year = pd.to_datetime(frame["date"], unit="D", origin=EPOCH).dt.year
    tests = frame.drop(columns="id").assign(woman=woman, year=year)
    if "site" in tests and _restarts_by_site(tests):
        tests["woman"] = _within(tests, "site")
        table.cautions.append(IDS_BY_SITE())
    pairs = consecutive_tests(tests)
    same_year = pairs["year"] == pairs["year_before"]
    across, within = pairs[~same_year], pairs[same_year]
    if _are_of_different_women(across) and not _are_of_different_women(within):
        if len(within) >= FEWEST and within["reverts"].sum() <= within["converts"].sum() / 2:
            table.cautions.append(IDS_BY_YEAR())
            return _within(tests, "year")
    elif not _are_of_different_women(pairs):
        return tests["woman"]
    if _ages_differ(across) or _ages_differ(pairs):
        sign = tr(
            "Many ids have ages that do not fit their dates. If the ages are at fault, leave that column out."
        )
    else:
        sign = tr(
            "A negative test often follows a positive one. Check too that the results are read the right way round."
        )
    raise InputError(
        tr(
            "{file}, column `{column}`: the same id seems to be given to different people, so their tests cannot be linked. Give each person one unique id. If ids start again at each site, add a column `site`.",
            file=table.path.name,
            column=table.headers["id"],
        )
        + f" {sign}",
        file=table.path.name,
    )
