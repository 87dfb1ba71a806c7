"""The tables behind size estimates: sites' studies, hotspots, captures, an enumeration and venues."""

import math
from dataclasses import replace

from kpnb.inputs.values.declaration import Column
from kpnb.language import mark

from .declaration import DeclaredTable, Holds
from .survey import HIV, ID, SITE

MAX_ROUNDS = 30
NAMED_SITE = replace(
    SITE,
    required=True,
    filled=True,
    aliases=("site_name", "hotspot", "point chaud", "town", "ville", "localité"),
)
# The order matters: "capture-recapture with objects" is no object multiplier.
METHOD_KEYWORDS = {
    "sspse": r"ss\W?pse|suc+es+i[vf]",
    "scale-up": r"scale\W?up|nsum|amplifica|ampliac|mise a l'echelle",
    "capture-recapture": r"captur|crc|\bc\W?rc?\b|chapman|petersen|lincoln|schnabel|log\W?linear|multiple systems?",
    "object": r"objec?t|token|\buom?\b",
    "event": r"event|evenement",
    "mapping": r"mapp?ing|cartogra|mapeamento|mapeo|\bplace\b",
    "service": r"servic|clini|\bsm\b|(?:program|benchmark).*multipli|multipli.*program",
    "census": r"census|enumera|recense|denombre|\bcenso|head\W?count",
    "household": r"household|menage|domicili|hogar|agregado",
    "other": r"wisdom|wot[cm]|\bwoc\b|sagesse|sabedoria|sabiduria|delphi|expert|consensus|literature|key informant|multipli|^(?:other|autre|outro|otro)",
}
SITES_COLUMNS = [
    NAMED_SITE,
    Column(
        "method",
        "choice",
        ("methode", "metodo"),
        required=True,
        filled=True,
        choices={
            "service": ("service multiplier", "smm"),
            "object": ("object multiplier", "unique object", "unique object multiplier", "uomm"),
            "capture-recapture": ("crc", "cc", "schnabel"),
            "census": ("enumeration",),
            "sspse": (),
            "mapping": ("venues", "venue count", "size_venues"),
            "event": ("event multiplier",),
            "scale-up": ("network scale-up", "nsum", "size_scale_up"),
            "household": ("household survey", "size_household"),
            "other": (),
        },
        keywords=METHOD_KEYWORDS,
        label=mark("the method"),
    ),
    Column("label", "label", ("source", "data_source")),
    Column("m", "count", label=mark("the number of women whom the service or the object reached (m)")),
    Column("p", "fraction", high=100, label=mark("the share of women whom it reached (p)")),
    *(Column(name, "fraction", high=100) for name in ("p_se", "p_lower", "p_upper")),
    Column("estimate", "size", label=mark("the estimate")),
    Column("lower", "size", low=-math.inf),
    Column("upper", "size"),
    Column("confidence", "fraction", low=0.001, high=1),
    Column("same_survey", "binary"),
    Column("interval", "choice", choices={"delta": (), "inverted": ()}),
    *(Column(f"c{t}", "count") for t in range(1, MAX_ROUNDS + 1)),
    *(Column(f"r{t}", "count") for t in range(2, MAX_ROUNDS + 1)),
]
SITES = DeclaredTable("sites", mark("the sites' studies"), holds=Holds.NOBODY, columns=tuple(SITES_COLUMNS))

FRAME_COLUMNS = [
    NAMED_SITE,
    Column("stratum", "label", required=True, filled=True, label=mark("the stratum")),
    Column("population", "size", required=True, filled=True, low=1, label=mark("the population")),
]
FRAME = DeclaredTable("frame", mark("the hotspots"), holds=Holds.NOBODY, columns=tuple(FRAME_COLUMNS))

AREA = replace(SITE, aliases=("area", "stratum", "zone", "strate"), filled=True)
LIST_NAMES = ("c", "list", "round", "source", "liste", "lista", "captura", "occasion", "passage")
CAPTURES_COLUMNS = [
    ID,
    *(
        Column(
            f"capture_{t}",
            "binary",
            tuple(f"{name}{t}" for name in LIST_NAMES),
            required=t <= 2,
            filled=t <= 2,
        )
        for t in range(1, MAX_ROUNDS + 1)
    ),
    Column("count", "count", ("freq", "frequency"), filled=True, label=mark("the number of women")),
    AREA,
    Column("resident", "binary", ("de_jure",)),
]
CAPTURES = DeclaredTable("captures", mark("capture histories"), columns=tuple(CAPTURES_COLUMNS))

ENUMERATION_COLUMNS = [
    ID,
    Column("place", "binary", required=True, filled=True),
    Column("snowball", "binary", required=True, filled=True),
    AREA,
    HIV,
    Column("sti", "binary"),
    *(
        Column(name, "number", answers=True)
        for name in ("new_clients", "regular_clients", "acts_new", "acts_regular", "acts", "protected_acts")
    ),
]
ENUMERATION = DeclaredTable("enumeration", mark("the enumeration"), columns=tuple(ENUMERATION_COLUMNS))

COUNTS = [
    Column(
        "count", "size", ("sex_workers", "fsw", "fsw_count", "effectif"), label=mark("the number of women")
    ),
    Column("low", "size", ("min", "minimum")),
    Column("high", "size", ("max", "maximum")),
]
VENUES_COLUMNS = [
    *COUNTS,
    Column("type", "label", ("venue_type", "type_of_venue", "typology", "type_de_lieu", "tipo")),
    replace(AREA, aliases=(*AREA.aliases, "zona"), filled=False),
    Column("drawn", "binary", ("drawn_for_a_visit", "sampled", "selected", "visited")),
]
VENUES = DeclaredTable("venues", mark("the venues"), holds=Holds.COUNTS, columns=tuple(VENUES_COLUMNS))
