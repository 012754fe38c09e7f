"""A numba function that can stand in for itself as plain Python, until it has been compiled.

Compiling the loops of a first picture takes some ten seconds, and interpreting them once takes one. Python
raises an error where machine code would give an infinity or NaN, so a caller must be able to start again.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.registry import CPUDispatcher

from core.compiler.cache import Cache

_interpreting: ContextVar[bool] = ContextVar("interpreting", default=False)
# For each intrinsic, a Python function that does the same.
STAND_INS: dict[Any, Callable[..., Any]] = {}


@contextmanager
def without_compiling() -> Iterator[None]:
    """Within this, a loop whose machine code is neither in memory nor in the cache is interpreted."""
    token = _interpreting.set(True)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _interpreting.reset(token)


class Loop(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        super().__init__(function, targetoptions={"nopython": True, "no_cfunc_wrapper": True, **options})
        self._cache = Cache(function)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Left alone, numba compiles a helper again for each whole number that is written in a call of it."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        """numba asks this for the function to call, whenever it has no code for these types."""
        if _interpreting.get() and not self._cache.filled:
            return _in_python(self)
        return super()._compile_for_args(*args, **kws)  # type: ignore[misc]  # Not in the stubs.


@cache
def _in_python(loop: Loop) -> Callable[..., Any]:
    """A copy that calls the same of its helpers."""
    function = loop.py_func
    names = dict(function.__globals__)
    for name in names.keys() & function.__code__.co_names:
        if isinstance(names[name], Loop):
            names[name] = _in_python(names[name])
        elif callable(names[name]):
            names[name] = STAND_INS.get(names[name], names[name])
    return FunctionType(function.__code__, names, argdefs=function.__defaults__)
