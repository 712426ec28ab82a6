"""Resuming from the pieces of an earlier release, whose keys carry a hash of other code.

The hash cannot say whether the numbers changed too. So one piece is computed again, and the others
are used only if it comes out the same.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from evilib._simulation.experiment import Experiment, Piece
from evilib._simulation.store import OWN_PREFIX, Store, read

# Format 1 names only the hash, and the first release of format 2 has no number.
_KEY = re.compile(
    r"(?P<writer>(evilib \S+ )?\w{64}( NumPy \S+ SciPy \S+ pandas \S+)?) "
    r"(?P<job>.*) (?P<piece>(Piece|range)\(.*\))"
)
_ROUNDING = 1e-9

Files = dict[str, Path]  # by piece

# By file name, which is a hash of the key.
_keys: dict[str, re.Match[str] | None] = {}


def earlier_pieces(folder: str | os.PathLike[str], job: str) -> dict[str, Files]:
    """The pieces of this job that other releases wrote, for each code that wrote some."""
    found: dict[str, Files] = defaultdict(dict)
    for file in _of_other_releases(Path(folder).expanduser()):
        if file.name not in _keys and (text := read(file, "key")) is not None:
            _keys[file.name] = _KEY.fullmatch(str(text))
        key = _keys.get(file.name)
        if key and key["job"] == job:
            found[key["writer"]][key["piece"]] = file
    return found


def _of_other_releases(folder: Path) -> Iterator[Path]:
    for pieces in (folder / "v1", folder / "v2"):
        with suppress(OSError):  # there is no such folder
            names = (name for name in os.listdir(pieces) if not name.startswith(OWN_PREFIX))
            yield from (pieces / name for name in sorted(names) if name.endswith(".npz"))


def adopt(
    folder: str | os.PathLike[str], experiment: Experiment, counts: Store, sums: Store
) -> None:
    """Let the two stores use the experiment's earlier pieces, if today's code agrees with them."""
    for writer, files in earlier_pieces(folder, sums.job).items():
        if _agrees(files, experiment, sums):
            sums.adopted, counts.adopted = files, earlier_pieces(folder, counts.job)[writer]
            return


def _agrees(files: Files, experiment: Experiment, sums: Store) -> bool:
    """Compare one piece of sums for each treatment of nonpositive values that the files hold."""
    wanted, probes = set(experiment.pieces()), {}
    for text in files:
        piece = Piece(*map(int, re.findall(r"\d+", text)))
        if piece._replace(positives=None) in wanted:
            probes[piece.positives is None] = piece
    for piece in probes.values():
        today = sums.get(piece)
        if today is None:
            today = experiment.sums(piece)
            with suppress(OSError):  # the store may be read-only
                sums.put(piece, today)
        stored = read(files[str(piece)], "result")
        if stored is None or stored.shape != today.shape:
            return False
        if not np.allclose(stored, today, rtol=_ROUNDING, atol=1e-12 * piece.runs, equal_nan=True):
            return False
    return bool(probes)
