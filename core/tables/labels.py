"""Tells which columns name the species, and which tell cultures apart."""

from collections import Counter
from collections.abc import Sequence

from core.common import limits
from core.common.errors import quoted
from core.tables import names, vocabulary
from core.tables.columns import Column, combinations
from core.tables.matching import Matches, Wishes, match

# A label that changes more often than this names samples, and not cultures.
_ROWS_TO_A_CULTURE = 2
# Numbers under an unknown name need more evidence, since small counts also repeat.
_ROWS_TO_A_NUMBERED_CULTURE = 3


def names_cultures(column: Column) -> bool:
    if column.kind == "text" and names.says(column.name, vocabulary.CULTURE):
        return not is_free_text(column)
    return names.says_only(column.name, vocabulary.CULTURE)


def is_free_text(column: Column) -> bool:
    return names.says(column.name, vocabulary.FREE_TEXT)


def guess_species(
    columns: Sequence[Column], variables: Sequence[str], wishes: Wishes, wide: Matches
) -> Column | None:
    """The column of species, if the table is long. `wide` is how well the header fits the variables."""
    found = set(wide.variable.values())
    if len(found) > 1 or found & wishes.keys():
        return None
    few = [column for column in columns if 0 < len(column.levels) <= limits.TABLE_COLUMNS]
    texts = [column for column in few if column.kind == "text" and not is_free_text(column)]
    titled = [column for column in texts if names.says(column.name, vocabulary.SPECIES)]
    titled += [column for column in few if column not in titled and _numbers_species(column)]
    # Two columns of species, as prey and predator, describe a wide table.
    if len(titled) > 1 and not any(column.varies for column in titled):
        return None
    for column in [*titled, *(column for column in texts if column not in titled and not found)]:
        matches = match(sorted(set(column.labels) - {""}), variables, wishes)
        if matches.variable and (column in titled or column.varies):
            return column
    return next((column for column in titled if column.varies), None)


def _numbers_species(column: Column) -> bool:
    return names.says_only(column.name, vocabulary.SPECIES) and 2 * len(column.levels) <= len(column.cells)


def guess_labels(
    columns: Sequence[Column], given: Sequence[Column], time: Sequence[Column], species: Column | None
) -> dict[Column, str]:
    """The columns that tell cultures apart besides those `given`, each with any remark."""
    found = {column: "" for column in columns if column.name.lower() == "series" and column.levels}
    columns = [column for column in columns if len(set(column.grouping)) > 1 and not is_free_text(column)]
    found |= {column: "" for column in columns if names_cultures(column) and _repeats(column)}
    sample = [*(column.cells for column in time), *([species.grouping] if species else [])]
    for column in sorted(columns, key=lambda column: column.kind != "text") if time else ():
        if column in found or not _repeats(column):
            continue
        # A code, a genus or a trophic level would part the species of one culture.
        if species and combinations(species.grouping, column.grouping) == combinations(species.grouping):
            continue
        known = [label.grouping for label in [*given, *found]]
        before = combinations(*known, *sample)
        needed = before < len(column.cells) and combinations(*known, *sample, column.grouping) > before
        if column.kind in ("text", "counted"):
            if needed or combinations(*known, column.grouping) == combinations(*known):
                found[column] = ""
        elif needed and _is_factor(column, time[0]):
            found[column] = f"{quoted(column.name)} was taken to tell cultures apart, since times repeat."
    return found


def _repeats(column: Column) -> bool:
    return _ROWS_TO_A_CULTURE * len(set(column.grouping)) <= len(column.cells)


def _is_factor(column: Column, time: Column) -> bool:
    """Whether each of its values was followed through much of the experiment."""
    times = Counter(label for label, _ in set(zip(column.grouping, time.cells, strict=True)))
    fewest = min(times.values())
    return fewest >= _ROWS_TO_A_NUMBERED_CULTURE and 3 * fewest >= max(times.values())
