"""Makes the series to be fitted out of the cultures."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from core.common import limits
from core.tables import names, vocabulary
from core.tables.choices import Decisions, listed
from core.tables.cultures import Cultures, sort_cultures
from core.tables.records import MOST_CULTURES, Record, Records, too_many_series

Series = dict[str, Any]

_USE = {"use": "Use", "leave": "Leave out"}
_EMPTY = {"absent": "It was absent", "uncounted": "It was there, but not counted"}
_ZEROS = {"absent": "It was never there", "real": "The zeros are real counts"}
_SUMMARY_WORDS = vocabulary.SUMMARY | vocabulary.SPREAD - {"lower", "upper", "var", "ci"}


def make_series(
    found: Records, variables: Sequence[str], never_absent: Collection[str], decisions: Decisions
) -> list[Series]:
    """In the order of their names, which does not depend on that of the rows."""
    cultures = sort_cultures(found, decisions)
    if len(cultures) > MOST_CULTURES:
        decisions.refuse(too_many_series())
        return []
    if blank := [_name(c) for c, its in cultures.items() if _is_wanted(its) and not _is_counted(its)]:
        decisions.note(f"There are no counts in {listed(blank)}.")
    kept = sorted(
        (c for c in cultures if _is_counted(cultures[c])), key=lambda c: names.natural_order(_name(c))
    )
    used = _chosen({culture: cultures[culture] for culture in kept}, found.long, decisions)
    observed = [variable for variable in variables if variable in found.taken.values()]
    if (unobserved := [v for v in variables if v not in observed]) and decisions.settled:
        decisions.note(f"The table has no counts of {listed(unobserved)}, which will be fitted unobserved.")
    series = [_aligned(name, records, observed) for name, records in used.items()]
    # A mixture has two species, even if only one was counted.
    halved = set() if found.plain else {name for name, records in used.items() if _is_half_a_mixture(records)}
    _settle_empty([one for one in series if one["name"] not in halved], observed, decisions)
    _settle_mixtures([one for one in series if one["name"] in halved], observed, decisions)
    _settle_zeros(series, observed, never_absent, decisions)
    series = [one for one in series if one["values"]]
    if len(series) > 1 and (brief := [one["name"] for one in series if len(one["time"]) == 1]):
        decisions.note(f"There is only one time in {listed(brief)}; check that the label is not mistyped.")
    counts = sum(count is not None for one in series for values in one["values"].values() for count in values)
    if len(series) > limits.SERIES:
        decisions.refuse(too_many_series())
    elif counts > limits.COUNTS:
        decisions.refuse(
            f"There are {counts:,} counts, above the limit of {limits.COUNTS:,}; leave some out."
        )
    elif not series and decisions.settled:
        decisions.refuse("No series with counts is left; use at least one, or choose other columns.")
    return series


def _name(culture: tuple[str, ...]) -> str:
    return ", ".join(filter(None, culture)) or "counts"


def _is_wanted(records: list[Record]) -> bool:
    return any(record.variable and record.points for record in records)


def _is_counted(records: list[Record]) -> bool:
    return any(count is not None for record in records if record.variable for _, count in record.points)


def _summaries(cultures: Cultures) -> set[tuple[str, ...]]:
    """Means and errors that stand beside what they sum up."""
    summing = {label for label in set().union(*cultures) if _sums_up(label)}
    real = [culture for culture in cultures if summing.isdisjoint(culture)]
    return {
        culture
        for culture in cultures
        if not summing.isdisjoint(culture)
        and any(set(culture) - summing - {""} <= set(other) for other in real)
    }


def _sums_up(label: str) -> bool:
    """“Mean” and “Mean of 3” do, but not “SE plot”."""
    return names.says(label, vocabulary.SUMMARY) or names.says_only(label, _SUMMARY_WORDS | {"standard"})


def _with_those_of_its_mixture(
    strangers: dict[tuple[str, ...], list[str]],
) -> dict[tuple[str, ...], list[str]]:
    """A replicate of a mixture has the same species as the others, even if they were not counted in it."""
    mixed: dict[str, list[str]] = {}
    for culture, own in strangers.items():
        for label in (label for label in culture if names.says(label, vocabulary.MIXED)):
            mixed.setdefault(label, []).extend(own)
    return {c: own or [name for label in c for name in mixed.get(label, ())] for c, own in strangers.items()}


def _chosen(cultures: Cultures, long: bool, decisions: Decisions) -> dict[str, list[Record]]:
    summaries = _summaries(cultures)
    strangers = {c: [r.species for r in its if not r.variable and r.present] for c, its in cultures.items()}
    strangers = _with_those_of_its_mixture(strangers)
    # Until every species is settled, none is known to be a stranger.
    some_pure = decisions.settled and any(not strangers[c] for c in cultures if c not in summaries)
    used = {}
    reasons: dict[tuple[str, str], list[str]] = {}
    for name, culture in zip(names.unique(map(_name, cultures)), cultures, strict=True):
        default, reason = "use", ""
        if culture in summaries:
            default, reason = "leave", "a summary would count the same cultures twice"
        elif some_pure and strangers[culture]:
            default = "leave" if long else "use"
            reason = (
                f"there are also counts of {listed(sorted(set(strangers[culture])))}, which no variable takes"
            )
        key = f"series:{name}"
        chosen = decisions.decide(key, "series", name, _USE, default)
        if chosen == "use":
            used[name] = cultures[culture]
        if reason and key not in decisions.answers:
            verdict = "Kept, though" if chosen == "use" else "Left out, since"
            decisions.remark(key, f"{verdict} {reason}.")
            reasons.setdefault((verdict, reason), []).append(name)
        elif chosen == "leave":
            reasons.setdefault(("Left out,", "as you chose"), []).append(name)
    for (verdict, reason), group in reasons.items():
        be = "was" if len(group) == 1 else "were"
        decisions.note(f"The series {listed(group)} {be} {verdict.lower()} {reason}.")
    return used


def _aligned(name: str, records: list[Record], observed: Sequence[str]) -> Series:
    """Where a time repeats, the species' first samples share a place, then their second, and so on."""
    samples: dict[str, dict[tuple[float, int], float | None]] = {}
    for variable in observed:
        seen: Counter[float] = Counter()
        samples[variable] = {}
        for time, count in (point for r in records if r.variable == variable for point in r.points):
            seen[time] = repeat = seen.get(time, 0) + 1
            samples[variable][time, repeat] = count
    places = sorted({place for counts in samples.values() for place in counts})
    values = {variable: [counts.get(place) for place in places] for variable, counts in samples.items()}
    values = {variable: counts for variable, counts in values.items() if set(counts) != {None}}
    return {"name": name, "time": [time for time, _ in places], "values": values, "absent": []}


def _settle_empty(series: list[Series], observed: Sequence[str], decisions: Decisions) -> None:
    text = "What of a species with no counts in a series?"
    gaps = any(len(one["values"]) < len(observed) for one in series)
    if gaps and decisions.decide("empty", "question", text, _EMPTY, "absent") == "absent":
        _mark_absent(series, observed)


def _is_half_a_mixture(records: list[Record]) -> bool:
    mixed = any(names.says(label, vocabulary.MIXED) for label in records[0].culture)
    return mixed and sum(record.present for record in records) == 1


def _settle_mixtures(series: list[Series], observed: Sequence[str], decisions: Decisions) -> None:
    series = [one for one in series if len(one["values"]) < len(observed)]
    text = "What of a species with no counts in a mixture?"
    where = listed(one["name"] for one in series)
    remark = f"Only one species has counts in {where}, so the rest of the mixture was taken as not counted."
    if series and decisions.decide("empty:mixed", "question", text, _EMPTY, "uncounted", remark) == "absent":
        _mark_absent(series, observed)


def _mark_absent(series: list[Series], observed: Sequence[str]) -> None:
    for one in series:
        one["absent"] = [variable for variable in observed if variable not in one["values"]]


def _settle_zeros(
    series: list[Series], observed: Sequence[str], never_absent: Collection[str], decisions: Decisions
) -> None:
    zeros = [
        (one, variable)
        for one in series
        for variable, counts in one["values"].items()
        if variable not in never_absent and not any(counts)
    ]
    if not zeros:
        return
    which = listed(dict.fromkeys(variable for _, variable in zeros))
    where = listed(dict.fromkeys(one["name"] for one, _ in zeros))
    remark = f"Counts of {which} that are 0 throughout were taken to mean that it was absent from {where}."
    text = "What of a species that is 0 throughout a series?"
    if decisions.decide("zeros", "question", text, _ZEROS, "absent", remark) == "absent":
        for one, variable in zeros:
            del one["values"][variable]
            one["absent"] = [other for other in observed if other == variable or other in one["absent"]]
