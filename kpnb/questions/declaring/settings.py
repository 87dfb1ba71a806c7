"""How settings are declared, and those that every question has."""

from collections.abc import Collection, Mapping
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from kpnb import defaults
from kpnb.inputs.messages import InputError, did_you_mean, listing
from kpnb.inputs.settings.rules import (
    Codes,
    ColumnNames,
    Count,
    Flag,
    Headers,
    Language,
    PopulationCode,
    Replicates,
    Rule,
    Sheet,
    Text,
)
from kpnb.language import mark, tr

_RETIRED = {"retired": True}


def setting(default: Any, meaning: str, *, label: str = "") -> Any:
    """Declare a setting. `default` is written as a user could type it, and `None` is no value.

    `meaning` and `label` are marked for translation. The upload page shows the label, if there is one.
    """
    return Field(default, description=meaning, title=label or None, validate_default=default is not None)


def retired(default: Any) -> Any:
    """Declare a released setting that does nothing. It is still accepted, with a note, and is offered nowhere."""
    return Field(default, description=mark("It has no effect here"), json_schema_extra=dict(_RETIRED))


def refuse_unknown(name: str, known: Collection[str]) -> None:
    """Refuse a parameter that a question does not have."""
    if name in known:
        return
    if name == "workbook":
        raise InputError(
            tr(
                "Only country-brief takes a whole workbook. Give this chapter its files by name, as in `-p survey FILE`."
            )
        )
    raise InputError(
        tr("There is no parameter `{name}` in this chapter.", name=name)
        + did_you_mean(name, known)
        + " "
        + tr("`kpnb list CHAPTER` shows them all.")
    )


def require_together(values: Mapping[str, Any], names: Collection[str]) -> None:
    """Refuse a set of parameters of which only some are given.

    Parameters
    ----------
    values : mapping
        Each parameter's value, which is None if it was not given.
    names : collection of str
        The parameters that must all be given, or none.
    """
    absent = [name for name in names if values[name] is None]
    if 0 < len(absent) < len(names):
        raise InputError(
            tr(
                "These parameters go together: {names}. Give {absent} too.",
                names=listing(names),
                absent=listing(absent),
            )
        )


class SettingsGroup(BaseModel):
    """Some settings, checked and frozen. A question's settings inherit from each group that it needs."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def rules(cls) -> dict[str, Rule]:
        """The rule of each setting. That of `Type | None` is the type's."""
        rules = {}
        for name, field in cls.model_fields.items():
            inner = [part for option in get_args(field.annotation) for part in get_args(option)]
            rules[name] = next(part for part in (*field.metadata, *inner) if isinstance(part, Rule))
        return rules

    @classmethod
    def retired_names(cls) -> list[str]:
        """The settings that do nothing."""
        return [name for name, field in cls.model_fields.items() if field.json_schema_extra == _RETIRED]

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Check each of the parameters, as text or as Python values. An empty one counts as not given."""
        rules = cls.rules()
        for name in given:
            refuse_unknown(name, rules)
        try:
            return cls.model_validate(
                {n: value for n, value in given.items() if not rules[n].is_empty(value)}
            )
        except ValidationError as error:
            raise error.errors()[0]["ctx"]["error"] from None

    @property
    def given(self) -> dict[str, Any]:
        """The settings that the user gave, even if at their defaults."""
        return {name: value for name, value in self if name in self.model_fields_set}

    def named(self, *names: str) -> dict[str, Any]:
        """Some settings by name, for an analysis that takes them as keywords."""
        return {name: getattr(self, name) for name in names}

    def check_together(self) -> None:
        """Refuse settings that cannot go together. A group that has such a rule calls `super()` first."""


class Common(SettingsGroup):
    """The settings of every question."""

    title: Text | None = setting(None, mark("The title of the report"))
    key_population: PopulationCode = setting(
        "fsw",
        mark("Whom the data are of: fsw, msm, pwid or transgender"),
        label=mark("Key population"),
    )
    language: Language = setting(
        "en",
        mark("The language of the report: en or fr"),
        label=mark("The language of the report. The French is a model's translation, not yet reviewed"),
    )
    seed: Count = setting(1, mark("Starts the random numbers, so that a run can be repeated exactly"))
    n_boot: Replicates = setting(defaults.N_BOOT, mark("The number of bootstrap replicates, up to 200,000"))
    sheet: Sheet | None = setting(None, mark("The sheet to read in a workbook"))
    encoding: Text | None = setting(None, mark("The text encoding of a CSV file, if it is guessed wrongly"))
    hide_site_names: Flag = setting(False, mark("Replace site names with numbers in every output"))
    columns: ColumnNames | None = setting(
        None, mark("Our column names with yours, such as {network_size: Q107}")
    )
    unused_columns: Headers | None = setting(
        None, mark("Your columns that are neither to be used nor asked about")
    )
    codes: Codes | None = setting(
        None, mark("Your values with ours, such as {hiv: {1: positive, 2: negative}}")
    )
