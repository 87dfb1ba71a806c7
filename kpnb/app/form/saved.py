"""Many choices in one file: `parameters.yml`, and a workbook with a sheet for each input."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from kpnb import scratch
from kpnb.errors import Refusal
from kpnb.inputs.formats.files import decode
from kpnb.inputs.messages import listing
from kpnb.inputs.values.french import sheet_name
from kpnb.language import tr
from kpnb.questions.running.parameters import check_given, is_file, parse_parameters
from kpnb.questions.running.workbook import unpack

from .choices import Choices, File

PARAMETER_FILE = "parameters.yml"


def parameter_file(chapter: str, parameters: Mapping[str, Any]) -> str:
    """The text of `parameters.yml`. Its first line is the command that runs it."""
    body = yaml.safe_dump(dict(parameters), sort_keys=False, allow_unicode=True) if parameters else ""
    return f"# kpnb run {chapter} -f {PARAMETER_FILE}\n{body}"


def chapter_of(file: File) -> str | None:
    """The chapter for which a parameter file was written, if it says."""
    found = re.search(rb"kpnb run ([a-z-]+) -f", file.content or b"")
    return found[1].decode() if found else None


def _settings(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return check_given({name: value for name, value in given.items() if not is_file(name)}, defaults)


def load_parameters(file: File, choices: Choices, defaults: Mapping[str, Any]) -> list[str]:
    """Take a parameter file's choices in place of the present ones, and say so. It opens no file that it names."""
    given = parse_parameters(decode(file.content or b"", file.name)[0], file.name)
    values = _settings(given, defaults)
    choices.stop_practising()
    choices.values = values
    lines = [tr("The choices in {file} are now in use.", file=file.name)]
    if absent := [name for name, own in given.items() if own and is_file(name) and name not in choices.files]:
        lines.append(
            tr(
                "They were made with these inputs, which you have yet to upload: {inputs}.",
                inputs=listing(map(sheet_name, absent)),
            )
        )
    return lines


class Workbook:
    """Gives each sheet of a workbook to its input, and takes its settings."""

    def __init__(self, choices: Choices, defaults: Mapping[str, Any]) -> None:
        self._choices, self._defaults = choices, {"workbook": None, **defaults}
        self._name, self._brought = "", dict[str, Any]()

    def take_over(self, other: "Workbook") -> None:
        """Remember what another's workbook gave."""
        self._name, self._brought = other._name, other._brought

    def withdraw(self) -> None:
        """Take back all that the last workbook gave. What she chose on the page stays."""
        given = self._choices
        given.stop_practising()
        given.files = {role: own for role, own in given.files.items() if own[0].name != self._name}
        for name, value in self._brought.items():
            if given.values.get(name) == value:
                del given.values[name]
        self._name, self._brought = "", {}

    def load(self, file: File) -> list[str]:
        """Take a workbook in place of the last, and say what it held."""
        self.withdraw()
        with scratch.folder() as folder:
            (path := Path(folder, file.name)).write_bytes(file.content or b"")
            try:
                found, unread = unpack({"workbook": str(path)}, self._defaults)
            except Refusal as refusal:
                other_way = tr(
                    "You can also upload it under each input's own button, and choose the sheet there."
                )
                raise Refusal(f"{refusal}\n{other_way}") from None
        roles = [name for name in found if is_file(name)]
        if others := [name for name in roles if found[name] != str(path)]:
            raise Refusal(
                tr(
                    "The settings of {file} name other files, for: {inputs}. Delete those rows, and upload each file here.",
                    file=file.name,
                    inputs=listing(others),
                )
            )
        self._name, self._brought = file.name, _settings(found, self._defaults)
        for role in roles:
            self._choices.give(role, [file])
        for name, value in self._brought.items():
            kept = self._choices.entries(name) if name in ("columns", "codes") else None
            self._choices.values[name] = value if kept is None else kept | value
        lines = [
            tr("{file} has sheets for: {inputs}.", file=file.name, inputs=listing(map(sheet_name, roles)))
        ]
        if self._brought:
            lines.append(tr("Its settings are now in use: {names}.", names=listing(self._brought, 20)))
        if unread:
            lines.append(
                tr(
                    "These sheets are not named after an input, and were not read: {sheets}.",
                    sheets=listing(unread),
                )
            )
        return lines
