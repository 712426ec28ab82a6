"""Installed packages, known by their files, since a version number may be absent or unchanged."""

import functools
import hashlib
import sys
import time
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

_STARTED = time.time_ns()
_CODE_SUFFIXES = (".py", ".so", ".pyd")


def changed_since_start(names: Iterable[str]) -> str | None:
    """A package whose files may no longer be the code that this process has loaded."""
    for name in sorted(names):
        code = (file for file in _files(name) if file.suffix in _CODE_SUFFIXES)
        if any(file.stat().st_mtime_ns > _STARTED for file in code):
            return name
    return None


def digest(names: Collection[str]) -> str:
    """A hash of these packages, and of the versions of all others, on which they may depend."""
    found = hashlib.sha256()
    for name in sorted(names):
        for file in _files(name):
            found.update(_contents(file, file.stat().st_mtime_ns))
    if names:
        installed = {info.name for folder in sys.path for info in Path(folder).glob("*.*-info")}
        found.update(repr(sorted(installed)).encode())
    return found.hexdigest()


def _files(name: str) -> Iterator[Path]:
    module = vars(sys.modules[name])
    if "__path__" in module:
        every = sorted(file for folder in module["__path__"] for file in Path(folder).rglob("*"))
    else:
        every = [Path(module.get("__file__") or "")]
    return (file for file in every if file.is_file() and file.parent.name != "__pycache__")


@functools.cache
def _contents(file: Path, modified: int) -> bytes:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()
