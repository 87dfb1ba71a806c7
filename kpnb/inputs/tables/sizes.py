"""The tables behind size estimates: sites' studies, hotspots, captures, an enumeration and venues."""

import math
from dataclasses import replace

from kpnb.inputs.values.declaration import ANY_NAME, Column, When
from kpnb.language import mark

from .declaration import DeclaredTable, Holds
from .survey import HIV, ID, SITE

MAX_ROUNDS = 30
LOWER_HINTS = r"\b(low|lower|min|minimum|inf|inferieure?|inferior|lb|ll|lcl|lci|basse?)\b"
UPPER_HINTS = r"\b(high|upper|max|maximum|sup|superieure?|superior|ub|ul|ucl|uci|haute?)\b"
_SHARE = r"(?=.*(\bp\b|prop|share|per ?cent|pct|pourcent))"
NAMED_SITE = replace(
    SITE,
    required=True,
    filled=True,
    aliases=("site_name", "hotspot", "hotspot_name", "point chaud", "town", "ville", "localité"),
)
# The order matters: "capture-recapture with objects" is no object multiplier.
METHOD_KEYWORDS = {
    # A mapping or a count is a study, even if informants or experts helped with it.
    "expert": r"^(?!.*(?:mapp?ing|cartogra|mapeamento|mapeo|\bplace\b|census|enumera|recense|denombre|multipli|captur))"
    r".*(?:wisdom|wot[cm]|\bwoc\b|sagesse|sabedoria|sabiduria|delph|expert|perito|informant|informat(?:eur|rice)|opini|\bavis\b)",
    "sspse": r"ss\W?pse|suc+es+i[vf]",
    "scale-up": r"scale\W?up|nsum|amplifica|ampliac|mise a l'echelle",
    "capture-recapture": r"captur|crc|\bc\W?rc?\b|chapman|petersen|lincoln|schnabel|log\W?linear|multiple systems?",
    "object": r"objec?t|token|\buom?\b",
    "event": r"event|evenement",
    "mapping": r"mapp?ing|cartogra|mapeamento|mapeo|\bplace\b",
    "service": r"servic|clini|\bsm\b|(?:program|benchmark).*multipli|multipli.*program",
    "census": r"census|enumera|recense|denombre|\bcenso|head\W?count",
    "household": r"household|menage|domicili|hogar|agregado",
    "other": r"consensus|literature|multipli|^(?:other|autre|outro|otro)",
}
SITES_COLUMNS = [
    NAMED_SITE,
    Column(
        "method",
        "choice",
        ("methode", "metodo"),
        filled=True,
        choices={
            "service": ("service multiplier", "smm"),
            "object": ("object multiplier", "unique object", "unique object multiplier", "uomm"),
            "capture-recapture": ("crc", "cc", "schnabel", "2s-crc", "3s-crc"),
            "census": ("enumeration",),
            "sspse": (),
            "mapping": ("venues", "venue count", "size_venues"),
            "event": ("event multiplier",),
            "scale-up": ("network scale-up", "nsum", "size_scale_up"),
            "household": ("household survey", "size_household"),
            "expert": ("expert opinion", "opinion"),
            "other": (),
        },
        keywords=METHOD_KEYWORDS,
        label=mark("the method"),
        asked=When(),
    ),
    Column("label", "label", ("source", "data_source"), label=mark("the name of the study or its source")),
    Column(
        "year",
        "year",
        (
            *("study_year", "year_of_study", "year_of_estimate", "estimate_year", "survey_year", "data_year"),
            *("year_of_data_collection", "years", "yr", "année de l'étude", "année de l'estimation"),
            *("année de l'enquête", "année de collecte", "ano", "date", "study_date", "date de l'étude"),
        ),
        label=mark("the year of the estimate"),
        hints=r"^(?!.*\b(opened|version|amount|price|fee|paid)\b)",
        dispensable=True,
    ),
    Column(
        "m",
        "count",
        label=mark("the number of people whom the service or the object reached (m)"),
        asked=When(lacks=("estimate", "c1")),
        hints=r"count|reached|registered|attend|distributed|benchmark",
    ),
    Column(
        "p",
        "fraction",
        high=100,
        label=mark("the share of participants whom it reached (p)"),
        asked=When(has=("m",)),
        hints=rf"{_SHARE}(?!.*({LOWER_HINTS}|{UPPER_HINTS}|\b(se|error)\b))",
    ),
    Column(
        "p_se",
        "fraction",
        high=100,
        label=mark("the standard error of that share"),
        asked=When(has=("p",), lacks=("p_lower",)),
        hints=r"\b(se|std ?err\w*|standard error|erreur type)\b",
    ),
    Column(
        "p_lower",
        "fraction",
        high=100,
        label=mark("the lower limit of that share"),
        asked=When(has=("p",), lacks=("p_se",)),
        hints=LOWER_HINTS,
    ),
    Column(
        "p_upper",
        "fraction",
        high=100,
        label=mark("the upper limit of that share"),
        asked=When(has=("p",), lacks=("p_se",)),
        hints=UPPER_HINTS,
    ),
    Column(
        "estimate",
        "size",
        label=mark("the estimate"),
        asked=When(lacks=("m", "c1")),
        hints=rf"^(?!.*({LOWER_HINTS}|{UPPER_HINTS})).*(estimat|\bpse\b)",
    ),
    Column(
        "lower",
        "size",
        low=-math.inf,
        label=mark("the lower limit of the estimate"),
        asked=When(has=("estimate",), lacks=("p",)),
        hints=LOWER_HINTS,
    ),
    Column(
        "upper",
        "size",
        label=mark("the upper limit of the estimate"),
        asked=When(has=("estimate",), lacks=("p",)),
        hints=UPPER_HINTS,
    ),
    Column(
        "confidence",
        "fraction",
        ("design_confidence", "study_confidence", "confidence_score", "confiance", "score de confiance"),
        high=100,
        label=mark("the confidence that you have in the study"),
        hints=rf"^(?!.*({LOWER_HINTS}|{UPPER_HINTS}|interval|limit)).*(confiden|confian|quality|qualite|score|rating|weight)",
    ),
    Column(
        "same_survey", "binary", label=mark("whether its share is from the same survey as the site's others")
    ),
    Column(
        "interval",
        "choice",
        choices={"delta": (), "inverted": ()},
        label=mark("the method of the multiplier's interval"),
    ),
    *(
        Column(f"c{t}", "count", label=mark("the number met in round {number}"))
        for t in range(1, MAX_ROUNDS + 1)
    ),
    *(
        Column(
            f"r{t}",
            "count",
            label=mark("the number in round {number} who had been met before"),
            asked=When(has=(f"c{t}",)),
        )
        for t in range(2, MAX_ROUNDS + 1)
    ),
]
SITES = DeclaredTable(
    "sites", mark("the sites' studies"), holds=Holds.NOBODY, columns=tuple(SITES_COLUMNS), sheet_per_site=True
)

_LEVELS = (
    "district", "health district", "district sanitaire", "district de santé", "zone de santé", "health zone",
    "province", "region", "région sanitaire", "county", "sub-county", "LGA", "local government area", "state",
    "department", "département", "préfecture", "cercle", "commune", "municipality", "governorate", "woreda",
    "distrito", "provincia", "departamento", "municipio", "admin 1", "admin 2", "adm1", "adm2", "SNU", "SNU1", "PSNU",
    "administrative area", "area", "zone",
)  # fmt: skip
HOTSPOT_AREA = Column(
    "area",
    "label",
    tuple(
        form.format(level)
        for form in ("{}", "{}s", "{} name", "name of {}", "nom {}", "nom du {}", "nom de la {}")
        for level in _LEVELS
        if form.format(level) != "area"
    ),
    label=mark("the district or province that holds the hotspot"),
    hints=r"^(?!.*\b(pop\w*|code|p?code|id|km|size|type|capital)\b).*\b(district|provinc\w+|region|county|lga|departe?ment|prefecture|admin|adm|ward|council|division|arrondissement)\b",
    only_adds=True,
)
REACHED = Column(
    "reached",
    "size",
    ("KP_PREV", "unique clients", "clients uniques", "unique clients reached", "bénéficiaires uniques"),
    label=mark("the number of people whom the programme reached in a year"),
    hints=r"^(?!.*\b(contacts?|visite?s?|targets?|cibles?|objectifs?|per ?cent\w*|pct|pourcent\w*|coverage|couverture|rate|taux|proportion|share|not|non|du vih|par le vih)\b)"
    r".*\b(reach|kp ?prev|attein|touche|alcan[cz]|unique|beneficia|served|enrol|file active)",
    dispensable=True,
)
FRAME_COLUMNS = [
    NAMED_SITE,
    Column("stratum", "label", required=True, filled=True, label=mark("the stratum")),
    Column(
        "population",
        "size",
        required=True,
        filled=True,
        low=1,
        label=mark("the reference population aged 15 to 49"),
    ),
    HOTSPOT_AREA,
    REACHED,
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
            label=mark("round or list {number}"),
            hints=ANY_NAME,
        )
        for t in range(1, MAX_ROUNDS + 1)
    ),
    Column("count", "count", ("freq", "frequency"), filled=True, label=mark("the number of people")),
    AREA,
    Column(
        "resident",
        "binary",
        ("de_jure",),
        label=mark("whether the person lives there"),
        hints=r"resid|\blives\b|habite",
        only_adds=True,
    ),
]
CAPTURES = DeclaredTable(
    "captures", mark("capture histories"), columns=tuple(CAPTURES_COLUMNS), sheet_per_site=True
)

_BEHAVIOUR = {
    "new_clients": mark("the number of new clients"),
    "regular_clients": mark("the number of regular clients"),
    "acts_new": mark("the acts with each new client"),
    "acts_regular": mark("the acts with each regular client"),
    "acts": mark("the number of acts reported on"),
    "protected_acts": mark("how many of those acts were with a condom"),
}
ENUMERATION_COLUMNS = [
    ID,
    Column(
        "place",
        "binary",
        required=True,
        filled=True,
        label=mark("whether the person was found at a venue (PLACE)"),
    ),
    Column(
        "snowball",
        "binary",
        required=True,
        filled=True,
        label=mark("whether the person was found by referral (snowball)"),
    ),
    AREA,
    replace(HIV, asked=When(), only_adds=True),
    Column(
        "sti",
        "binary",
        label=mark("whether the person has a sexually transmitted infection"),
        hints=r"\b(stis?|stds?|ist|its)\b",
    ),
    *(Column(name, "number", answers=True, label=label) for name, label in _BEHAVIOUR.items()),
]
ENUMERATION = DeclaredTable(
    "enumeration", mark("the enumeration"), columns=tuple(ENUMERATION_COLUMNS), sheet_per_site=True
)

COUNTS = [
    Column(
        "count",
        "size",
        ("sex_workers", "fsw", "fsw_count", "effectif"),
        label=mark("the number of people"),
        asked=When(lacks=("low",)),
    ),
    Column(
        "low",
        "size",
        ("min", "minimum"),
        label=mark("the fewest people reported there"),
        asked=When(lacks=("count",)),
        hints=LOWER_HINTS,
    ),
    Column(
        "high",
        "size",
        ("max", "maximum"),
        label=mark("the most people reported there"),
        asked=When(lacks=("count",)),
        hints=UPPER_HINTS,
    ),
]
VENUES_COLUMNS = [
    *COUNTS,
    Column(
        "type",
        "label",
        ("venue_type", "type_of_venue", "typology", "type_de_lieu", "tipo"),
        label=mark("the type of venue"),
        hints=r"\b(type|kind|categor\w+|tipo)\b",
    ),
    replace(AREA, aliases=(*AREA.aliases, "zona"), filled=False),
    Column(
        "drawn",
        "binary",
        ("drawn_for_a_visit", "sampled", "selected", "visited"),
        label=mark("whether the venue was drawn for a visit"),
        hints=r"drawn|sampl|select|visit|\btire",
    ),
]
VENUES = DeclaredTable(
    "venues", mark("the venues"), holds=Holds.COUNTS, columns=tuple(VENUES_COLUMNS), sheet_per_site=True
)
