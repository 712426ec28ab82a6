"""Which character encoding a text file is in."""

import codecs
import re

from evilib._reading.formats.source import BLOCK
from evilib._reading.notes import Notes, option

# UTF-32 comes first, since its mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def encoding_of(data: bytes, given: str | None, notes: Notes) -> str:
    """The encoding that the file marks, or else the given one, or else a noted guess."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    if given is not None:
        try:
            "0".encode(given)
        except (LookupError, TypeError):
            raise ValueError(f"unknown encoding {given!r}; try 'utf-8' or 'cp1252'") from None
        return given
    guess = _wide(data[:4096]) or _narrow(data)
    if guess != "utf-8":
        notes.add(
            f"The file is not UTF-8 and was read as {guess}. If names look wrong, set "
            f"{option('encoding')}."
        )
    return guess


def _wide(start: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside each digit."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _narrow(data: bytes) -> str:
    """Judge by the block that opens with the first character that is not plain ASCII."""
    first = None if data.isascii() else re.search(rb"[^\0-\x7f]", data)
    block = data[first.start() : first.start() + BLOCK] if first else b""
    foreign = re.sub(r"[\0-\x7f]+", "", block.decode(errors="replace"))
    return "utf-8" if 3 * foreign.count("\ufffd") <= len(foreign) else "cp1252"
