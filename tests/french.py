"""Finding English that is left in French text."""

import re
from functools import cache

from scripts import translations

# What is to be typed.
_CODE = re.compile(
    r"\((?:mortality|testing|support|treatment|condoms)\)|de (?:facto|jure)|`[^`]*`|\{[^{}]*\}|\w+_\w*|\S+\.(?:csv|xlsx|docx|html|yml)|<[^<>]*>|\b[0-9a-f]{64}\b"
)


def words(text):
    return set(re.findall(r"[^\W\d_]{2,}", _CODE.sub(" ", text).lower()))


@cache
def only_english():
    """The words of the English messages that no French one has."""
    english, french = set(), set()
    for message in list(translations.read("fr"))[1:]:
        english |= words(" ".join(translations.forms(message.id)))
        french |= words(" ".join(translations.forms(message.string)))
    return english - french


def english_in(lines, *, hers=""):
    """The lines with an English word that is not among `hers`, or with a number in its English form."""
    foreign = only_english() - words(hers)
    number = re.compile(r"(?<![\d.])(?<!kpnb )\d+\.\d+(?!\.\d)|\d%|\b[1-9]\d{1,2},\d{3}\b")
    lines = {re.sub(r"^\d\.\d+\. ", "", line) for line in lines}  # a section's number
    return sorted(line for line in lines if words(line) & foreign or number.search(_CODE.sub(" ", line)))


def said_by(parts):
    """Every text of a report's parts, with those that its charts draw."""
    for part in parts:
        body = part.get("body", [])
        if part.get("title") == "Variables":  # what each is used as, without her own names for them
            body = [[use.partition(":")[2] for use in row[1].split(";")] for row in body]
        yield from texts([part.get(field) for field in ("title", "items", "head", "notes")] + [body])
        spec = part.get("spec", {})
        yield from texts([spec.get("description"), spec.get("datasets"), spec.get("usermeta")])
        yield from texts([param["bind"]["name"] for param in spec.get("params", [])])
        for layer in spec.get("layer", []):
            yield from texts([own.get("title") for own in layer["encoding"].values() if "title" in own])


def texts(thing):
    """Every text within lists and mappings."""
    if isinstance(thing, str):
        yield thing
    elif isinstance(thing, list | dict):
        for own in thing.values() if isinstance(thing, dict) else thing:
            yield from texts(own)
