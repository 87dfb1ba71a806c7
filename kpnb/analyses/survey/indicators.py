"""The indicators for sex workers in Global AIDS Monitoring, as far as a survey supports them."""

from dataclasses import replace

import pandas as pd

from kpnb.analyses.disclosure.outcomes import code_of, has_skips
from kpnb.analyses.result import Ledger
from kpnb.methods.estimate import DAYS_PER_YEAR

from .cascade import Cascade
from .tables import Statistic, Tables

NAMES = ("hiv_prevalence", "knows_status", "on_art", "viral_suppression", "condom_use", "prevention")
SERVICES = 2  # the prevention services in three months that count as coverage


def _knows_status(women: pd.DataFrame) -> pd.Series | None:
    """1 for a woman who says that she has HIV, or tested negative in the last twelve months. `None` if not asked."""
    if not {"hiv", "aware"} <= set(women) or women["aware"].isna().all():
        return None
    if "tested_last_year" in women:
        tested_last_year = women["tested_last_year"]
    elif "days_since_negative_test" in women:
        tested_last_year = (women["days_since_negative_test"] <= DAYS_PER_YEAR).astype(float)
    else:
        return None
    positive = women["hiv"] == 1
    unanswered = women["aware"].isna().where(positive).astype(float)
    knows = tested_last_year.mask(unanswered == 1).mask(positive & (women["aware"] == 1), 1)
    # Where most women with HIV were not asked, the share would be that of the others.
    return knows.mask(
        unanswered.groupby(women.get("round", [0] * len(women)), observed=True).transform("mean") > 0.5
    )


def indicators(
    women: pd.DataFrame, tables: Tables, ledger: Ledger, *, hiv: Statistic | None, cascade: Cascade | None
) -> dict[str, Statistic]:
    """Each indicator by age group, with its rows in the ledger. One that another table has is taken from there."""
    from_other_tables = {
        "hiv_prevalence": hiv,
        "on_art": cascade.overall.get("on_art") if cascade else None,
        "viral_suppression": cascade.suppression if cascade else None,
    }
    shares = {
        name: replace(statistic, differences={}) for name, statistic in from_other_tables.items() if statistic
    }
    services = women.get("prevention_services")
    for name, values in {
        "hiv_prevalence": women.get("hiv"),
        "knows_status": None if tables.hiv_is_one_sided else _knows_status(women),
        "condom_use": women.get("condom_last_client"),
        "prevention": None if services is None else (services >= SERVICES).where(services.notna()),
    }.items():
        if name not in shares and values is not None and values.notna().any():
            skips = name != "hiv_prevalence" and has_skips(code_of(values))
            # Knowledge of status is made from HIV status, so it is withheld wherever that is.
            after = tables.hiv if name == "knows_status" and tables.to_send else ()
            shares[name] = tables.share(values, ("", "", "", ""), skips=skips, after=after)
    by_name = {
        name: replace(statistic, quantity="indicator", group=name, question="indicator", answer=name)
        for name in NAMES
        if (statistic := shares.get(name))
    }
    for name, statistic in by_name.items():
        cells = {place: cell for place, cell in statistic.cells.items() if not (place.site and place.by)}
        tables.record(ledger, replace(statistic, cells=cells), by=[tables.age], compared=f"indicator={name}")
    return by_name
