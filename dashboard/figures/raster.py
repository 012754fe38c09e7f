"""A grid of labels as an image."""

import base64
import io
from collections.abc import Mapping, Sequence

import numpy as np
from PIL import Image, ImageColor

from core.common.arrays import Labels

# The side of a settled picture, which is about that of a panel on a projector.
PIXELS = 1024


def image(
    grid: Labels, colours: Mapping[int, Sequence[str]], tips: Mapping[int, str]
) -> tuple[str, dict[str, str]]:
    """Its address as data, and the tip for each of its colours. A label with two colours is striped."""
    table = np.zeros((2, 256), dtype=np.uint8)
    entries = list(dict.fromkeys((c, tips.get(label, "")) for label, own in colours.items() for c in own))
    for label, own in colours.items():
        table[:, label] = [entries.index((own[end], tips.get(label, ""))) for end in (0, -1)]
    pixels, painted = table[0].take(grid), _told_apart(entries)
    if (table[0] != table[1]).any() and len(grid) > 1:
        diagonal = np.arange(2 * len(grid)) // max(1, len(grid) // 100) % 2 == 1
        stripes = np.lib.stride_tricks.sliding_window_view(diagonal, grid.shape[1])[len(grid) - 1 :: -1]
        pixels = np.where(stripes, table[1].take(grid), pixels)
    picture, file = Image.fromarray(pixels[::-1]), io.BytesIO()
    picture.putpalette([channel for colour in painted for channel in ImageColor.getrgb(colour)])
    picture.save(file, "PNG", compress_level=2)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode(), painted


def _told_apart(entries: list[tuple[str, str]]) -> dict[str, str]:
    """Tips by colour. The page finds a tip by its pixel, so a colour with two tips gets two near values."""
    found: dict[str, str] = {}
    for colour, tip in entries:
        value = int(colour[1:], 16)
        # The bits of the count are dealt out to the three channels, so that none changes visibly.
        nudges = (sum((n >> bit & 1) << (8 * (bit % 3) + bit // 3) for bit in range(9)) for n in range(512))
        found[next(c for nudge in nudges if (c := f"#{value ^ nudge:06x}") not in found)] = tip
    return found
