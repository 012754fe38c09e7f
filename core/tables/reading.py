"""Reads a table of counts into series, and says how it did so."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from core.common.errors import InputError
from core.tables.choices import Choice

__all__ = ["Choice", "Reading", "read_table"]


@dataclass(frozen=True)
class Reading:
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    row_count: int
    choices: tuple[Choice, ...]
    notes: tuple[str, ...]
    series: tuple[dict[str, Any], ...]
    columns: Mapping[str, str | tuple[str, ...]]
    time: str
    problem: str


def read_table(
    content: bytes,
    variables: Sequence[str],
    answers: Mapping[str, str] = {},
    columns: Mapping[str, str | Sequence[str]] = {},
    *,
    never_absent: Collection[str] = (),
) -> Reading:
    raise InputError("", "tables cannot be read yet")
