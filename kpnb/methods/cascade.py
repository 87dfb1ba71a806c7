"""Each woman's place in the treatment cascade: aware, treated, suppressed."""

import pandas as pd

from .thresholds import side_of_threshold

STEPS = ("aware", "on_art", "suppressed")
COLUMNS = ["hiv", "aware", "on_art", "arv_detected", "viral_load", "viral_load_sign"]


def load_under(survey: pd.DataFrame, copies: float) -> pd.Series:
    """For each woman, 1 if her viral load is under `copies` per mL, and 0 if not.

    It is NaN without a result, or where a bound cannot tell, as with `<550` against 200.

    >>> loads = pd.DataFrame({"viral_load": [200, 200, 550, 0], "viral_load_sign": [0, -1, -1, 0]})
    >>> load_under(loads, 200).tolist()
    [0.0, 1.0, nan, 1.0]
    """
    side = side_of_threshold(survey, "viral_load", copies)
    return (side < 0).astype(float).where(side.notna())


def shown_treated(survey: pd.DataFrame, undetectable_load: float) -> pd.Series:
    """Whether each woman's blood shows treatment: it holds the drugs, or almost no virus."""
    women = survey.reindex(columns=COLUMNS)
    return (women["arv_detected"] == 1) | (load_under(women, undetectable_load) == 1)


def cascade_steps(
    survey: pd.DataFrame, *, undetectable_load: float | None = 200, suppressed_load: float = 1000
) -> pd.DataFrame:
    """Each woman's place in the treatment cascade.

    Parameters
    ----------
    survey : pandas.DataFrame
        One row for each woman, with any of the 0/1 columns ``hiv``, ``aware``, ``on_art`` and ``arv_detected``, and
        ``viral_load`` with its ``viral_load_sign``.
    undetectable_load : float or None
        Detected drugs, or a load under this many copies per mL, make her aware and treated whatever she said.
        With None, her word alone counts.
    suppressed_load : float
        A load under this many copies per mL is suppressed.

    Returns
    -------
    pandas.DataFrame
        The columns ``aware``, ``on_art`` and ``suppressed``: 1 if she passed that step, 0 if not, and NaN if she did
        not reach it or has no answer. A woman who says that she is treated is aware, unless she says not.

    References
    ----------
    Young et al. (2020).

    Examples
    --------
    >>> women = pd.DataFrame({"hiv": 1, "aware": [0, 0], "on_art": float("nan"), "viral_load": [50, 9000]})
    >>> cascade_steps(women).to_numpy().tolist()
    [[1.0, 1.0, 1.0], [0.0, nan, nan]]
    """
    women = survey.reindex(columns=COLUMNS)
    aware, treated = women["aware"].mask(women["aware"].isna() & (women["on_art"] == 1), 1), women["on_art"]
    if undetectable_load is not None:
        shown = shown_treated(women, undetectable_load)
        aware, treated = aware.mask(shown, 1), treated.mask(shown, 1)
    aware = aware.where(women["hiv"] == 1)
    treated = treated.where(aware == 1)
    suppressed = load_under(women, suppressed_load).where(treated == 1)
    return pd.DataFrame(dict(zip(STEPS, (aware, treated, suppressed), strict=True)), dtype=float)
