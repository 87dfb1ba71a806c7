"""Laboratory results against a threshold, where a result may be only a bound such as `<40`."""

import numpy as np
import pandas as pd


def side_of_threshold(survey: pd.DataFrame, name: str, threshold: float) -> pd.Series:
    """For each woman, -1, 0 or 1 as her result `name` is below, at or above the threshold; NaN if unknown."""
    lab = survey.reindex(columns=[name, f"{name}_sign"])
    gap, sign = np.sign(lab[name] - threshold), lab[f"{name}_sign"].fillna(0)
    return np.sign(gap + sign).where(gap * sign >= 0)
