"""Every kind of input, declared once. Importing these loads no pandas."""

from kpnb.language import mark

from .declaration import DeclaredTable, Holds

SURVEY = DeclaredTable("survey", mark("the survey"))
LABORATORY = DeclaredTable("join", mark("laboratory results"))
PREVALENCE = DeclaredTable("prevalence", mark("prevalence by age"), holds=Holds.COUNTS)
SITES = DeclaredTable("sites", mark("the sites' studies"), holds=Holds.NOBODY)
FRAME = DeclaredTable("frame", mark("the hotspots"), holds=Holds.NOBODY)
CAPTURES = DeclaredTable("captures", mark("capture histories"))
ENUMERATION = DeclaredTable("enumeration", mark("the enumeration"))
VENUES = DeclaredTable("venues", mark("the venues"), holds=Holds.COUNTS)
HOUSEHOLD = DeclaredTable("household", mark("the household survey"))
KNOWN_GROUPS = DeclaredTable("known_groups", mark("the known groups"), holds=Holds.NOBODY)
POPULATIONS = DeclaredTable("populations", mark("the populations"), holds=Holds.NOBODY)
ASSUMPTIONS = DeclaredTable("assumptions", mark("assumptions"), holds=Holds.NOBODY)
TARGETS = DeclaredTable("targets", mark("targets"), holds=Holds.NOBODY)
SCENARIOS = DeclaredTable("scenarios", mark("scenarios"), holds=Holds.NOBODY)
COSTS = DeclaredTable("costs", mark("prices"), holds=Holds.NOBODY)


def holds(name: str) -> Holds:
    """What the table of this name holds. One that nobody has declared is taken to be of participants."""
    for table in globals().values():
        if isinstance(table, DeclaredTable) and table.name == name:
            return table.holds
    return Holds.PARTICIPANTS
