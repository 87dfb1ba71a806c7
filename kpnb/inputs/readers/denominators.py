"""The people of whom a key population's size is a share, as a file's headers name them."""

import re
from dataclasses import replace

from kpnb.inputs.matching.resemblance import header_words
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError
from kpnb.inputs.values.declaration import Column
from kpnb.language import tr
from kpnb.populations import FSW, MSM, KeyPopulation

_WORDS = {
    "female": r"\b(women|females?|femmes|feminine|mulheres|mujeres)\b",
    "male": r"\b(men|males?|hommes|masculine|homens|hombres)\b",
    "": r"\b(adults|adultes|adultos)\b",
}
_ALIASES = {
    "female": ("women", "female_population"),
    "male": ("men", "male_population", "population masculine", "hommes de 15 à 49 ans"),
    "": ("adults", "adult_population", "population adulte", "adultes de 15 à 49 ans"),
}


def denominator_sex(population: KeyPopulation) -> str:
    """The sex of a population's denominator, as a column `sex` has it. It is empty for all adults."""
    return {FSW: "female", MSM: "male"}.get(population, "")


def _sex_named(header: str) -> str | None:
    """The sex that a header names: empty for both, and `None` if it does not say.

    >>> [_sex_named(header) for header in ("Women 15-49", "Men and women", "Population")]
    ['female', '', None]
    """
    named = [sex for sex, words in _WORDS.items() if re.search(words, header_words(header))]
    if {"female", "male"} <= set(named):
        return ""
    return named[0] if named else None


def denominator_column(column: Column, population: KeyPopulation) -> Column:
    """A column of denominators, under the names that it may have for this population."""
    sex = denominator_sex(population)
    aliases = ("reference_population", *_ALIASES[sex])
    return replace(column, aliases=aliases, likelier=rf"^(?!.*\b(sex|sexe|sexo)\b).*{_WORDS[sex]}")


def check_denominator(table: Table, name: str) -> None:
    """Refuse a column that is named for the wrong sex, and note one of all adults where one sex is meant."""
    header, population = table.headers[name], table.key_population
    named = _sex_named(header)
    if named in (None, denominator_sex(population)):
        return
    message = tr(
        "{file}, column `{column}`: with `key_population: {code}`, this must be the number of {denominator}. Give that column, or correct `key_population`.",
        file=table.path.name,
        column=header,
        code=population.code,
        denominator=population.denominator,
    )
    if named:
        raise InputError(message, file=table.path.name, columns=[name], settings=["key_population"])
    table.cautions.append(message)
