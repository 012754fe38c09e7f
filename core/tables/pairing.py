"""Pairs the columns of different variables that belong to one culture, as “N1 rep 2” and “N2 rep 2”."""

from collections import Counter
from collections.abc import Mapping

from core.tables import vocabulary
from core.tables.names import spelt_words, unique, words

_KEPT = vocabulary.CULTURE | vocabulary.ALONE | vocabulary.MIXED
# A name of so few characters, such as A12, is that of a well, and is kept.
_A_WELL = 3


def culture_names(variables: Mapping[str, str]) -> dict[str, str]:
    """For each column, given with its variable, what its name says of its culture. That may be nothing."""
    groups: dict[str, list[str]] = {}
    for name, variable in variables.items():
        groups.setdefault(variable, []).append(name)
    shared = {variable: _shared(group) for variable, group in groups.items()}
    # So that “aurelia with caudatum” meets “caudatum with aurelia”.
    species = {word for common in shared.values() for word in common if len(word) > 1 and word.isalpha()}
    cultures: dict[str, str] = {}
    spelling: dict[tuple[str, ...], str] = {}
    for variable, group in groups.items():
        if len(group) > 1:
            rests = unique(_rest(name, shared[variable], species) or "1" for name in group)
            for name, rest in zip(group, rests, strict=True):
                own = name if len(groups) == 1 and len(name) <= _A_WELL else f"replicate {rest}"
                label = own if rest.isdigit() else rest
                cultures[name] = spelling.setdefault(tuple(sorted(words(rest))), label)
    for name in (group[0] for group in groups.values() if len(group) == 1):
        fitting = [key for key in spelling if set(key) <= set(words(name))]
        alone = " ".join(word for word in words(name) if word in vocabulary.ALONE and word != name.lower())
        cultures[name] = spelling[max(fitting, key=len)] if fitting else alone
    return cultures


def _shared(names: list[str]) -> Counter[str]:
    shared = Counter(word for word in words(names[0]) if word not in _KEPT)
    for name in names:
        shared &= Counter(words(name))
    return shared


def _rest(name: str, shared: Counter[str], species: set[str]) -> str:
    left, kept = shared.copy(), []
    for word in spelt_words(name):
        if left[word.casefold()] > 0:
            left[word.casefold()] -= 1
        elif word.casefold() not in species:
            kept.append(word)
    return " ".join(kept)
