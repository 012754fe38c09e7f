"""A property that is computed when first wanted."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from core.common.pacing import RESULT, keep_step

Value = TypeVar("Value")


class lazy(Generic[Value]):
    """In Python 3.11, `functools.cached_property` has one lock for all instances, so one person's
    slow result would hold up everyone's. Here two threads may both compute, and the first value stays.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        keep_step(RESULT)
        value: Value = instance.__dict__.setdefault(self._compute.__name__, self._compute(instance))
        keep_step(RESULT)
        return value
