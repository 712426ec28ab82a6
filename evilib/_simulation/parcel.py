"""Sending work to another process, so that it runs the very code that this one holds.

Pickle sends a module's function by name, and a worker would answer with whatever it imported. So
the user's own code is sent whole, or not at all. Two checks catch what sending cannot: each worker
computes a trial piece that is also computed here, and makes sure that no piece changes a variable.
"""

import functools
import io
import os
import pickle
import sys
import threading
import traceback
import uuid
import weakref
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle
import loky

from evilib._simulation import library
from evilib._simulation.fingerprint import Fingerprint
from evilib._simulation.tracing import CACHED_FUNCTION, ModuleCopy, State, Trace, is_own

Label = tuple[str, int, str]  # the sender, its process id, and the parcel

CHANGES_A_VARIABLE = (
    "your code changes a variable as it runs, so each sample may depend on those before it. Take "
    "random numbers from the `rng` that it is given, and remember results with functools.cache"
)

_PROCESS = uuid.uuid4().hex
_IMPORT_MACHINERY = ("__builtins__", "__loader__", "__spec__")
_lock = threading.Lock()
_packed_here: "weakref.WeakValueDictionary[Label, _Bench]" = weakref.WeakValueDictionary()
_last_unpacked: "dict[Label, _Bench]" = {}


class Unreliable(Exception):
    """Workers may not give the numbers that this process would. The message says why."""


class Job(NamedTuple):
    """`work(piece)` gives a piece's result."""

    work: Callable[[Any], Any]
    trial: Any  # a small piece, on which the workers are checked
    trial_result: Any = None  # if this process has computed it already


class _Reply(NamedTuple):
    result: Any = None
    error: Exception | None = None
    trial: Fingerprint | None = None
    doubt: str | None = None


class Parcel:
    """`task(piece)` can go to any executor, and `open` reads its answer."""

    def __init__(self, job: Job, *, for_threads: bool) -> None:
        self._job, self._classes, contents = job, list[type](), b""
        try:
            trace = Trace(job.work)
            if not for_threads:
                trace.require_current_packages()
                self._classes = trace.classes
                parts = job.work, job.trial, trace.classes, trace.imported
                contents = _whole(parts, trace.modules)
            self._bench = _Bench(job.work, job.trial, [], {})
        except Exception as error:  # an object's own way of pickling may raise anything
            if not for_threads:
                raise Unreliable(f"your code cannot be sent to a worker ({error})") from error
            # Threads share this process's code. Code that cannot be followed runs unchecked.
            self._bench = _Bench(job.work, None, [], {})
        label, code = (_PROCESS, os.getpid(), uuid.uuid4().hex), library.CODE
        _packed_here[label] = self._bench

        # Nested, so that it is sent whole too, and runs where evilib is older or missing.
        def deliver(piece: Any) -> tuple[str, Any] | None:
            try:
                from evilib._simulation import library, parcel
            except ImportError:
                return None
            if code != library.CODE:
                return None
            return library.VERSIONS, parcel.answer(label, contents, piece)

        self.task = loky.wrap_non_picklable_objects(deliver, keep_wrapper=False)

    def open(self, delivered: tuple[str, Any] | None) -> tuple[str, Any]:
        """The versions of the worker's numerical packages, and its result."""
        if delivered is None:
            raise ValueError(
                "a worker has another version of evilib, or none, so its numbers were refused. "
                "Install the same version on every worker and restart them; if evilib has "
                "changed on this machine, restart Python too"
            )
        versions, reply = delivered
        if isinstance(reply, bytes):
            reply = _Reader(reply, self._classes).load()
        if reply.doubt:
            raise Unreliable(reply.doubt)
        if reply.trial and not reply.trial.agrees_with(self._trial_here):
            raise Unreliable(
                "a worker gave other numbers than this process for the same samples. Your code may "
                "use a file, setting or package that differs there, the clock, or random numbers "
                "that do not come from the `rng` that it is given"
            )
        if reply.error is not None:
            raise reply.error
        return versions, reply.result

    @functools.cached_property
    def _trial_here(self) -> Fingerprint:
        work, trial, result = self._job
        return Fingerprint(work(trial) if result is None else result)


class _Bench:
    """A worker's side of one job. With no `trial`, nothing is checked."""

    def __init__(
        self, work: Callable[[Any], Any], trial: Any, classes: list[type], imported: dict[str, Any]
    ) -> None:
        self._work, self._trial, self.classes, self.imported = work, trial, classes, imported
        self._fingerprint: Fingerprint | None = None
        self._lock = threading.Lock()

    def reply(self, piece: Any) -> _Reply:
        try:
            self._try_out()
        except Exception as error:
            return _failed(error)
        try:
            result = self._work(piece)
        except Exception as error:
            error.add_note(f"In the worker:\n{traceback.format_exc()}")
            return _Reply(error=error, trial=self._fingerprint)
        if self._fingerprint and self._state.has_changed():
            return _Reply(doubt=CHANGES_A_VARIABLE)
        return _Reply(result, trial=self._fingerprint)

    def _try_out(self) -> None:
        with self._lock:
            if self._trial is not None and self._fingerprint is None:
                fingerprint = Fingerprint(self._work(self._trial))
                # Taken after the trial, which fills whatever is computed on first use.
                self._state, self._fingerprint = State(self._work), fingerprint


def _failed(error: Exception) -> _Reply:
    return _Reply(doubt=f"a worker failed its trial ({type(error).__name__}: {error})")


def answer(label: Label, contents: bytes, piece: Any) -> _Reply | bytes | None:
    """What a worker does with a piece."""
    if label[:2] == (_PROCESS, os.getpid()):  # a thread; with no bench, its run was abandoned
        return bench.reply(piece) if (bench := _packed_here.get(label)) else None
    try:
        bench = _unpacked(label, contents)
    except Exception as error:
        return _failed(error)
    stream = io.BytesIO()
    _Writer(stream, bench.classes).dump(bench.reply(piece))
    return stream.getvalue()


def _unpacked(label: Label, contents: bytes) -> _Bench:
    with _lock:
        if label not in _last_unpacked:
            while _last_unpacked:
                for name in _last_unpacked.popitem()[1].imported:
                    sys.modules.pop(name, None)
            _last_unpacked[label] = _Bench(*pickle.loads(contents))
            sys.modules.update(_last_unpacked[label].imported)
        return _last_unpacked[label]


def _whole(value: Any, modules: set[str]) -> bytes:
    """A pickle that holds the code of these modules, and not just its names."""
    with _lock:
        added = (modules & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value()
        try:
            for name in added:
                cloudpickle.register_pickle_by_value(sys.modules[name])
            stream = io.BytesIO()
            _Packer(stream).dump(value)
            return stream.getvalue()
        finally:
            for name in added & cloudpickle.list_registry_pickle_by_value():
                cloudpickle.unregister_pickle_by_value(sys.modules[name])


class _Packer(cloudpickle.Pickler):
    """Cloudpickle, mended for cached functions and properties, and for modules sent whole."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and is_own(value.__name__):
            # The variables come second, since modules may import each other.
            shared = self.globals_ref.setdefault(id(vars(value)), {})
            kept = {name: v for name, v in vars(value).items() if name not in _IMPORT_MACHINERY}
            return ModuleCopy, (shared,), kept
        if isinstance(value, CACHED_FUNCTION) and is_own(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, functools.cached_property):
            return type(value), (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


class _Writer(cloudpickle.Pickler):
    """The user's classes go back as numbers, so that they arrive as the originals."""

    def __init__(self, stream: io.BytesIO, classes: list[type]) -> None:
        super().__init__(stream)
        self._numbers = {id(kind): number for number, kind in enumerate(classes)}

    def persistent_id(self, value: Any) -> int | None:
        return self._numbers.get(id(value))


class _Reader(pickle.Unpickler):
    def __init__(self, data: bytes, classes: list[type]) -> None:
        super().__init__(io.BytesIO(data))
        self._classes = classes

    def persistent_load(self, number: int) -> type:
        return self._classes[number]
