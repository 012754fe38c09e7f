"""The names of columns, species and series: kept as text, and compared by their words."""

import re
import unicodedata
from collections.abc import Iterable

from core.tables import vocabulary

# Room for a species with its treatment and unit.
LONGEST = 80

_UNSEEN = re.compile("[\0-\x1f\x7f-\x9f\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff]")
_BRACKETS = re.compile(r"[(\[{][^(\[{)\]}]*[)\]}]")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)")
_CULTURE_WORDS = vocabulary.CULTURE | vocabulary.ALONE | vocabulary.MIXED | {"control"}


def tidy(text: str) -> str:
    return _UNSEEN.sub("", " ".join(text.split())).strip()[:LONGEST].rstrip()


def gist(label: str) -> str:
    """The same for “Mixed” and “mixed.”, though not for “A” and “a”."""
    text = unicodedata.normalize("NFKC", label)
    if len(text) <= 3:
        return text
    text = text.rstrip(".").strip("*_ ") or text
    return text.lower()


def unique(names: Iterable[str]) -> list[str]:
    """A repeated name is numbered."""
    taken: dict[str, None] = {}
    copies: dict[str, int] = {}
    for given in names:
        name = given[:LONGEST]
        while name in taken:
            copies[given] = copies.get(given, 1) + 1
            number = f" ({copies[given]})"
            name = given[: LONGEST - len(number)] + number
        taken[name] = None
    return list(taken)


def without_units(name: str) -> str:
    return _BRACKETS.sub(" ", name).strip() or name


def spelt_words(name: str) -> list[str]:
    """Runs of letters and runs of digits, without accents. A subscript is a plain digit."""
    letters = unicodedata.normalize("NFKD", name[: 2 * LONGEST])
    return _WORD.findall(_CAMEL.sub(" ", "".join(c for c in letters if not unicodedata.combining(c))))


def words(name: str) -> list[str]:
    return [word.casefold() for word in spelt_words(name)]


def says(name: str, among: frozenset[str]) -> bool:
    return not among.isdisjoint(words(name))


def says_only(name: str, among: frozenset[str]) -> bool:
    """As “Flask no.” does, and “Flask 2” does not."""
    found = set(words(without_units(name)))
    return bool(found & among) and found <= among | vocabulary.NUMBERING


def names_time(name: str) -> bool:
    """“Days since start” does. “Cells per day” and “D. nasutum” do not."""
    found = words(without_units(name))
    if {"per", "pro", "par"} & set(found) or (vocabulary.COUNT - vocabulary.NUMBERING) & set(found):
        return False
    if found[:1] == ["t"] and set(found) <= vocabulary.TIME | {"in"}:
        return True
    return any(word in vocabulary.TIME and (len(word) > 1 or len(found) == 1) for word in found)


def names_spread(name: str) -> bool:
    return says(name, vocabulary.SPREAD)


def marks_culture(word: str) -> bool:
    """Whether a word could tell one flask of a species from another."""
    return word in _CULTURE_WORDS or word.isdigit() or len(word) == 1


def natural_order(name: str) -> tuple[list[str], str]:
    """So that flask 10 follows flask 9."""
    return [word.zfill(12) if word.isdigit() else word for word in words(name)], name
