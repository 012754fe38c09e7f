"""Gives each column its role, and in a long table each species its variable."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.common import limits
from core.common.errors import quoted
from core.tables import labels, names, vocabulary
from core.tables.choices import Decisions, listed
from core.tables.columns import Column
from core.tables.matching import Matches, Wishes, are_replicates, match, match_weakly
from core.tables.time_columns import TimeGuess, guess_time, may_be_time

# Before a variable's name in an option, since a variable may be called “time”.
VARIABLE = "variable:"

Guess = tuple[str | None, str]


@dataclass(frozen=True)
class Roles:
    """`spare` columns look like counts, but no variable takes them."""

    of: dict[Column, str | None]
    spare: list[Column]

    def having(self, role: str) -> list[Column]:
        return [column for column, its in self.of.items() if its == role]

    def variables(self) -> dict[str, str]:
        taken = {c.name: role for c, role in self.of.items() if role and role.startswith(VARIABLE)}
        return {name: role.removeprefix(VARIABLE) for name, role in taken.items()}


def column_roles(
    columns: list[Column], variables: Sequence[str], wishes: Wishes, decisions: Decisions
) -> Roles:
    options = {
        "time": "Time",
        **_variable_options(variables),
        "species": "Names the species",
        "counts": "Holds the counts of those species",
        "culture": "Tells cultures apart",
        "unused": "Not used",
    }
    answers = {column: decisions.answers.get(f"column:{column.name}", "") for column in columns}
    given = {column: answer for column, answer in answers.items() if answer in options}
    guesses, spare = _guess(columns, given, variables, wishes, decisions)
    roles = {}
    for column in columns:
        guess = guesses.get(column, ("unused", ""))
        roles[column] = decisions.decide(f"column:{column.name}", "column", column.name, options, *guess)
    spare = [column for column in spare if roles[column] == "unused"]
    if overlooked := [column.name for column in spare if column not in given]:
        decisions.note(f"The numbers under {listed(overlooked)} were not used.")
    return Roles(roles, spare)


def species_variables(
    species: Sequence[str], variables: Sequence[str], wishes: Wishes, decisions: Decisions
) -> dict[str, str]:
    if len(species) > limits.TABLE_COLUMNS:
        decisions.refuse(f"The table names more species than the limit of {limits.TABLE_COLUMNS}.")
        return {}
    options = {**_variable_options(variables), "unused": "Not used"}
    answers = {name: decisions.answers.get(f"species:{name}", "") for name in species}
    given = {name: answer for name, answer in answers.items() if answer in options}
    real = [name for name in species if not names.says_only(name, vocabulary.SUMMARY)]
    guesses = _share_out(match(species, variables, wishes), real, given, variables, decisions)
    taken = {}
    for name in species:
        role = decisions.decide(
            f"species:{name}", "species", name, options, *guesses.get(name, ("unused", ""))
        )
        if role and role != "unused":
            taken[name] = role.removeprefix(VARIABLE)
    if unused := [name for name in species if decisions.choices[f"species:{name}"].chosen == "unused"]:
        decisions.note(f"The counts of {listed(unused)} were not used.")
    return taken


def _variable_options(variables: Sequence[str]) -> dict[str, str]:
    return {VARIABLE + variable: f"Counts of {variable}" for variable in variables}


def _guess(
    columns: list[Column],
    given: dict[Column, str],
    variables: Sequence[str],
    wishes: Wishes,
    decisions: Decisions,
) -> tuple[dict[Column, Guess], list[Column]]:
    """Each step takes its columns from those that the steps before it left."""
    guesses: dict[Column, Guess] = {}

    def answered(role: str) -> list[Column]:
        return [column for column in given if given[column].startswith(role)]

    def free() -> list[Column]:
        return [c for c in columns if c not in given and c not in guesses and c.name not in wide.variable]

    wanted = {*variables, *(wish for wished in wishes.values() for wish in wished)}
    wide = match([c.name for c in columns if _may_be_named(c, wanted)], variables, wishes)
    species = next(iter(answered("species")), None)
    if species is None and not answered(VARIABLE):
        species = labels.guess_species(free(), variables, wishes, wide)
    if species:
        guesses[species], wide = ("species", ""), Matches()

    sure = [c for c in columns if c is species or (labels.names_cultures(c) and c.name not in wide.variable)]
    time = TimeGuess(answered("time")) if answered("time") else guess_time(free(), sure)
    if answered("time") and set(time.columns) <= set(
        (own := guess_time([*time.columns, *free()], sure)).columns
    ):
        # Confirming a date must not drop its hour.
        time = TimeGuess(own.columns) if own.sure else time
    guesses |= dict.fromkeys(time.columns, ("time" if time.sure else None, time.remark))

    cultures = labels.guess_labels(free(), answered("culture"), time.columns, species)
    guesses |= {column: ("culture", remark) for column, remark in cultures.items()}
    for column in free():
        if column.kind == "text" and column.varies and not labels.is_free_text(column) and column.given:
            guesses[column] = "unused", f"{quoted(column.name)} was not used to tell cultures apart."

    counts = _counts_among([c for c in columns if c in free() or (c in given and c not in time.columns)])
    if species:
        unanswered = [column for column in counts if column not in given]
        return guesses | ({} if answered("counts") else _long_counts(unanswered)), counts
    roles = {column.name: role for column, role in given.items()}
    shared = _share_out(wide, [column.name for column in counts], roles, variables, decisions)
    return {column: shared[column.name] for column in columns if column.name in shared} | guesses, counts


def _may_be_named(column: Column, wanted: set[str]) -> bool:
    """A column that looks like something else is a variable's only under its very name: t is not T."""
    if names.without_units(column.name) in wanted or column.name in wanted:
        return True
    if column.name in ("H", "D", "h", "d"):
        return True
    return (
        column.kind in ("number", "empty") and not may_be_time(column) and not labels.names_cultures(column)
    )


def _counts_among(columns: list[Column]) -> list[Column]:
    """A mean or a total stands in only where nothing was counted on its own."""
    counts = [
        column
        for column in columns
        if column.kind == "number"
        and column.varies
        and not (column.numbers_rows or labels.names_cultures(column) or labels.is_free_text(column))
        and not (may_be_time(column) and column.name not in ("H", "D"))
        and "°" not in column.name
        and not (names.names_spread(column.name) or names.says(column.name, vocabulary.NOT_COUNTS))
    ]
    return [c for c in counts if not names.says_only(c.name, vocabulary.SUMMARY)] or counts


def _long_counts(columns: list[Column]) -> dict[Column, Guess]:
    named = [column for column in columns if names.says(column.name, vocabulary.COUNT)] or columns
    if len(named) == 1:
        remark = f"{quoted(named[0].name)} was taken to hold the counts." if len(columns) > 1 else ""
        return {named[0]: ("counts", remark)}
    if are_replicates([column.name for column in named]):
        return dict.fromkeys(named, ("counts", ""))
    return dict.fromkeys(named, (None, f"Any of {listed(c.name for c in named)} could hold the counts."))


def _share_out(
    matches: Matches, counts: list[str], given: dict[str, str], variables: Sequence[str], decisions: Decisions
) -> dict[str, Guess]:
    """Never by order, since that could swap predator and prey."""
    assigned = {role.removeprefix(VARIABLE) for role in given.values() if role.startswith(VARIABLE)}
    for variable, fault in matches.faults.items():
        if variable not in assigned:
            decisions.refuse(fault)
    by_name = bool(matches.variable)
    match_weakly(
        matches, [name for name in counts if given.get(name, VARIABLE).startswith(VARIABLE)], variables
    )
    guesses: dict[str, Guess] = {
        name: (VARIABLE + variable, matches.remarks.get(name, ""))
        for name, variable in matches.variable.items()
    }
    assigned |= {variable for name, variable in matches.variable.items() if name not in given}
    if waiting := [variable for variable in variables if variable not in assigned]:
        for name in counts:
            if name not in guesses and (not by_name or name in matches.unclear):
                guesses[name] = None, f"The names do not tell which counts are those of {listed(waiting)}."
    return guesses
