"""How far the printed limits move from one seed to another. Run: python -m benchmarks.seeds [--seeds N] [--write]"""

import argparse

import numpy as np

from benchmarks.manual import markdown_table, write_measured
from kpnb import analyses, inputs, methods
from kpnb.book import data_file

SIX = {
    "sex_workers": [38_000, 30_000, 48_000],
    "fsw_prevalence": [0.45, 0.41, 0.49],
    "fsw_incidence": [0.04, 0.03, 0.055],
    "adult_population": 9_000_000,
    "adult_prevalence": 0.11,
    "start_year": 2026,
}
OF_THE_COUNTRY = {
    "Sex workers": ("national_size_modelled", "", ""),
    "With HIV": ("living_with_hiv", "", ""),
    "Untreated": ("untreated", "", ""),
    "Incidence": ("incidence", "", ""),
    "New infections": ("new_infections", "", ""),
}
OF_THE_PLAN = {
    "Infections averted": ("infections_averted", "", "all prep"),
    "Yearly budget": ("yearly_budget", "", "all prep"),
    "Cost per infection averted": ("cost_per_infection_averted", "", "all prep"),
    "Cost per DALY averted": ("cost_per_daly_averted", "", "all prep"),
}
OF_THE_PACKAGES = {
    f"Cost per infection averted, {label}": ("cost_per_infection_averted", "", f"all package={name}")
    for name, label in {"injectable": "injectable PrEP", "condoms": "condoms", "care": "care"}.items()
}


def brief(seed):
    """The practice country, as `country-brief` runs it."""
    survey = inputs.read_survey(data_file("practice/survey.csv"), question="brief")
    at_sites = analyses.size_at_sites(inputs.read_sites(data_file("practice/sites.csv")), survey, rng=seed)
    hotspots = inputs.read_frame(data_file("practice/frame.csv"))
    return analyses.country_brief(
        analyses.national_size(at_sites, hotspots, hotspot_share=0.9, rng=seed),
        analyses.hiv_at_sites(survey, methods.Assay(145, 0.005), rng=seed),
        adult_population=8_730_000,
        adult_prevalence=0.113,
        start_year=2027,
        costs=inputs.read_costs(data_file("planning/costs.csv")),
        rng=seed,
    )


def six_numbers(seed):
    """The six numbers of the template of `rwanda-markov`."""
    return analyses.programme_effect(analyses.simple_start(**SIX, rng=seed), n_simulations=0, rng=seed)


def rwanda(seed):
    """That chapter's own case."""
    tables = [
        getattr(inputs, f"read_{name}")(data_file(f"nsanzimana-2020/{name}.csv"))
        for name in ("populations", "assumptions", "targets")
    ]
    return analyses.programme_effect(analyses.fit_model(*tables, rng=seed), n_simulations=0, rng=seed)


CASES = {
    "Brief": (brief, OF_THE_COUNTRY | OF_THE_PLAN | OF_THE_PACKAGES),
    "Six numbers": (six_numbers, OF_THE_PLAN | OF_THE_PACKAGES),
    "Rwanda": (rwanda, OF_THE_PLAN | OF_THE_PACKAGES),
}


def movement(limits):
    """A limit's mean over the seeds; and its standard deviation and largest departure, as parts of that mean."""
    limits = np.array(limits, float)
    if np.isnan(limits).any():
        return ["none", "", ""]
    if not (mean := limits.mean()):
        return ["0", "", ""]
    return [
        f"{float(f'{mean:.3g}'):,.10g}",
        f"{limits.std(ddof=1) / mean:.1%}",
        f"{np.abs(limits / mean - 1).max():.0%}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--write", action="store_true", help="rewrite the table in docs/performance.md")
    options = parser.parse_args()
    rows = []
    for case, (run, wanted) in CASES.items():
        runs = [run(seed).rows for seed in range(1, options.seeds + 1)]
        for label, name in wanted.items():
            lower, upper = zip(
                *(own[name].interval if own.get(name) else (None, None) for own in runs), strict=True
            )
            rows.append([case, label, *movement(lower), *movement(upper)])
    header = ["Case", "Result", "Lower limit", "SD", "Largest", "Upper limit", "SD", "Largest"]
    text = f"Seeds 1 to {options.seeds}.\n\n{markdown_table(header, rows)}"
    print(text)
    if options.write:
        write_measured("performance.md", text, mark="seeds")


if __name__ == "__main__":
    main()
