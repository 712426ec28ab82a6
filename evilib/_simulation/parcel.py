"""Sending work to another process, so that it runs the very code that this one holds.

Pickle sends a module's function by name, and a worker would answer with whatever it imported. So
the user's own code is sent whole, or not at all. To catch what sending cannot, each worker
computes a trial piece that is also computed here. `bench` has the worker's other checks.
"""

import functools
import io
import os
import pickle
import sys
import threading
import uuid
import weakref
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle
import loky

from evilib._simulation import ambient, library
from evilib._simulation.bench import Bench, Reply, failed
from evilib._simulation.fingerprint import Fingerprint
from evilib._simulation.tracing import CACHED_FUNCTION, ModuleCopy, Trace, is_own

Label = tuple[str, int, str]  # the sender, its process id, and the parcel

_PROCESS = uuid.uuid4().hex
_IMPORT_MACHINERY = ("__builtins__", "__loader__", "__spec__")
_lock = threading.Lock()
_packed_here: "weakref.WeakValueDictionary[Label, Bench]" = weakref.WeakValueDictionary()
_last_unpacked: "dict[Label, Bench]" = {}


class Unreliable(Exception):
    """Workers may not give the numbers that this process would. The message says why."""


class Job(NamedTuple):
    """`work(piece)` gives a piece's result."""

    work: Callable[[Any], Any]
    trial: Any  # a small piece, on which the workers are checked
    trial_result: Any = None  # if this process has computed it already


class Parcel:
    """`task(piece)` can go to any executor, and `open` reads its answer."""

    def __init__(self, job: Job, *, for_threads: bool) -> None:
        self._job, self._classes, contents = job, list[type](), b""
        settings = ambient.ErrorSettings.here()
        trial = job.trial
        try:
            trace = Trace(job.work)
            if not for_threads:
                trace.require_current_packages()
                self._classes = trace.classes
                parts = job.work, job.trial, settings, trace.classes, trace.imported
                contents = _whole(parts, trace.modules)
        except Exception as error:  # an object's own way of pickling may raise anything
            if not for_threads:
                raise Unreliable(f"your code cannot be sent to a worker ({error})") from error
            trial = None  # threads share this process's code, and run it unchecked
        # For threads, which share the warning filters too.
        self._bench = Bench(job.work, trial, settings._replace(filters=[]), [], {})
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


def answer(label: Label, contents: bytes, piece: Any) -> Reply | bytes | None:
    """What a worker does with a piece."""
    if label[:2] == (_PROCESS, os.getpid()):  # a thread; with no bench, its run was abandoned
        return bench.reply(piece) if (bench := _packed_here.get(label)) else None
    try:
        bench = _unpacked(label, contents)
    except Exception as error:
        return failed(error)
    stream = io.BytesIO()
    _Writer(stream, bench.classes).dump(bench.reply(piece))
    return stream.getvalue()


def _unpacked(label: Label, contents: bytes) -> Bench:
    with _lock:
        if label not in _last_unpacked:
            while _last_unpacked:
                for name in _last_unpacked.popitem()[1].imported:
                    sys.modules.pop(name, None)
            _last_unpacked[label] = Bench(*pickle.loads(contents))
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
        if name := ambient.generator_name(value):  # the worker's own, and not a copy of this one
            return ambient.generator, (name,)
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
