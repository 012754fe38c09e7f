"""Sorts the records into cultures, where the labels alone do not."""

from dataclasses import replace
from itertools import pairwise

from core.common.errors import quoted
from core.tables import names, vocabulary
from core.tables.choices import Decisions
from core.tables.records import MOST_CULTURES, Point, Record, Records

Cultures = dict[tuple[str, ...], list[Record]]

# Shuffled rows seldom rise for so long, again and again.
_SHORTEST_RUN = 4

_RESTARTS = {"split": "A new culture starts", "join": "They are samples of one culture"}
_APART = {"apart": "Each in a culture of its own", "together": "Together in one culture"}


def sort_cultures(found: Records, decisions: Decisions) -> Cultures:
    cultures = _grouped(_split_at_restarts(found.records, decisions))
    return _grouped(_parted(cultures, found, decisions))


def _grouped(records: list[Record]) -> Cultures:
    cultures: Cultures = {}
    for record in records:
        cultures.setdefault(record.culture, []).append(record)
    return cultures


def _runs(points: list[Point]) -> list[list[Point]]:
    """The stretches in which time does not fall. A table may run backwards."""
    steps = [b[0] > a[0] for a, b in pairwise(points) if a[0] != b[0]]
    runs: list[list[Point]] = []
    for point in points[::-1] if 2 * sum(steps) < len(steps) else points:
        if not runs or point[0] < runs[-1][-1][0]:
            runs.append([])
        runs[-1].append(point)
    return runs


def _restarts(runs: list[list[Point]]) -> bool:
    starts, ends = [run[0][0] for run in runs], [run[-1][0] for run in runs]
    if len(runs) < 2 or max(starts) >= min(ends):
        return False
    return len(set(starts)) == 1 or min(map(len, runs)) >= _SHORTEST_RUN


def _split_at_restarts(records: list[Record], decisions: Decisions) -> list[Record]:
    runs = [_runs(record.points) for record in records]
    used = [(record, its) for record, its in zip(records, runs, strict=True) if record.variable]
    restarting = {record.culture for record, its in used if _restarts(its)}
    repeating = {r.culture for r, its in used if len(its) > 1 and len(dict(r.points)) < len(r.points)}
    if not restarting and not repeating:
        return records
    default: str | None = "split"
    remark = "Time starts again with no label to say why, so a new series was begun at each such place."
    if not restarting:
        default, remark = "join", "Times repeat out of order, and were taken as samples of one culture."
    elif len({(r.culture, len(its)) for r, its in used if r.culture in restarting}) > len(restarting):
        default, remark = None, "Time starts again more often for one species than for another."
    text = "What does it mean where time starts again?"
    if decisions.decide("restarts", "question", text, _RESTARTS, default, remark) != "split":
        return records
    split = []
    for record, its in zip(records, runs, strict=True):
        if record.culture not in (restarting or repeating):
            split.append(replace(record, culture=(*record.culture, "")))
            continue
        for number, run in enumerate(its[: MOST_CULTURES + 1], 1):
            split.append(replace(record, culture=(*record.culture, f"series {number}"), points=run))
    return split


def _parted(cultures: Cultures, found: Records, decisions: Decisions) -> list[Record]:
    """One label, such as “Monoculture”, may cover a culture of each species."""
    # The label with the fewest values is the treatment, so one answer serves all its replicates.
    levels = [(len(set(labels)), labels[0][-1:].isdigit()) for labels in zip(*cultures, strict=True)]
    records = []
    for culture, members in cultures.items():
        alone = next((label for label in culture if _says_alone(label)), None)
        species = {record.variable or record.species for record in members if record.present}
        if not found.long:
            species &= set(found.taken.values())
        if len(species) > 1 and (alone or found.long) and len(cultures) <= MOST_CULTURES:
            given = [(count, label) for count, label in zip(levels, culture, strict=True) if label]
            label = alone or min(given, key=lambda pair: pair[0], default=((0, False), "all"))[1]
            if _kept_apart(label, bool(alone) and not found.plain, decisions):
                members = [replace(r, culture=(*culture, _own_name(r, culture))) for r in members]
        records += members
    return records


def _says_alone(label: str) -> bool:
    return names.says(label, vocabulary.ALONE) and not names.says(label, vocabulary.MIXED)


def _kept_apart(label: str, likely: bool, decisions: Decisions) -> bool:
    text = f"How were the species under {quoted(label)} kept?"
    remark = f"Under {quoted(label)}, each species was taken as a culture of its own." if likely else ""
    default = "apart" if likely else "together"
    return decisions.decide(f"apart:{label}", "question", text, _APART, default, remark) == "apart"


def _own_name(record: Record, culture: tuple[str, ...]) -> str:
    """The species, without the words that its culture's name has already."""
    said = {word for label in culture for word in names.words(label)}
    kept = [part for part in record.species.split() if not set(names.words(part)) <= said]
    return " ".join(kept) or record.species
