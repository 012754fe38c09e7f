"""One column of a table, and the kind of thing that it holds."""

from collections.abc import Sequence
from itertools import pairwise

from core.common.lazy import lazy
from core.tables import dates, names, numbers
from core.tables.grids import counted_time

# Different cells that are enough to tell a column's kind.
_SAMPLE = 60


class Column:
    """`name` is unique in the table, while `given` is what the header said, if anything."""

    def __init__(self, name: str, given: str, cells: Sequence[str], mark: str) -> None:
        self.name, self.given, self.cells, self.mark = name, given, cells, mark

    @lazy
    def levels(self) -> list[str]:
        """The different cells, without the missing."""
        return [cell for cell in dict.fromkeys(self.cells) if not numbers.is_missing(cell)]

    @lazy
    def numbers(self) -> list[float | None]:
        """None for a missing count, and for text."""
        known = {cell: numbers.number(cell, self.mark) for cell in self.levels}
        return [float(cell) if type(cell) is numbers.Stored else known.get(cell) for cell in self.cells]

    @lazy
    def kind(self) -> str:
        """What most of it is: number, date, clock, counted (as “Day 3”), text or empty."""
        sample = self.levels[:: len(self.levels) // _SAMPLE + 1]
        if not sample:
            return "empty"
        shares = {
            "number": sum(map(numbers.is_number, sample)),
            "date": sum(map(dates.is_date, sample)),
            "clock": sum(dates.clock(cell) is not None for cell in sample),
            "counted": sum(counted_time(cell) is not None for cell in sample),
        }
        kind = max(shares, key=shares.__getitem__)
        return kind if 2 * shares[kind] >= len(sample) else "text"

    @lazy
    def labels(self) -> list[str]:
        """The cells as names, with one spelling for each."""
        tidy = {cell: names.tidy(cell) for cell in set(self.cells)}
        keys = {name: names.gist(name) for name in tidy.values()}
        spelling = {
            keys[name]: name for name in sorted(keys, key=lambda name: (len(name), name), reverse=True)
        }
        same = {cell: spelling[keys[name]] for cell, name in tidy.items()}
        return [same[cell] for cell in self.cells]

    @lazy
    def filled_down(self) -> list[str]:
        filled, last = [], ""
        for label in self.labels:
            last = label or last
            filled.append(last)
        return filled

    @lazy
    def heads_blocks(self) -> bool:
        """Whether each label is written once above its rows, as merged cells leave it."""
        written = [label for label in self.labels if label]
        sparse = any(self.labels[:1]) and 2 * len(written) <= len(self.labels)
        return sparse and all(a != b for a, b in pairwise(written))

    @property
    def grouping(self) -> list[str]:
        return self.filled_down if self.heads_blocks else self.labels

    @property
    def varies(self) -> bool:
        return len(self.levels) > 1

    @lazy
    def numbers_rows(self) -> bool:
        """Whether it is the running number that R and pandas put first."""
        if self.given.lower() not in ("", "x", "#", "no", "no.", "nr", "unnamed: 0", "...1", "rownames"):
            return False
        values = sorted(value for value in self.numbers if value is not None)
        return any(values == list(range(first, first + len(self.cells))) for first in (0, 1))


def combinations(*columns: Sequence[object]) -> int:
    """How many different rows these columns make."""
    return len(set(zip(*columns, strict=True))) if columns else 1
