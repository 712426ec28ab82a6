"""The bytes of a file or a stream, unpacked, and an early refusal of what cannot be read."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from evilib._reading.notes import Notes, listed, quoted

Source = str | os.PathLike[str] | IO[Any]

MAX_BYTES = 1_000_000_000
MAX_LINES = 12_000_000
BLOCK = 1 << 20
ZIP = b"PK\x03\x04"

_MOST_LAYERS = 3
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_OTHER_FORMATS = {
    b"%PDF-": "a PDF document",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
}


class TooLarge(ValueError):
    """The input is over one of the size limits."""

    def __init__(self, limit: str) -> None:
        super().__init__(
            f"the input is over the limit of {limit}; save a smaller part of it, or load it "
            "yourself and pass the values to evilib.estimate"
        )


@contextmanager
def damage_reported(what: str) -> Iterator[None]:
    """Libraries let through whatever their decoders raise. The user needs one plain message."""
    try:
        yield
    except (TooLarge, ImportError):
        raise
    except Exception as error:
        raise ValueError(
            f"the {what} is damaged, cut short or locked with a password; save or copy it again"
        ) from error


def contents(source: Source, notes: Notes) -> bytes:
    """The bytes of the source, unpacked and within the size limits."""
    if isinstance(source, str | os.PathLike) and source != "-":
        path = _existing(source)
        check_size(path.stat().st_size, 0)
        with path.open("rb") as file:
            data = _measured(file)
    else:
        data = _measured(_stream(source))
    for _ in range(_MOST_LAYERS):
        if (inner := _packed_in(data, notes)) is None:
            break
        with damage_reported("compressed file"), inner:
            data = _measured(inner)
    if not data:
        raise ValueError("the input is empty")
    for signature, what in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(f"the file is {what}; save it as plain CSV or .xlsx")
    return data


def check_size(size: int, lines: int) -> None:
    if size > MAX_BYTES:
        raise TooLarge(f"{MAX_BYTES / 1e9:g} GB")
    if lines > MAX_LINES:
        raise TooLarge(f"{MAX_LINES:,} lines")


def _measured(stream: IO[Any]) -> bytes:
    """Read in blocks, so that an endless stream is refused at the size limits."""
    data, lines = io.BytesIO(), 0
    while block := stream.read(BLOCK):
        if isinstance(block, str):
            block = block.encode(errors="replace")
        lines += block.count(b"\n") or block.count(b"\r")
        check_size(data.tell() + data.write(block), lines)
    return data.getvalue()


def _packed_in(data: bytes, notes: Notes) -> IO[bytes] | None:
    """The content of a compressed file or of a zip of one file. None for any other file."""
    for signature, unpack in _COMPRESSED.items():
        if re.match(signature, data):
            return unpack(io.BytesIO(data))
    if not data.startswith(ZIP):
        return None
    with damage_reported("workbook or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    names = archive.namelist()
    if "content.xml" in names or any(re.search(r"workbook\.(xml|bin)$", name) for name in names):
        return None
    # Leave out folders, and the hidden files that macOS adds.
    names = [name for name in names if not re.search(r"/$|(^|/)(\.[^./]|__MACOSX/)", name)]
    if len(names) != 1:
        raise ValueError(
            f"the zip archive holds {listed(map(quoted, names)) or 'no file'}; unpack it, and "
            "name the one file to read"
        )
    notes.add(f"The file {quoted(names[0])} was read from the zip archive.")
    with damage_reported("zip archive"):
        return archive.open(names[0])


def _existing(source: str | os.PathLike[str]) -> Path:
    path = Path(os.path.expanduser(source))
    if not path.exists():
        raise ValueError(f"there is no file {str(path)!r}; check its name and folder")
    if path.is_dir():
        raise ValueError(f"{str(path)!r} is a folder; name a file inside it")
    return path


def _stream(source: Any) -> IO[Any]:
    stream = getattr(sys.stdin, "buffer", sys.stdin) if isinstance(source, str) else source
    if not hasattr(stream, "read"):
        raise ValueError(
            f"the source must be a path, '-' or an open file, not a {type(stream).__name__}"
        )
    return stream
