"""`local-size`: a key population's size in one district, from lists, an enumeration, a map or a household survey."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from kpnb import analyses, defaults, inputs
from kpnb.errors import Refusal
from kpnb.inputs import tables
from kpnb.inputs.messages import InputError
from kpnb.inputs.settings.rules import (
    Change,
    File,
    Fraction,
    Multiple,
    People,
    PeopleBySite,
    PositiveFraction,
    Replicates,
)
from kpnb.language import mark, tr
from kpnb.populations import FSW, KEY_POPULATIONS

from .declaring.job import Job, step
from .declaring.question import Input, Question, Template
from .declaring.settings import Common, setting

if TYPE_CHECKING:
    from kpnb.analyses.size.captures import CaptureSize
    from kpnb.analyses.size.enumeration import Enumeration, Infections
    from kpnb.analyses.size.households import HouseholdSize
    from kpnb.analyses.size.local_study import LocalStudy
    from kpnb.analyses.size.venues import VenueSize


_NEUTRAL_NAMES = {
    "female_population": "reference_population",
    "venues_per_woman": "venues_per_person",
    "women_asked": "people_asked",
}


class Settings(Common):
    captures: File | None = setting(
        None, mark("Your capture histories, with a 0/1 column for each round or list")
    )
    enumeration: File | None = setting(None, mark("Your enumeration, with one row a person"))
    venues: File | None = setting(
        None, mark("Your map, with one row a venue, and a count at those that were visited")
    )
    household: File | None = setting(None, mark("Your household survey, with one row a respondent"))
    known_groups: File | None = setting(
        None, mark("For network scale-up: your table of each known group and its size")
    )
    reference_population: PeopleBySite | None = setting(
        None,
        mark(
            "The women (fsw), men (msm) or adults aged 15 to 49 who live there, or a number for each area such as {North: 3000}"
        ),
    )
    venues_per_person: Multiple = setting(
        1.0, mark("The mean number of venues at which a person who attends venues is counted")
    )
    share_at_venues: PositiveFraction = setting(
        1.0, mark("The share of the key population who attend venues")
    )
    people_asked: People | None = setting(
        None, mark("The number of people whose answers gave those two, so that the interval allows for it")
    )
    visibility: PositiveFraction = setting(
        1.0,
        mark(
            "For network scale-up: the share of their contacts in the key population whom respondents know to be in it"
        ),
    )
    client_prevalence: Fraction = setting(
        defaults.CLIENT_PREVALENCE, mark("Assumed HIV prevalence among clients, as a fraction")
    )
    client_sti: Fraction = setting(
        defaults.CLIENT_STI, mark("Assumed share of clients with a sexually transmitted infection (STI)")
    )
    risk_per_act: Fraction = setting(
        defaults.RISK_PER_ACT,
        mark("Assumed risk to a woman in one unprotected act with a client who has HIV"),
    )
    sti_factor: Multiple = setting(
        defaults.STI_FACTOR, mark("Assumed number of times that an STI multiplies that risk")
    )
    mobility: Fraction = setting(0.0, mark("For the simulator only: the share who leave between rounds"))
    tag_loss: Fraction = setting(0.0, mark("For the simulator only: the share of recaptures not recognised"))
    trap_avoidance: Change = setting(
        0.0, mark("For the simulator only: how much a tagged person's chance of capture falls")
    )
    n_boot: Replicates = setting(
        defaults.N_BOOT, mark("For the chapter's own example only: the number of bootstrap replicates")
    )
    unequal_catchability: Fraction = setting(
        0.0, mark("For the simulator only: how unequal the chances of capture are")
    )
    female_population: PeopleBySite | None = setting(
        None, mark("For fsw, another name for reference_population")
    )
    venues_per_woman: Multiple = setting(1.0, mark("Another name for venues_per_person"))
    women_asked: People | None = setting(None, mark("Another name for people_asked"))

    def name_in_use(self, name: str) -> str:
        """A setting that has two names, under the one that was given."""
        return name if name in self.given else _NEUTRAL_NAMES[name]

    def either(self, name: str) -> Any:
        """The value of a setting that has two names."""
        return getattr(self, self.name_in_use(name))

    def check_together(self) -> None:
        super().check_together()
        for names in _NEUTRAL_NAMES.items():
            if set(names) <= set(self.given) and getattr(self, names[0]) != getattr(self, names[1]):
                raise InputError(
                    tr("`{one}` and `{other}` are one setting. Give only one.", one=names[0], other=names[1]),
                    settings=names,
                )
        if self.female_population and self.key_population != FSW.code:
            raise InputError(
                tr(
                    "With `key_population: {code}`, give the number of {denominator} as `reference_population`, and remove `female_population`.",
                    code=self.key_population,
                    denominator=KEY_POPULATIONS[self.key_population].denominator,
                ),
                settings=["female_population", "reference_population"],
            )
        if self.known_groups and not self.household:
            raise InputError(tr("`known_groups` describes a household survey, so it needs `household` too."))


def _read_household(
    path: str, reading: inputs.Reading, known_groups: inputs.Table | str | None
) -> inputs.Table:
    """The page tries each upload by itself, and so gives the known groups as a path."""
    if not isinstance(known_groups, str):
        return inputs.read_household(path, reading, known_groups=known_groups)
    groups = None
    with suppress(Refusal):  # that file's own place on the page says what is wrong with it
        apart = inputs.Reading(
            reading.columns,
            reading.codes,
            reading.sheet,
            reading.encoding,
            key_population=reading.key_population,
        )
        groups = inputs.read_known_groups(known_groups, apart)
    return inputs.read_household(path, reading, known_groups=groups)


@step
def capture_recapture(job: Job[Settings]) -> CaptureSize:
    """The size from the overlap between rounds or lists."""
    return analyses.capture_size(job.read("captures"), rng=job.settings.seed)


@step
def enumeration(job: Job[Settings]) -> Enumeration:
    """The number, HIV prevalence and behaviour of the people who were listed."""
    people = job.read("enumeration")
    return analyses.enumerated(
        people, female_population=job.by_site(job.settings.name_in_use("female_population"))
    )


@step
def new_infections(job: Job[Settings], counted: Enumeration) -> Infections:
    """The new infections among the women `counted`, by the Modes of Transmission sum."""
    risks = job.settings.named("client_prevalence", "client_sti", "risk_per_act", "sti_factor")
    return analyses.new_infections(counted, **risks, borrowed=job.borrowed)


@step
def venue_mapping(job: Job[Settings]) -> VenueSize:
    """The size from counts at a sample of the mapped venues."""
    return analyses.venue_size(
        job.read("venues"),
        venues_per_woman=job.settings.either("venues_per_woman"),
        share_at_venues=job.settings.share_at_venues,
        women_asked=job.settings.either("women_asked"),
    )


@step
def household_survey(job: Job[Settings]) -> HouseholdSize:
    """The sizes by network scale-up, and from a direct question."""
    settings, known_groups = job.settings, None
    if (
        settings.known_groups or not settings.household
    ):  # the practice groups go only with the practice survey
        known_groups = job.read("known_groups")
    return analyses.household_size(
        job.read("household", known_groups=known_groups),
        known_groups,
        female_population=settings.either("female_population"),
        visibility=settings.visibility,
    )


@step
def study(job: Job[Settings]) -> LocalStudy:
    """One answer from every method for which the user has data."""
    settings = job.settings
    recaptured = capture_recapture(job) if settings.captures else None
    counted = enumeration(job) if settings.enumeration else None
    mapped = venue_mapping(job) if settings.venues else None
    has_areas = counted or (recaptured and recaptured.by_area) or (mapped and "site" in mapped.by)
    denominator = settings.name_in_use("female_population")
    return analyses.local_study(
        recaptured,
        counted,
        new_infections(job, counted) if counted else None,
        venues=mapped,
        households=household_survey(job) if settings.household else None,
        female_population=job.by_site(denominator) if has_areas else getattr(settings, denominator),
    )


_INPUTS = [
    Input(
        tables.CAPTURES,
        lambda path, reading: inputs.read_captures(path, reading),
        example="practice/captures.csv",
    ),
    Input(
        tables.ENUMERATION,
        lambda path, reading: inputs.read_enumeration(path, reading),
        example="practice/enumeration.csv",
    ),
    Input(
        tables.VENUES,
        lambda path, reading: inputs.read_venues(path, reading),
        example="practice/venues.csv",
        settings_for=dict.fromkeys(["count", "low"], ("venues_per_person", "share_at_venues")),
    ),
    Input(
        tables.HOUSEHOLD,
        _read_household,
        uses=["known_groups"],
        example="practice/household.csv",
        settings_for={
            **dict.fromkeys(["sold_sex", "is_member"], ("reference_population",)),
            **dict.fromkeys(["known_sex_workers", "known_members"], ("reference_population", "visibility")),
        },
    ),
    Input(
        tables.KNOWN_GROUPS,
        lambda path, reading: inputs.read_known_groups(path, reading),
        example="practice/known-groups.csv",
    ),
]
QUESTION = Question(
    name="local-size",
    chapter="manicaland-guidelines",
    title=mark("A local study of a key population: size, HIV and behaviour"),
    asks=mark("How many people are there in one place? From lists or a map"),
    needs=mark(
        "From lists of people met, an enumeration, a map of venues or a household survey. One is enough."
    ),
    detours={"national-pse": mark("I have a clinic's count and a survey")},
    settings=Settings,
    first=["workbook", "captures", "enumeration", "venues", "household"],
    inputs=_INPUTS,
    own_data=["captures", "enumeration", "venues", "household"],
    analyse=study,
    template=Template({source.name: source.example for source in _INPUTS}, {"female_population": 6000}),
    study="manicaland-2012",
    basis=mark("from published tables"),
    bases={
        "Modes of Transmission": "published behaviour and assumed risks",
        "share_of_women": "from published tables; numbers of women back-solved",
    },
)
