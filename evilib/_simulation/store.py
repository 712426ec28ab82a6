"""Finished pieces on disk, so that an interrupted run can go on where it stopped."""

import hashlib
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from evilib._core.atomic import replacing
from evilib._core.version import __version__
from evilib._simulation import library

FORMAT_VERSION = 2
# So that the pieces of other releases can be found without opening each of this one's.
OWN_PREFIX = f"{__version__}-"


def read(file: Path, name: str) -> Any:
    """A piece's "key" or "result"; None if it is missing or damaged. Zip files carry checksums."""
    try:
        with file.open("rb") as stream:
            stored = np.lib.npyio.NpzFile(stream, allow_pickle=False)
            whole = file.name.endswith(_file_name(str(stored["key"])))
            return stored[name] if whole and stored["format_version"] <= FORMAT_VERSION else None
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile):
        return None


def _file_name(key: str) -> str:
    return f"{hashlib.sha256(key.encode()).hexdigest()}.npz"


class Store:
    """The pieces of one job: a file each, named by a hash of all that decides it.

    `code` is a hash of the code that computes the pieces, and `job` describes what it computes.

    Attributes
    ----------
    adopted
        The files of an earlier release that may stand in for a missing piece, by its `str`.
    """

    def __init__(self, folder: str | os.PathLike[str], code: str, job: str) -> None:
        self._top = Path(folder).expanduser()
        self._folder = self._top / f"v{FORMAT_VERSION}"
        self.job, self._writer = job, f"evilib {__version__} {code} {library.VERSIONS}"
        self._writable = False
        self.adopted: dict[str, Path] = {}

    def require_writable(self) -> None:
        """Fail before a piece is computed that could not be kept. A complete store is only read."""
        if self._writable:
            return
        try:
            with replacing(self._folder / "README.txt") as scratch:
                scratch.write_text("Finished pieces of evilib simulations. Safe to delete.\n")
        except OSError as error:
            raise ValueError(f"cannot write to the store {self._top}: {error.strerror}") from error
        self._writable = True

    def _locate(self, piece: Any) -> tuple[str, Path]:
        key = f"{self._writer} {self.job} {piece}"
        return key, self._folder / (OWN_PREFIX + _file_name(key))

    def get(self, piece: Any) -> Any:
        """The stored result, or None."""
        result = read(self._locate(piece)[1], "result")
        if result is None and str(piece) in self.adopted:
            return read(self.adopted[str(piece)], "result")
        return result

    def put(self, piece: Any, result: Any) -> None:
        key, file = self._locate(piece)
        with replacing(file) as scratch, scratch.open("wb") as stream:
            np.savez(stream, format_version=FORMAT_VERSION, key=key, result=result)
