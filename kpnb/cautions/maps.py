"""Cautions about the boundaries behind a map. None bears on an estimate."""

from kpnb.language import mark

from .kinds import Advice, CautionKind, Weight

NO_MAP_WHEN_HIDDEN = CautionKind(
    "no_map_when_hidden",
    Weight.NOTE,
    mark("No map was drawn, because sites' names are hidden and a map would show where they are."),
)

NO_AREAS_TO_MAP = CautionKind(
    "no_areas_to_map",
    Weight.NOTE,
    mark(
        "No map was drawn, because the frame does not say which area holds each hotspot. Add a column `area` to it, with the names that the boundaries use."
    ),
)

NO_AREA_MATCHED = CautionKind(
    "no_area_matched",
    Weight.NOTE,
    mark(
        "No map was drawn, because no area of the frame ({areas}) matches one boundary ({names}). Check that both are of the same administrative level, and spelt alike."
    ),
)

TOO_MANY_AREAS = CautionKind(
    "too_many_areas",
    Weight.NOTE,
    mark(
        "No map was drawn, because the boundaries have {n:,} areas and a map can show {limit:,}. Use larger areas, such as districts."
    ),
)

AREAS_UNMATCHED = CautionKind(
    "areas_unmatched",
    Weight.RANGE,
    mark(
        "These areas of the frame match no boundary, so their sizes are in the tables but not on the map: {areas}. Spell them in the column `area` as the boundaries do.{hints}"
    ),
    Advice(
        mark("The map leaves out the estimates of areas whose names match no boundary: {areas}."),
        mark("So it shows fewer people than the tables do."),
        mark("Spell them in the list of hotspots as the boundaries do.{hints}"),
    ),
)

NAMESAKE_AREAS = CautionKind(
    "namesake_areas",
    Weight.NOTE,
    mark(
        "Several boundaries in different places share each of these names, so their sizes are in the tables but not on the map: {areas}. Give each its own name in both files, or put the boundaries' codes in the column `area`."
    ),
)
