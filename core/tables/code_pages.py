"""The text of a table, in whichever encoding it was saved."""

import re

from core.common.errors import InputError
from core.tables.choices import Decisions
from core.text import files

_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16-le": "UTF-16",
    "utf-16-be": "UTF-16, big-endian",
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1251": "Cyrillic (Windows)",
    "cp1253": "Greek (Windows)",
    "cp1254": "Turkish (Windows)",
    "cp1257": "Baltic (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "koi8_r": "Cyrillic (KOI8-R)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Chinese, simplified (GB)",
    "cp950": "Chinese, traditional (Big5)",
    "cp949": "Korean",
}
_MARKED = {"utf-8-sig": "UTF-8", "utf-16": "UTF-16", "utf-32": "UTF-32"}
_SAMPLE = 20_000
# Text has a stray control character at most, while an eighth of random bytes are such.
_CONTROL_SHARE = 0.02
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1b-\x1f]")


def table_text(content: bytes, decisions: Decisions) -> str:
    found = _wide_encoding(content) or files.known_encoding(content) or _code_page(content)
    sample = files.plain_lines(content[:_SAMPLE].decode(found, "replace"))
    if len(_CONTROL.findall(sample)) > _CONTROL_SHARE * len(sample) or content.startswith(b"%PDF"):
        raise InputError("", "the file is not a table; save the counts as xlsx or CSV")
    options = {found: _MARKED[found]} if found in _MARKED else _ENCODINGS
    guess = f"The text was read as {options[found]}; if the names look wrong, choose another encoding."
    remark = "" if found.startswith("utf") else guess
    encoding = decisions.decide("encoding", "format", "Encoding", options, found, remark) or found
    try:
        return files.plain_lines(content.decode(encoding))
    except UnicodeDecodeError:
        decisions.refuse(f"The file is not in the encoding {options[encoding]}; choose another.")
        return files.plain_lines(content.decode(found, "replace"))


def _wide_encoding(content: bytes) -> str | None:
    """Unmarked UTF-16 that opens with a letter outside Latin. Its digits still have a zero byte each."""
    if 0 in content[:2] or content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return None
    sample = content[:_SAMPLE].rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    # Rows of digits say nothing of the language.
    lines = dict.fromkeys(line for line in content.splitlines() if not line.isascii())
    pages = [name for name in _ENCODINGS if not name.startswith("utf")]
    best = from_bytes(b"\n".join(list(lines)[:200])[:_SAMPLE], cp_isolation=pages).best()
    # Every byte has a meaning on the Mac.
    return best.encoding if best and best.encoding in pages else "mac_roman"
