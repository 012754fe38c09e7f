"""How values travel between the server and the page."""

import base64
import binascii
import hashlib
import math
import zlib
from typing import Any

import numpy as np
import orjson

from core.analysis.chance.fields import WORK_SIDE
from core.analysis.diagrams.picture import SHARPEST
from core.common.arrays import Labels

_GRID_BYTES = max(WORK_SIDE, SHARPEST + 1) ** 2


def to_json(value: Any) -> bytes:
    def plain(item: Any) -> Any:
        return item.tolist() if isinstance(item, np.ndarray | np.generic) else item.to_plotly_json()

    return orjson.dumps(value, default=plain, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)


def pack_grid(grid: Labels) -> str:
    return base64.b64encode(zlib.compress(grid.tobytes(), 1)).decode()


def unpack_grid(text: str) -> Labels | None:
    try:
        cells = zlib.decompressobj().decompress(base64.b64decode(text), _GRID_BYTES)
        side = math.isqrt(len(cells))
        return np.frombuffer(cells, dtype=np.uint8).reshape(side, side).copy()
    except (binascii.Error, zlib.error, ValueError):
        return None


def digest(*parts: Any) -> str:
    return hashlib.blake2b(orjson.dumps(parts), digest_size=8).hexdigest()
