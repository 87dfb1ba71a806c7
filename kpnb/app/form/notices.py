"""What a panel says above its button, so that no file or setting changes the answer unseen."""

from collections.abc import Collection

from kpnb.display.text import callout
from kpnb.inputs.messages import listing
from kpnb.inputs.values.french import sheet_name
from kpnb.language import tr

from .choices import OF_THE_FILES, Choices
from .files import File
from .settings import SettingControls


def _renaming(file: File, choices: Choices) -> str:
    sentence = tr(
        "The later {name} is called {new_name} here and in your saved choices, since another file had its name.",
        name=file.renamed_from,
        new_name=file.name,
    )
    roles = [
        role
        for role, files in choices.files.items()
        if any(other is not file and other.is_namesake(file) for other in files)
    ]
    if roles:
        sentence += " " + tr(
            "The other is still used for: {inputs}. If one corrects the other, upload it in the other's place.",
            inputs=listing(map(sheet_name, roles)),
        )
    return sentence


def unasked_changes(choices: Choices) -> str:
    """HTML that says what became of the user's files and settings, where she did not ask for it."""
    lines = [*dict.fromkeys(choices.news), *(_renaming(file, choices) for file in choices.renamed)]
    return callout("", lines, "caution").html if lines else ""


def changed_settings(choices: Choices, settings: SettingControls, folded: Collection[str]) -> str:
    """HTML that lists the settings that a slider has moved, and those of the `folded` ones that were changed."""
    names = [
        name
        for name in settings.defaults
        if (name in choices.before_sliders or name in folded)
        and name not in (*OF_THE_FILES, "title", "language")
    ]
    lines = settings.changes(names)
    return callout(tr("Changed settings"), lines, "caution").html if lines else ""
