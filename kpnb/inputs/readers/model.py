"""The files of the Markov model: starting states, assumptions, targets and scenarios."""

from pathlib import Path

import pandas as pd

from kpnb.cautions.programme import EXAMPLE_ASSUMPTIONS_FOR_MISSING_ROWS
from kpnb.inputs import tables
from kpnb.inputs.matching.read_table import read_table
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.messages import InputError, listing
from kpnb.language import numeral, tr
from kpnb.methods.markov.parameters import EVERY_PARAMETER, PARAMETERS, POPULATIONS, STATES, YEARS
from kpnb.methods.markov.scenarios import TOGETHER

DEFAULT_TOLERANCE = 0.07


def read_populations(path: str | Path, reading: Reading | None = None) -> Table:
    """Read the starting states of the Markov model.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with a row for each ``population``: ``fsw``, ``clients`` and ``general``. It gives the people
        who are ``negative``, ``undiagnosed``, ``diagnosed``, ``suppressed`` and ``unsuppressed``, and
        optionally their ``total`` as a check.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame is indexed by population, with a column for each of those five states.
    """
    table = read_table(path, "populations", tables.POPULATIONS.columns, reading)
    frame = table.frame
    table.unique(["population"])
    if absent := [name for name in POPULATIONS if name not in set(frame["population"])]:
        raise InputError(
            tr(
                "{file} has no row for: {absent}. It needs fsw, clients and general.",
                file=table.path.name,
                absent=listing(absent),
            ),
            file=table.path.name,
        )
    sums = frame[list(STATES)].sum(axis=1)
    table.refuse(sums < 1, "negative", tr("this population holds nobody."))
    if "total" in frame:
        wrong = (sums - frame["total"]).abs() > 2.5  # five rounded states can miss by this much
        listed_sums = listing(
            f"{name} {numeral(size, ',.0f')}"
            for name, size in zip(frame["population"][wrong], sums[wrong], strict=True)
        )
        table.refuse(
            wrong, "total", tr("the states do not sum to the total. They sum to: {found}.", found=listed_sums)
        )
    table.frame = frame.set_index("population").loc[list(POPULATIONS), list(STATES)]
    return table


def read_ranges(path: str | Path, reading: Reading | None = None) -> Table:
    """Read some of the Markov model's parameters, with their bounds.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with the columns ``parameter`` and ``value``, and optionally ``lower``, ``upper`` and
        ``basis``. Any parameter may be absent.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame is indexed by parameter, with the columns ``value``, ``lower``, ``upper`` and ``basis``.
        An empty basis is ``assumed``.
    """
    table = read_table(path, "assumptions", tables.ASSUMPTIONS.columns, reading)
    table.unique(["parameter"])
    frame = table.frame.reindex(columns=["parameter", "value", "lower", "upper", "basis"])
    table.refuse(
        frame["lower"].isna() != frame["upper"].isna(),
        "lower",
        tr("give both `lower` and `upper` to fit a parameter, or neither to fix it."),
    )
    for row, name in frame["parameter"].items():
        (low, high), here, numbers = (
            EVERY_PARAMETER[name][0],
            pd.Series(frame.index == row, frame.index),
            frame.loc[row, ["lower", "value", "upper"]].dropna(),
        )
        table.refuse(
            here & (not numbers.between(low, high).all()),
            "value",
            tr("`{name}` and its bounds must be between {low:g} and {high:g}.", name=name, low=low, high=high)
            if high < float("inf")
            else tr("`{name}` and its bounds must be at least {low:g}.", name=name, low=low),
        )
        table.refuse(
            here & (not numbers.is_monotonic_increasing),
            "value",
            tr("`{name}` must lie between its `lower` and `upper`.", name=name),
        )
        table.refuse(
            here & (name in YEARS and (len(numbers) > 1 or numbers["value"] % 1 > 0)),
            "value",
            tr("`{name}` must be one whole year, without bounds.", name=name),
        )
    table.frame = frame.set_index("parameter").astype({"basis": object}).fillna({"basis": "assumed"})
    return table


def read_assumptions(
    path: str | Path, reading: Reading | None = None, *, defaults: pd.DataFrame | None = None
) -> Table:
    """Read a full set of the Markov model's parameters, with their bounds.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with the columns ``parameter`` and ``value``, and optionally ``lower``, ``upper`` and
        ``basis``.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.
    defaults : pandas.DataFrame, optional
        The frame of another table of assumptions. A parameter that the model needs and the file lacks takes
        its row there, with a caution. A year so taken keeps its distance from ``start_year``. Without this,
        such a file is refused.

    Returns
    -------
    Table
        Its frame is indexed by parameter, in the model's order, with the columns ``value``, ``lower``,
        ``upper`` and ``basis``.
    """
    table = read_ranges(path, reading)
    frame = table.frame
    if absent := [name for name in PARAMETERS if name not in frame.index]:
        if defaults is None:
            raise InputError(
                tr("{file} has no row for: {absent}.", file=table.path.name, absent=listing(absent, 40)),
                file=table.path.name,
            )
        table.cautions.append(EXAMPLE_ASSUMPTIONS_FOR_MISSING_ROWS(parameters=listing(absent, 40)))
        filled, years = (
            defaults.loc[absent].assign(basis="assumed"),
            [name for name in absent if name in YEARS],
        )
        if years and "start_year" in frame.index:  # the example's years keep their distance from the start
            filled.loc[years, "value"] += frame.at["start_year", "value"] - defaults.at["start_year", "value"]
            assumed = listing(f"{name} {filled.at[name, 'value']:.0f}" for name in years)
            table.cautions.append(tr("These years were assumed: {years}.", years=assumed))
        frame = pd.concat([frame, filled])
    table.frame = frame.loc[[name for name in EVERY_PARAMETER if name in frame.index]]
    return table


def read_targets(path: str | Path, reading: Reading | None = None) -> Table:
    """Read the targets to which the Markov model is calibrated.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with the columns ``quantity``, ``population``, ``year`` and ``value``, and optionally
        ``scenario`` and ``tolerance``. An incidence is per 1,000 person-years, a prevalence is in per cent,
        and ``living_with_hiv`` is in people.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame has all six columns. An empty scenario is ``prep``, and an empty tolerance is 0.07.
    """
    table = read_table(path, "targets", tables.TARGETS.columns, reading)
    frame = table.frame
    is_prevalence = frame["quantity"] == "prevalence"
    table.refuse(
        frame["value_marked"] & ~is_prevalence,
        "value",
        tr("only a prevalence can be a percentage. Incidence is per 1,000 person-years."),
    )
    table.caution(
        is_prevalence & ~frame["value_marked"] & (frame["value"] < 1),
        tr("prevalence is read in per cent, so this target is below 1%."),
    )
    frame["value"] = frame["value"].where(~frame["value_marked"], 100 * frame["value"])
    table.refuse(
        is_prevalence & (frame["value"] >= 100),
        "value",
        tr("a prevalence is in per cent, and must be below 100."),
    )
    table.frame = frame.reindex(columns=[c.name for c in tables.TARGETS.columns]).astype(
        {"scenario": object, "year": int}
    )
    table.frame = table.frame.fillna({"scenario": "prep", "tolerance": DEFAULT_TOLERANCE})
    table.unique(["quantity", "population", "year", "scenario"])
    return table


def read_scenarios(path: str | Path, reading: Reading | None = None) -> Table:
    """Read the best and worst cases of the Markov model's scenarios.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each lever that a scenario moves: ``scenario``, ``lever``, ``best`` and
        ``worst``, and optionally ``combine`` and ``group``. A factor is multiplied by the two cases, and
        any other lever is added to.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame has all six columns. An empty ``combine`` is 0.
    """
    table = read_table(path, "scenarios", tables.SCENARIOS.columns, reading)
    frame = table.frame
    is_factor = frame["lever"].str.endswith("_factor").astype(bool)
    for case in ("best", "worst"):
        lowest = frame[case].le(0) & frame["lever"].eq("sex_worker_factor") | frame[case].lt(0)
        table.refuse(
            is_factor & (lowest | frame[f"{case}_marked"]),
            case,
            tr("this lever multiplies. Write 1.5 for half as much again, or 0.5 for half."),
        )
        table.refuse(
            ~is_factor & (frame[case].abs() > 1),
            case,
            tr("this lever is added to a share. Write 0.3 for 30 points more, or -0.3 for 30 points fewer."),
        )
    table.frame = frame = (
        frame.reindex(columns=[c.name for c in tables.SCENARIOS.columns])
        .astype({"group": object})
        .fillna({"combine": 0})
    )
    for column, together in (
        ("scenario", True),
        ("group", frame["group"].notna()),
        ("combine", frame["combine"] == 1),
    ):
        table.refuse(
            together & frame.duplicated([column, "lever"], keep=False),
            column,
            tr("these rows are run together, but move the same lever. Set them apart."),
        )
    taken = tr("this name is already that of a scenario, or of all those that are combined. Choose another.")
    table.refuse(frame["group"].isin([*frame["scenario"], TOGETHER]), "group", taken)
    table.refuse(frame["scenario"] == TOGETHER, "scenario", taken)
    return table


def no_targets() -> pd.DataFrame:
    """An empty table of calibration targets, for a run without a fit.

    Returns
    -------
    pandas.DataFrame
        The columns of the frame that `read_targets` gives, with no rows.
    """
    return pd.DataFrame(
        {c.name: pd.Series(dtype=object if c.kind == "choice" else float) for c in tables.TARGETS.columns}
    )
