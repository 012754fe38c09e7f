"""Reduces a wide or a long table to the same thing: the counts of each species in each culture."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from core.common import limits
from core.common.errors import quoted
from core.tables import counts, names, vocabulary
from core.tables.choices import Decisions, listed
from core.tables.columns import Column
from core.tables.matching import Wishes, are_replicates
from core.tables.numbers import is_missing, is_number
from core.tables.pairing import culture_names
from core.tables.roles import Roles, species_variables
from core.tables.times import Axis, time_axis

# More cultures than this cannot be offered one by one, even to be left out.
MOST_CULTURES = 10 * limits.SERIES

_FILL = {"above": "The same as above", "blank": "A label of its own"}

Point = tuple[float, float | None]


@dataclass(frozen=True)
class Record:
    """The times and counts of one species in one culture, in the order of the file."""

    culture: tuple[str, ...]
    species: str
    variable: str | None
    points: list[Point]

    @property
    def present(self) -> bool:
        return any(count for _, count in self.points)


@dataclass(frozen=True)
class Records:
    """`taken` is the variable of each column or species. `plain` says that the rows are the cultures."""

    records: list[Record] = field(default_factory=list)
    taken: dict[str, str] = field(default_factory=dict)
    time: str = ""
    long: bool = False
    plain: bool = False


def gather(
    roles: Roles, lines: Sequence[int], variables: Sequence[str], wishes: Wishes, decisions: Decisions
) -> Records:
    """Goes as far as the choices allow, so that all questions can be put at once."""
    long = bool(roles.having("species"))
    species = _species(roles.having("species")[0], decisions) if long else [""] * len(lines)
    named = sorted(set(species) - {""}, key=names.natural_order)
    taken = species_variables(named, variables, wishes, decisions) if long else roles.variables()
    used = roles.having("counts") if long else [column for column in roles.of if column.name in taken]
    _check_roles(roles, used, taken, decisions)
    axes = _axes(roles, decisions) if roles.having("time") else {}
    found = Records([], taken, next((axis.words for axis in axes.values()), ""), long)
    if not (axes and used and taken):
        return found

    wanted = [row for row, name in enumerate(species) if name in taken or not long]
    values = counts.without_codes(used, decisions)
    timed = {axis.column: axis for axis in axes.values()}
    checked = [(column, column.numbers) for column in used] + [(c, a.values) for c, a in timed.items()]
    counts.check_cells([(column, read, wanted) for column, read in checked], lines, decisions)
    for source, axis in timed.items():
        its = [values[column] for column in used if axes[column].column is source]
        timed[source] = counts.with_untimed(axis, its, lines, decisions)

    groups: dict[tuple[str, ...], list[int]] = {}
    labels = [_culture_labels(column, decisions) for column in roles.having("culture")]
    for row, key in enumerate(zip(species, *labels, strict=True)):
        groups.setdefault(key, []).append(row)
    for column in roles.having("culture"):
        if column.varies and names.says_only(column.name, vocabulary.SPECIES):
            decisions.note(f"Each of {listed(column.levels)} was taken as a culture, all to share one fit.")
    if len({key[1:] for key in groups}) > MOST_CULTURES:
        decisions.refuse(too_many_series())
        return found
    of_column = culture_names({column.name: taken.get(column.name, "") for column in used})
    of_species = culture_names(_kept_apart(taken)) if long else {}
    if any(of_column.values()) and len(used) > 1:
        cultures = listed(dict.fromkeys(filter(None, of_column.values())))
        decisions.note(f"The columns were sorted into cultures by their names: {cultures}.")
    spare = [] if long or any(of_column.values()) else roles.spare
    records = []
    for (name, *label), rows in groups.items():
        for column in [*used, *spare]:
            times, read = timed[axes[column].column].values, values.get(column) or column.numbers
            points = [(time, read[row]) for row in rows if (time := times[row]) is not None]
            culture = (*label, of_species.get(name, ""), of_column.get(column.name, ""))
            what = name if long else column.name
            records.append(Record(culture, what, taken.get(what), points))
    plain = not long and [column.name.lower() for column in roles.having("culture")] == ["series"]
    return replace(found, records=records, plain=plain and not any(of_column.values()))


def too_many_series() -> str:
    return (
        f"The table has more series than the limit of {limits.SERIES}; "
        "leave some out, or let fewer columns tell cultures apart."
    )


def _check_roles(roles: Roles, used: list[Column], taken: dict[str, str], decisions: Decisions) -> None:
    species = roles.having("species")
    if len(species) > 1:
        decisions.refuse(f"Only one of {listed(column.name for column in species)} can name the species.")
    elif species and roles.variables():
        decisions.refuse(
            f"{quoted(species[0].name)} names the species, so {listed(roles.variables())} cannot be given to "
            "one variable; let it hold the counts of those species."
        )
    elif roles.having("counts") and not species:
        decisions.refuse("No column names the species; choose one, or give the counts to a variable.")
    elif None in roles.of.values():
        return
    elif not roles.having("time"):
        decisions.refuse("No column seems to hold the time; choose one, or add one headed “time”.")
    elif not used or (not taken and decisions.settled):
        decisions.refuse("No counts are given to a variable; choose the column or species of at least one.")


def _axes(roles: Roles, decisions: Decisions) -> dict[Column, Axis]:
    """The times of each column. Tables that stand side by side each have their own."""
    times = roles.having("time")
    if len(times) == 1 or len({column.given for column in times}) > 1:
        return dict.fromkeys(roles.of, time_axis(times, decisions))
    if any(column.kind == "date" and column.cells != times[0].cells for column in times):
        decisions.refuse("The tables side by side have different dates; put them one below another.")
    axes, axis = {}, time_axis(times[:1], decisions)
    for column in roles.of:
        axes[column] = axis = time_axis([column], decisions) if column in times[1:] else axis
    return axes


def _filled(column: Column, decisions: Decisions) -> list[str]:
    if column.labels == column.filled_down:
        return column.labels
    default = "above" if column.heads_blocks else "blank"
    meaning = "the same as the one above" if column.heads_blocks else "a label of its own"
    remark = f"A blank cell under {quoted(column.name)} was taken as {meaning}."
    text = f"What is a blank cell under {quoted(column.name)}?"
    answer = decisions.decide(f"blank:{column.name}", "question", text, _FILL, default, remark)
    return column.filled_down if answer == "above" else column.labels


def _species(column: Column, decisions: Decisions) -> list[str]:
    return [name or "unnamed" for name in _filled(column, decisions)]


def _culture_labels(column: Column, decisions: Decisions) -> list[str]:
    labels = _filled(column, decisions)
    bare = {label for label in set(labels) if is_number(label) or (label and is_missing(label))}
    return [f"{column.name} {label}" if label in bare else label for label in labels]


def _kept_apart(taken: dict[str, str]) -> dict[str, str]:
    """“aurelia alone” and “aurelia mixed” are two cultures, but two spellings of a name are one."""
    groups = [[name for name in taken if taken[name] == variable] for variable in set(taken.values())]
    return taken if all(map(are_replicates, groups)) else {}
