"""Names that both programs can use. XPPAUT's are short and caseless; ours hold x1 and x_1 to be one."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import count

from core.common import limits
from core.text.parser import FUNCTIONS, KEYWORDS, UNRESERVED
from core.text.tokens import identity

_OURS = {*FUNCTIONS, *UNRESERVED, *KEYWORDS}
_THEIRS = {
    *("t", "pi", "flr", "ran", "normal", "poisson", "delay", "shift", "ishift", "del_shft", "sum", "of"),
    *("int", "besselj", "bessely", "besseli", "lgamma", "hom_bcs", "start", "end", "set", "nxxqq"),
    *(f"mouse_{part}" for part in ("x", "y", "vx", "vy")),
    *(f"arg{k}" for k in range(1, 21)),
}
_XPPAUT_CHARACTERS = 10


class Spelling:
    """Hands out names of at most `longest` characters, no two of which have the same `key`."""

    def __init__(self, longest: int, key: Callable[[str], str], is_reserved: Callable[[str], bool]) -> None:
        self.longest, self.key, self.is_reserved = longest, key, is_reserved
        self.taken: set[str] = set()

    def _candidates(self, wanted: str) -> Iterator[str]:
        stem = "_".join(re.findall("[A-Za-z0-9]+", wanted))
        stem = stem if stem[:1].isalpha() else f"q{stem}"
        for number in count(1):
            suffix = f"_{number}" * (number > 1)
            yield stem[: self.longest - len(suffix)].rstrip("_") + suffix

    def _is_free(self, name: str) -> bool:
        return self.key(name) not in self.taken and not self.is_reserved(name)

    def claim(self, wanted: str) -> str:
        name = next(filter(self._is_free, self._candidates(wanted)))
        self.taken.add(self.key(name))
        return name

    def claim_all(self, wanted: Iterable[str]) -> dict[str, str]:
        """Those that can stay as they are go first, so that no renamed one takes their place."""
        names = list(wanted)
        kept = {n: self.claim(n) for n in names if next(self._candidates(n)) == n and self._is_free(n)}
        return {name: kept.get(name) or self.claim(name) for name in names}


def for_patchplane() -> Spelling:
    return Spelling(limits.NAME_CHARACTERS, identity, lambda name: name.lower() in {*_OURS, "t", "pi"})


def for_xppaut() -> Spelling:
    return Spelling(_XPPAUT_CHARACTERS, str.lower, lambda name: name.lower() in _OURS | _THEIRS)
