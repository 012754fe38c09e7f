"""How names and numbers are written for people: b1_2 is b₁,₂ and lambda is λ."""

import math
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

# Unicode spells lambda without its b.
GREEK = {
    (name.title() if letter.isupper() else name).replace("amda", "ambda"): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].lower()]
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def name_parts(name: str) -> tuple[str, list[str]]:
    """The stem and the subscripts."""
    head, *rest = name.split("_")
    stem = head.rstrip("0123456789")
    return stem, [part for part in (head[len(stem) :], *rest) if part]


@lru_cache(maxsize=1024)
def symbol(name: str) -> str:
    stem, subscripts = name_parts(name)
    stem = "ε" if stem == "eps" else GREEK.get(stem, stem)
    if all(part.isdigit() for part in subscripts):
        return stem + ",".join(subscripts).translate(_SUBSCRIPTS)
    return "_".join([stem, *subscripts])


def number(value: float, digits: int = 4) -> str:
    """Rounded for reading, with a true minus sign."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "∞" if value > 0 else "−∞"
    text = f"{value:.0f}" if 10**digits - 1 <= abs(value) < 1e7 else f"{value + 0.0:.{digits}g}"
    digits_part, _, exponent = text.partition("e")
    return (f"{digits_part}e{int(exponent)}" if exponent else text).replace("-", "−")


def exact(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def nested(value: object) -> str:
    """A number, a word, or a list of them in brackets."""
    if isinstance(value, list | tuple):
        return f"({', '.join(map(nested, value))})"
    return exact(value) if isinstance(value, float | int) else str(value)


def compact(value: float) -> str:
    """As `exact`, but with an exponent where a narrow box would cut zeros off."""
    if not abs(value) >= 1e5:
        return exact(value)
    return min(
        exact(value), np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", ""), key=len
    )


def listing(items: Sequence[str], conjunction: str = "and") -> str:
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} {conjunction} {items[-1]}"
