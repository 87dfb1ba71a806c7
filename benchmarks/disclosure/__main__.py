"""Run: python -m benchmarks.disclosure [--write]"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.manual import markdown_table, write_measured
from kpnb import analyses, inputs
from kpnb.display import reports

from . import reader
from .surveys import towns

SURVEYS = 20
DESIGNS = {
    "One site of 400": [400],
    "Sites of 300 and 15": [300, 15],
    "Four sites of 250": [250] * 4,
    "Six sites of 60": [60] * 6,
}
# The reader's surveys, and the spread of their log network sizes. Those of `towns` have 0.5.
TRIALS = {
    "Six sites of 30": ([30] * 6, None),
    "One site of 300": ([300], None),
    "Six sites of 30, uneven weights": ([30] * 6, 1.0),
    "One site of 300, uneven weights": ([300], 1.0),
}


def sheets_sent(women, by):
    with tempfile.TemporaryDirectory() as folder:
        women.to_csv(path := Path(folder, "survey.csv"), index=False)
        survey = inputs.read_survey(path, question="shares", groups=["hiv", *by])
        return reports.sheets(reports.to_send(analyses.survey_shares(survey, by=by, n_boot=200, rng=1)))


def withheld(sizes):
    """The cells of the sheet `tables`, by age group, at the sites of 25 women or more."""
    small = [f"Town {'ABCDEFGHIJ'[n]}" for n, women in enumerate(sizes) if women < 25]
    cells = pd.concat(
        reader.frame(sheets_sent(towns(sizes, seed), ["age_group"])["tables"]) for seed in range(SURVEYS)
    )
    cells = cells[~cells["Site"].isin(small)]
    hidden = cells["Estimate"].map(lambda own: isinstance(own, str))
    by_age = cells["Group"] != ""
    kinds = [
        cells["Indicator"] == "HIV prevalence",
        by_age & (cells["Indicator"] == "Viral load suppression, among those with HIV"),
        cells["Indicator"] != "",
    ]
    bounds = hidden & (cells["Estimate"] != "withheld")
    return [*(f"{hidden[kind].mean():.0%}" for kind in kinds), f"{bounds.mean():.0%}"]


def recovered(sizes, spread):
    """The women whose result follows from prevalence by site, age group and schooling."""
    found = []
    for seed in range(SURVEYS):
        women = towns(sizes, seed)
        if spread:
            drawn = np.random.default_rng(seed).lognormal(2.1, spread, len(women))
            women["network_size"] = np.maximum(np.rint(drawn), 1)
        shares = reader.prevalences(sheets_sent(women, ["age_group", "schooling"]), women)
        found += women["hiv"].iloc[reader.settled(women, reader.rds_weights(women), shares)].tolist()
    return [f"{SURVEYS * sum(sizes):,}", str(found.count(1)), str(found.count(0))]


def main():
    head = ["Survey", "HIV prevalence", "Viral suppression by age", "All cells", "Of all, given as a bound"]
    text = markdown_table(head, [[name, *withheld(sizes)] for name, sizes in DESIGNS.items()])
    head = ["Survey", "Women", "Shown to have HIV", "Shown not to"]
    text += "\n\n" + markdown_table(head, [[name, *recovered(*own)] for name, own in TRIALS.items()])
    print(text)
    if "--write" in sys.argv:
        write_measured("privacy.md", text)


if __name__ == "__main__":
    main()
