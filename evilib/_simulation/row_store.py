"""The store of `sampling_distribution`, which must notice any change to a user's statistic."""

import hashlib
import os
import pickle
import random
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from evilib._simulation import library, packages, released, rows
from evilib._simulation.fingerprint import Fingerprint
from evilib._simulation.parcel import CHANGES_A_VARIABLE, Job
from evilib._simulation.store import Store, read
from evilib._simulation.tracing import State, Trace, Untraceable

Work = Callable[[range], list[dict]]


class Before(NamedTuple):
    """How things stood before the statistic first ran."""

    trace: Trace
    global_generators: bytes


class RowStore(Store):
    """A store whose pieces are lists of rows. It closes if the statistic changes a variable."""

    def __init__(self, folder: str | os.PathLike[str], code: str, job: str, work: Work) -> None:
        super().__init__(folder, code, job)
        self._state, self._closed = State(work), False

    def get(self, piece: range) -> list[dict] | None:
        stored = None if self._closed else super().get(piece)
        return None if stored is None else rows.decode(stored)

    def put(self, piece: range, result: list[dict]) -> None:
        if not self._closed and self._state.has_changed():
            self._closed = True
            _not_stored(CHANGES_A_VARIABLE, stacklevel=6)
        if self._closed:
            return
        try:
            super().put(piece, rows.encode(result))
        except rows.Unstorable as error:
            warnings.warn(f"some rows are not stored: {error}", stacklevel=2)


def look_at(work: Work) -> Before | None:
    try:
        trace = Trace(work)
        trace.require_current_packages()
    except Untraceable as error:
        _not_stored(f"a change to the statistic could go unnoticed ({error})")
        return None
    return Before(trace, _global_generators())


def open_for(job: Job, before: Before, folder: str | os.PathLike[str]) -> RowStore | None:
    """The rows of the trial join the key, as witnesses of files and settings outside Python."""
    first, piece, piece_rows = job.trial_result[:1], job.trial[1:], job.trial_result[1:]
    try:
        code = _hash(library.CODE, packages.digest(before.trace.packages), rows.encode(piece_rows))
        python, witness = sys.implementation.cache_tag, _hash(rows.encode(first))
        store = RowStore(folder, code, f"{python} {before.trace.digest} {witness} rows", job.work)
    except (rows.Unstorable, Untraceable) as error:
        _not_stored(str(error))
        return None
    if _global_generators() != before.global_generators and not _repeats(job.work, first):
        _not_stored("the statistic draws from np.random or random; use the `rng` that it is given")
        return None
    if store.get(piece) is None:  # a later release will check its own code on this piece
        with suppress(OSError):  # the store may be read-only
            store.put(piece, piece_rows)
    _adopt(store, folder, piece, piece_rows)
    return store


def _adopt(store: Store, folder: str | os.PathLike[str], piece: range, today: list[dict]) -> None:
    for files in released.earlier_pieces(folder, store.job).values():
        stored = read(files[str(piece)], "result") if str(piece) in files else None
        if stored is not None and Fingerprint(rows.decode(stored)).agrees_with(Fingerprint(today)):
            store.adopted = files
            warnings.warn(
                f"this run uses rows that another release of evilib stored. Its first {piece.stop} "
                "come out the same today; to compute the others afresh too, use an empty store",
                stacklevel=4,
            )
            return


def _hash(*parts: str | np.ndarray) -> str:
    spelt = (part.encode() if isinstance(part, str) else part.tobytes() for part in parts)
    return hashlib.sha256(b"".join(spelt)).hexdigest()


def _global_generators() -> bytes:
    return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002


def _repeats(work: Work, first: list[dict]) -> bool:
    """Whether the first row comes out the same again, as it does if the statistic sets a seed."""
    numpys, pythons = np.random.get_state(), random.getstate()  # noqa: NPY002
    try:
        return Fingerprint(work(range(1))).agrees_with(Fingerprint(first))
    finally:
        np.random.set_state(numpys)  # noqa: NPY002
        random.setstate(pythons)


def _not_stored(reason: str, stacklevel: int = 4) -> None:
    warnings.warn(f"this run is not stored, and cannot resume: {reason}", stacklevel=stacklevel)
