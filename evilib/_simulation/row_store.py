"""The store of `sampling_distribution`, which must notice any change to a user's statistic."""

import hashlib
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from evilib._simulation import ambient, library, packages, released, rows
from evilib._simulation.bench import CHANGES_A_VARIABLE
from evilib._simulation.fingerprint import Fingerprint
from evilib._simulation.parcel import Job
from evilib._simulation.store import Store, read
from evilib._simulation.tracing import State, Trace, Untraceable

Work = Callable[[range], list[dict]]


class Before(NamedTuple):
    """How things stood before the statistic first ran."""

    trace: Trace
    generator_state: object


class RowStore(Store):
    """A store whose pieces are lists of rows. It closes once a sample depends on earlier ones."""

    def __init__(
        self, folder: str | os.PathLike[str], code: str, job: str, work: Work, before: Before
    ) -> None:
        super().__init__(folder, code, job)
        self._work, self._state = work, State(work)
        self._generators, self._generator_state = before.trace.generators, before.generator_state
        self._closed = self._seeds_itself = False

    def get(self, piece: range) -> list[dict] | None:
        stored = None if self._closed else super().get(piece)
        return None if stored is None else rows.decode(stored)

    def put(self, piece: range, result: list[dict]) -> None:
        if self.closes_after(piece):
            return
        try:
            super().put(piece, rows.encode(result))
        except rows.Unstorable as error:
            warnings.warn(f"some rows are not stored: {error}", stacklevel=2)

    def closes_after(self, piece: range) -> bool:
        if not self._closed and (reason := self._carried_over(piece)):
            self._closed = True
            _not_stored(reason, stacklevel=2)
        return self._closed

    def _carried_over(self, piece: range) -> str | None:
        if self._state.has_changed():
            return CHANGES_A_VARIABLE
        before, self._generator_state = self._generator_state, self._generators.state()
        if self._seeds_itself or before == self._generator_state:
            return None
        use = self._generators.use_by(lambda: self._work(piece))
        self._seeds_itself = use == "seeds"
        return ambient.DRAWS_GLOBALLY if use == "draws" else None


def look_at(work: Work) -> Before | None:
    try:
        trace = Trace(work)
        trace.require_current_packages()
    except Untraceable as error:
        _not_stored(f"a change to the statistic could go unnoticed ({error})")
        return None
    return Before(trace, trace.generators.state())


def open_for(job: Job, before: Before, folder: str | os.PathLike[str]) -> RowStore | None:
    """The rows of the trial join the key, as witnesses of files and settings outside Python."""
    first, piece, piece_rows = job.trial_result[:1], job.trial[1:], job.trial_result[1:]
    try:
        installed, settings = packages.digest(before.trace.packages), ambient.ErrorSettings.here()
        strict = [each for each in settings.filters if each[0] == "error"]
        code = _hash(
            library.CODE, installed, repr((settings.numpy, strict)), rows.encode(piece_rows)
        )
        python, witness = sys.implementation.cache_tag, _hash(rows.encode(first))
        described = f"{python} {before.trace.digest} {witness} rows"
        store = RowStore(folder, code, described, job.work, before)
    except (rows.Unstorable, Untraceable) as error:
        _not_stored(str(error))
        return None
    if store.closes_after(job.trial):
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


def _not_stored(reason: str, stacklevel: int = 4) -> None:
    warnings.warn(f"this run is not stored, and cannot resume: {reason}", stacklevel=stacklevel)
