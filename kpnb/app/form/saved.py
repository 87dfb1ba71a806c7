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
from kpnb.questions.running import invented
from kpnb.questions.running.parameters import check_given, is_file, parse_parameters
from kpnb.questions.running.workbook import unpack

from .choices import OF_THE_FILES, Choices, File, as_typed

PARAMETER_FILE = "parameters.yml"


def parameter_file(chapter: str, parameters: Mapping[str, Any]) -> str:
    """The text of `parameters.yml`. Its first line is the command that runs it."""
    body = yaml.safe_dump(dict(parameters), sort_keys=False, allow_unicode=True) if parameters else ""
    return f"# kpnb run {chapter} -f {PARAMETER_FILE}\n{body}"


def chapter_of(file: File) -> str | None:
    """The chapter for which a parameter file was written, if it says."""
    command = re.search(rb"kpnb run ([a-z-]+) -f", file.content or b"")
    return command[1].decode() if command else None


def _settings(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return check_given({name: value for name, value in given.items() if not is_file(name)}, defaults)


def load_parameters(file: File, choices: Choices, defaults: Mapping[str, Any]) -> list[str]:
    """Replace the present choices with a parameter file's, and return lines that say so. No file that it names is opened."""
    text = decode(file.content or b"", file.name)[0]
    given = invented.marked(parse_parameters(text, file.name), text)
    of_template = [name for name, value in given.items() if invented.is_marked(value)]
    given = {name: value for name, value in given.items() if name not in of_template}
    values = _settings(given, defaults)
    choices.stop_practising()
    dropped = {name: value for name, value in choices.values.items() if name not in (*values, *OF_THE_FILES)}
    choices.values, choices.before_sliders, choices.news = values, {}, []
    lines = [tr("The choices in {file} are now in use.", file=file.name)]
    if of_template:
        lines.append(
            tr(
                "These still have the template's invented values, and were not taken. Type your own: {names}.",
                names=listing(of_template),
            )
        )
    if dropped:
        lines.append(tr("These earlier settings are no longer used: {settings}.", settings=as_typed(dropped)))
    if absent := [
        name for name, value in given.items() if value and is_file(name) and name not in choices.files
    ]:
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
        self._loaded_settings: dict[str, Any] = {}

    def take_over(self, other: "Workbook") -> None:
        """Adopt another `Workbook`'s record of the file and settings that it loaded."""
        self._choices.workbook, self._loaded_settings = other._choices.workbook, other._loaded_settings

    def withdraw(self) -> None:
        """Remove the files and settings that the last workbook gave. Choices made on the page stay."""
        choices = self._choices
        choices.stop_practising()
        remaining = {
            role: [file for file in files if file is not choices.workbook]
            for role, files in choices.files.items()
        }
        choices.files = {role: files for role, files in remaining.items() if files}
        for name, value in self._loaded_settings.items():
            if choices.values.get(name) == value:
                del choices.values[name]
        choices.workbook, self._loaded_settings = None, {}

    def load(self, file: File) -> list[str]:
        """Load a workbook in place of the last, and return lines that say what it held."""
        self.withdraw()
        with scratch.folder() as folder:
            (path := Path(folder, file.name)).write_bytes(file.content or b"")
            try:
                parameters, unread = unpack({"workbook": str(path)}, self._defaults)
            except Refusal as refusal:
                other_way = tr(
                    "You can also upload it under each input's own button, and choose the sheet there."
                )
                raise refusal.reworded(f"{refusal}\n{other_way}") from None
        roles = [name for name in parameters if is_file(name)]
        if in_other_files := [name for name in roles if parameters[name] != str(path)]:
            raise Refusal(
                tr(
                    "The settings of {file} name other files, for: {inputs}. Delete those rows, and upload each file here.",
                    file=file.name,
                    inputs=listing(in_other_files),
                )
            )
        self._loaded_settings = _settings(parameters, self._defaults)
        self._choices.files = {
            role: files for role, files in self._choices.files.items() if role not in roles
        }
        for role in roles:
            self._choices.give(role, [file])
        self._choices.workbook = self._choices.files[roles[0]][0]
        for name, value in self._loaded_settings.items():
            self._choices.before_sliders.pop(name, None)
            if name in ("columns", "codes"):
                self._choices.values[name] = self._choices.entries(name) | value
            else:
                self._choices.values[name] = value
        lines = [
            tr("{file} has sheets for: {inputs}.", file=file.name, inputs=listing(map(sheet_name, roles)))
        ]
        if self._loaded_settings:
            lines.append(
                tr("Its settings are now in use: {names}.", names=listing(self._loaded_settings, 20))
            )
        if unread:
            lines.append(
                tr(
                    "These sheets are not named after an input, and were not read: {sheets}.",
                    sheets=listing(unread),
                )
            )
        return lines
