"""Keeps numba's machine code between runs, under a name that says all that went into it.

numba's own cache watches only the function's own file, and reuses the names of its files. Here a file
is named by the source, the libraries, the signature and the CPU, and is written in one step. So no
upgrade, no other process and no interruption can leave a file that holds anything but what its name says.
"""

import hashlib
import pickle
import sys
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from core.compiler.sources import source_digest

# Only the container image has this folder. Its code is for a whole generation of CPUs.
SHIPPED = Path(__file__).parent / "shipped"
# What x86-64-v3 adds to the first x86-64. Most such CPUs made since 2015 have it all.
_V3 = "avx avx2 bmi bmi2 crc32 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave"
# numba's settings that change the code.
_SWITCHES = ("OPT", "BOUNDSCHECK")

# LLVM's triple, name of the CPU, and list of features such as "+avx,-amx".
Target = tuple[str, str, str]


def portable_cpus(features: str) -> list[str]:
    """The generations of CPU whose code runs on one with these features, the fastest first."""
    has_v3 = {f"+{name}" for name in _V3.split()} <= set(features.split(","))
    return ["x86-64-v3", "generic"] if has_v3 else ["generic"]


def _short(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _writable_folder(function: Callable[..., Any]) -> Path | None:
    """numba's choice: NUMBA_CACHE_DIR, or beside the code, or the user's cache."""
    try:
        return Path(CompileResultCacheImpl(function).locator.get_cache_path())
    except RuntimeError:
        return None


class Cache(NullCache):
    """For one function of `core`. Whatever cannot be read or written is compiled instead."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._folder = _writable_folder(function)
        self._name = f"{function.__module__}.{function.__name__}"
        libraries = numba.__version__, llvmlite.__version__, np.__version__
        self._edition = f"{self._name}-{_short(source_digest(function.__module__), libraries)}"

    def _file(self, signature: Any, target: Target) -> str:
        arguments = [(str(kind), getattr(kind, "fields", ())) for kind in normalize_signature(signature)[0]]
        settings = sys.implementation.cache_tag, [str(getattr(numba.config, name)) for name in _SWITCHES]
        return f"{self._edition}-{_short(arguments, target, settings)}.nbc"

    @property
    def filled(self) -> bool:
        """Whether there is a file for this source, for some types and some CPU."""
        folders = filter(None, (self._folder, SHIPPED))
        return any(any(folder.glob(f"{self._edition}-*.nbc")) for folder in folders)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        triple, _, features = target = context.codegen().magic_tuple()
        paths = [self._folder / self._file(signature, target)] if self._folder else []
        # Code for an older generation would run too, but flows would take twice as long for good.
        paths.append(SHIPPED / self._file(signature, (triple, portable_cpus(features)[0], "")))
        for path in paths:
            # zlib's checksum finds a file that is damaged or cut short.
            with suppress(OSError, zlib.error):
                return CompileResult._rebuild(context, *pickle.loads(zlib.decompress(path.read_bytes())))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # Code that holds an address of this process would be wrong in the next.
        if self._folder is None or result.library.has_dynamic_globals:
            return
        unfinished = self._folder / f"{self._edition}-{uuid.uuid4().hex}.tmp"
        with suppress(OSError):
            try:
                unfinished.write_bytes(zlib.compress(dumps(result._reduce()), 1))
                unfinished.replace(self._folder / self._file(signature, result.codegen.magic_tuple()))
            finally:
                unfinished.unlink(missing_ok=True)
            for other in self._folder.glob(f"{self._name}-*"):
                if not other.name.startswith(self._edition):
                    other.unlink()
