"""The size studies that gave no estimate: how many, where and why, and whether too few are left."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from kpnb.cautions import Caution
from kpnb.cautions.sites import NO_ESTIMATE, STUDIES_LEFT_OUT, STUDIES_WITHOUT_SHARE
from kpnb.errors import NoAnswer
from kpnb.inputs.messages import listing
from kpnb.inputs.values.french import choice
from kpnb.language import tr


@dataclass(frozen=True)
class LeftOut:
    """A study that gave no estimate. Its `refusal` has `columns` if something that it needs was not given."""

    site: str
    place: str  # the site, with the study's label
    method: str
    refusal: NoAnswer

    @property
    def reason(self) -> str:
        """Why, without saying which study."""
        return str(self.refusal.__cause__ or self.refusal)

    @property
    def lacks_share(self) -> bool:
        """Whether it is a multiplier that has its count, but no share."""
        return "p" in self.refusal.columns and "m" not in self.refusal.columns


def _each_once(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def _columns(studies: Sequence[LeftOut]) -> tuple[str, ...]:
    return _each_once(name for study in studies for name in study.refusal.columns)


def _settings(studies: Sequence[LeftOut]) -> tuple[str, ...]:
    return _each_once(name for study in studies for name in study.refusal.settings)


def _reasons(studies: Sequence[LeftOut]) -> str:
    return " ".join(_each_once(study.reason for study in studies))


def cautions(left_out: Sequence[LeftOut], studies: int) -> list[Caution]:
    """One caution for all the multipliers with no share; and one for the other studies, with a note on each."""
    without_share = [study for study in left_out if study.lacks_share]
    others = [study for study in left_out if not study.lacks_share]
    summaries = [
        replace(kind, columns=_columns(group), settings=_settings(group))(
            number=len(group),
            studies=studies,
            sites=listing(_each_once(study.site for study in group)),
            reasons=_reasons(group),
        )
        for kind, group in ((STUDIES_WITHOUT_SHARE, without_share), (STUDIES_LEFT_OUT, others))
        if group
    ]
    notes = [
        NO_ESTIMATE(site=study.place, method=choice(study.method), reason=study.reason) for study in others
    ]
    return [*summaries, *notes]


def no_national_figure(left_out: Sequence[LeftOut], estimated: Collection[str]) -> NoAnswer | None:
    """The refusal of a national figure, if most studied sites have no estimate for want of an input.

    The limit of one half is assumed. The sites that are left were not chosen to stand for the country: they are
    those of one method, and so often of one kind of place.
    """
    incomplete = [study for study in left_out if study.refusal.columns and study.site not in estimated]
    sites = _each_once(study.site for study in incomplete)
    if len(sites) <= len(estimated):
        return None
    return NoAnswer(
        tr(
            "There is no national figure, because {number} of the {studied} studied sites have no estimate: {sites}. {reasons} To go on without those studies, delete their rows.",
            number=len(sites),
            studied=len(sites) + len(estimated),
            sites=listing(sites),
            reasons=_reasons(incomplete),
        ),
        file=incomplete[0].refusal.file,
        columns=_columns(incomplete),
        settings=_settings(incomplete),
    )


def no_site_figure(left_out: Sequence[LeftOut]) -> NoAnswer:
    """The refusal where every study was left out."""
    reason = str(left_out[0].refusal) if len(left_out) == 1 else _reasons(left_out)
    return NoAnswer(
        tr("No site has an estimate. {reason}", reason=reason),
        file=left_out[0].refusal.file,
        columns=_columns(left_out),
        settings=_settings(left_out),
    )
