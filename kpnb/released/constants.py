"""Released constants that kpnb itself no longer uses."""

from .paths import MODULES

ALREADY_ADJUSTED = 145
OF_PEOPLE = {"survey", "join", "enumeration", "captures", "household"}
OF_NOBODY = {"sites", "frame", "known_groups", "populations", "assumptions", "targets", "scenarios", "costs"}

# The room in a Word table for one letter, for an average one, and for a cell's margins, in English Metric Units.
LETTER, MEAN_LETTER, PADDING = 66600, 54000, 216000

# Those of `kpnb.methods.released`.
MOVED = {
    old.removeprefix("methods."): new.removeprefix("methods.")
    for old, new in MODULES.items()
    if new.startswith("methods.")
}
SPLIT = {
    "enumeration": "network_scale_up",
    "site_sizes": "consensus",
    "recency": "recency_difference",
    "recency_survey": "compare_groups",
}
