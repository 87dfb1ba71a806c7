"""The import paths of the first release, forwarded to where those modules now are."""

import sys
from importlib import import_module

MOVED = {
    "rds_diagnostics": "rds.diagnostics",
    "successive": "rds.successive",
    **{
        name: f"size.{name}"
        for name in ("capture", "enumeration", "loglinear", "multiplier", "national", "site_sizes")
    },
    **{
        name: f"incidence.{name}"
        for name in ("age_incidence", "age_prevalence", "recency", "recency_survey", "testing")
    },
}
# Functions that have left one of those modules, and are still found in it.
SPLIT = {
    "enumeration": "network_scale_up",
    "site_sizes": "consensus",
    "recency": "recency_difference",
    "recency_survey": "compare_groups",
}


def forward() -> None:
    """Make each old path another name of the same module. A function of the same name keeps it."""
    package = sys.modules["kpnb.methods"]
    for old, new in MOVED.items():
        module = sys.modules[f"kpnb.methods.{old}"] = import_module(f"kpnb.methods.{new}")
        vars(package).setdefault(old, module)
        if name := SPLIT.get(old):
            setattr(module, name, getattr(package, name))
