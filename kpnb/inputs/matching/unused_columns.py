"""Drawing up a file's account of its columns, and the cautions about unused ones that could change the answer."""

from collections.abc import Collection, Mapping, Sequence

from kpnb.cautions import Caution
from kpnb.cautions.files import COLUMN_UNUSED, COLUMN_UNUSED_FOR_MORE
from kpnb.inputs.messages import in_turn, key, listing
from kpnb.inputs.values.declaration import Column

from . import unused_rounds, unused_sites
from .account import ColumnUse
from .layout import Sheet
from .resemblance import Resemblance

_OF_THE_SURVEY = ("site", "survey", "recruiter_id", "coupon")  # a joined file is not searched for these


def draw_up(
    sheet: Sheet,
    columns: Sequence[Column],
    matches: Mapping[str, list[int]],
    *,
    chosen: Mapping[str, str],
    set_aside: Collection[str],
    is_joined: bool,
) -> list[ColumnUse]:
    """What becomes of each named column of a sheet. Those whose keys are `set_aside` resemble nothing."""
    used_as: dict[int, str] = {}
    for column in sorted(columns, key=lambda column: not column.label):  # a site may be a subgroup too
        for at in matches.get(column.name, []):
            used_as.setdefault(at, column.name)
    used_as |= {
        at: sheet.also_used[header] for at, header in enumerate(sheet.header) if header in sheet.also_used
    }
    categories = {column.name for column in columns if column.kind == "category"}
    taken = {at for at, name in used_as.items() if name not in categories}
    sought = [c for c in columns if not (is_joined and c.name.startswith(_OF_THE_SURVEY))]
    lacking = {column.name for column in sought} - set(matches)
    groupings = {}
    if "survey" in lacking:
        named = unused_rounds.like_rounds(sheet, taken)
        groupings["survey"] = named or unused_rounds.dividing_a_site(sheet, matches, taken)
    if "site" in lacking:
        groupings["site"] = unused_sites.like_sites(sheet, matches, taken)
    resemblance = Resemblance(sheet, sought, matches)
    account: dict[str, ColumnUse] = {}
    for at, header in enumerate(sheet.header):
        if not header or (header in account and at not in used_as):
            continue
        like = tuple(name for name, headers in groupings.items() if header in headers)
        if key(header) in set_aside:
            account[header] = ColumnUse(header, used_as.get(at, ""))
        elif at in used_as:
            account[header] = ColumnUse(header, used_as[at], like)
        else:
            like += resemblance.columns_like(at)
            account[header] = ColumnUse(header, "", like, resemblance.rival_of(at, chosen))
    return list(account.values())


def cautions(
    guesses: Mapping[str, str], columns: Mapping[str, Column], given: Collection[str]
) -> list[Caution]:
    """The cautions about some headers, each with our column that it may be. Ours in `given` have a source already."""
    remaining, notes = dict(guesses), []

    def take(name: str) -> list[str]:
        headers = [header for header, guess in remaining.items() if guess == name and name not in given]
        for header in headers:
            del remaining[header]
        return headers

    notes += unused_rounds.unread_round_cautions(take("survey"), files=False)
    notes += unused_sites.unread_site_cautions(take("site"))
    for kind, only_adds in ((COLUMN_UNUSED, False), (COLUMN_UNUSED_FOR_MORE, True)):
        of_kind = {
            header: columns[name]
            for header, name in remaining.items()
            if (columns[name].only_adds and name not in given) == only_adds
        }
        if of_kind:
            first = next(iter(of_kind))
            caution = kind(
                columns=in_turn(f"{listing([h])} ({column.description})" for h, column in of_kind.items()),
                name=of_kind[first].name,
                header=listing([first]),
            )
            caution.columns = tuple(column.name for column in of_kind.values())
            notes.append(caution)
    return notes
