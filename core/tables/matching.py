"""Finds the columns, or the species, that a model's variables stand for."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from core.common.errors import quoted
from core.tables import vocabulary
from core.tables.choices import listed
from core.tables.names import marks_culture, names_spread, says, spelt_words, tidy, without_units, words

Wishes = Mapping[str, Sequence[str]]

_MEASURES = vocabulary.COUNT | vocabulary.UNIT | vocabulary.SUMMARY


@dataclass
class Matches:
    """The variable of each name, a remark on each weak match, and the fault of each wish not met."""

    variable: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    unclear: set[str] = field(default_factory=set)

    def take(self, names: Sequence[str], variable: str, reason: str = "") -> None:
        for name in names:
            self.variable[name] = variable
            if reason:
                self.remarks[name] = f"{listed(names)} went to the variable {variable}, {reason}."


def match(names: Sequence[str], variables: Sequence[str], wishes: Wishes) -> Matches:
    """By the person's wishes first, and then by the variables' own names."""
    matches = Matches()
    for variable, wanted in wishes.items():
        for wish in wanted:
            _grant(matches, variable, wish, names)
    for test in (_same, _same_but_for_case, _within):
        waiting = [v for v in variables if v not in wishes and v not in matches.variable.values()]
        free = [name for name in names if name not in matches.variable]
        found = {variable: _passing(test, variable, free) for variable in waiting}
        claims = Counter(name for group in found.values() for name in group)
        for variable, group in found.items():
            if all(claims[name] == 1 for name in group) and are_replicates(group):
                matches.take(group, variable, "by name" if test is _within else "")
            elif variable in group:
                matches.take([variable], variable)
            else:
                matches.unclear.update(group)
    return matches


def match_weakly(matches: Matches, names: Sequence[str], variables: Sequence[str]) -> None:
    """Gives the variables that are left the names that are left, where only one way makes sense."""
    waiting = [v for v in variables if v not in matches.variable.values() and v not in matches.faults]
    free = [name for name in names if name not in matches.variable]
    if len(variables) == len(waiting) == 1 and free and are_replicates(free) and _of_one_pattern(free):
        if not any(words(name)[:1] == words(waiting[0]) for name in free) or len(free) == 1:
            reason = "as the only counts" if len(free) == 1 else "as replicates"
            matches.take(free, waiting[0], reason)
        return
    # All or none: alone, the P of a predator would take Paramecium, its prey.
    found = {v: [name for name in free if name[0].casefold() == v.casefold()] for v in waiting}
    if all(len(group) == 1 for group in found.values()) and len({*map(tuple, found.values())}) == len(found):
        for variable, group in found.items():
            matches.take(group, variable, "by its initial")


def differences(names: Sequence[str]) -> list[list[str]]:
    """What is left of each name without the words that all have."""
    counts = [Counter(words(name)) for name in names]
    shared = counts[0].copy() if counts else Counter()
    for count in counts:
        shared &= count
    return [list((count - shared).elements()) for count in counts]


def are_replicates(names: Sequence[str]) -> bool:
    """Whether the names differ as cultures do, and not as species do. “Species 1” is no flask."""
    if len(names) > 1 and any(says(name, vocabulary.SPECIES) for name in names):
        return False
    rests = differences(names)
    return all("with" in rest or all(map(marks_culture, rest)) for rest in rests)


def _of_one_pattern(names: Sequence[str]) -> bool:
    """Whether they differ only as the labels of a row of flasks do: A1 and B12, but not A1 and T 600."""
    shapes = {re.sub(r"\d+", "0", re.sub(r"\b[^\W\d](?=\d|\b)", "a", name.casefold())) for name in names}
    return len(shapes) == 1 or all(
        word.isalpha() and len(word) > 1 for rest in differences(names) for word in rest
    )


def _grant(matches: Matches, variable: str, wish: str, names: Sequence[str]) -> None:
    exact = [name for name in names if name == tidy(wish)]
    group = exact or _passing(_same_but_for_case, wish, names) or _passing(_has_words, wish, names)
    if not group:
        fault = f"Nothing in the table is called {quoted(wish)}; it has {listed(names) or 'no counts'}."
    elif not are_replicates(group):
        fault = f"{quoted(wish)} could be any of {listed(group)}; give the whole name."
    elif taken := [name for name in group if matches.variable.get(name, variable) != variable]:
        fault = f"{quoted(taken[0])} is given to two variables; give it to one."
    else:
        matches.take(group, variable)
        return
    matches.faults[variable] = fault


def _passing(test: Callable[[str, str], bool], wanted: str, names: Sequence[str]) -> list[str]:
    """Without the errors and the means that stand beside counts."""
    group = [name for name in names if test(wanted, name)]
    group = [name for name in group if names_spread(wanted) or not names_spread(name)]
    return [name for name in group if not says(name, vocabulary.SUMMARY)] or group


def _letters(name: str) -> str:
    return "".join(spelt_words(without_units(name))) or name


def _same(variable: str, name: str) -> bool:
    return _letters(variable) == _letters(name)


def _same_but_for_case(variable: str, name: str) -> bool:
    own_units = without_units(variable) != variable
    return (
        words(variable) == words(name) if own_units else _letters(variable).lower() == _letters(name).lower()
    )


def _around(wanted: str, name: str) -> tuple[list[str], list[str]] | None:
    """The words before and after those that are wanted."""
    inner, outer = words(wanted), words(name)
    for at in range(len(outer) if inner else 0):
        if outer[at : at + len(inner)] == inner:
            before, after = outer[:at], outer[at + len(inner) :]
            # “aurelia with caudatum” counts aurelia.
            return None if "with" in before else (before, after)
    return None


def _has_words(wish: str, name: str) -> bool:
    return _around(wish, name) is not None


def _within(variable: str, name: str) -> bool:
    around = _around(variable, name)
    if around is None or len(variable) > 1:
        return around is not None
    # One letter is found too easily: P in “P. aurelia”, N in “N2”, A in “Flask A”.
    before, after = around
    if (after and after[0].isdigit()) or (before and before[-1] in vocabulary.CULTURE):
        return False
    return all(marks_culture(word) or word in _MEASURES for word in before + after)
