"""Running pieces here, in a pool of processes or on a cluster, with results in a fixed order."""

import functools
import os
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import closing, suppress
from typing import Any

import loky
import psutil
from tqdm import tqdm

from evilib._core import checks
from evilib._simulation import library, tally
from evilib._simulation.parcel import Job, Parcel, Unreliable
from evilib._simulation.pool import Pool
from evilib._simulation.store import Store

# Enough to keep a large cluster busy, and few enough for a scheduler to take at once.
_MOST_AHEAD = 4096
_GREETINGS = 5


def count_workers(workers: int | None, *, long_job: bool) -> int:
    """All cores by default, unless the job would end before a pool had started."""
    if workers is not None:
        return checks.whole("workers", workers)
    return loky.cpu_count() if long_job else 1


def choose_executor(executor: Executor | None, workers: int) -> Executor | None:
    """The caller's executor, a pool, or None to work in this process."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(
            f"executor must be a concurrent.futures executor, not {executor!r}; "
            "for a Dask address use evilib.connect(address)"
        )
    if (executor is None and workers == 1) or not _is_as_imported("on one core"):
        return None
    return Pool(workers) if executor is None else executor


def choose_folder(store: str | os.PathLike[str] | None) -> str | os.PathLike[str] | None:
    """The caller's store, the environment's, or None."""
    folder = store or os.environ.get("EVILIB_STORE")
    return folder if folder and _is_as_imported("without the store") else None


def _is_as_imported(otherwise: str) -> bool:
    if file := library.reloaded():
        message = f"evilib/{file} was edited and reloaded, so this runs {otherwise}; restart Python"
        warnings.warn(message, stacklevel=4)
    return file is None


def connect(scheduler: str | None) -> Executor | None:
    """An executor for the Dask scheduler at this address, or None if the address is None.

    The cluster's workers need the same version of evilib. Install the `dask` extra first.

    Examples
    --------
    >>> connect(None) is None
    True
    """
    if scheduler is None:
        return None
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask: install evilib with its `dask` extra") from None
    for _ in range(_GREETINGS):
        try:
            return Client(scheduler, set_as_default=False).get_executor(pure=False)
        except AssertionError:  # Dask's, when news of another job arrives with its greeting
            continue
        except (OSError, TypeError, ValueError) as error:
            raise ValueError(f"cannot reach a Dask scheduler at {scheduler!r}: {error}") from error
    raise ValueError(f"the Dask scheduler at {scheduler!r} is too busy to connect to; try again")


def require_memory(needed: float, remedy: str) -> None:
    available = psutil.virtual_memory().available
    if needed > available:
        raise ValueError(
            f"this needs about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:.1f} GB "
            f"are free; {remedy}"
        )


def progress_bar(samples: int, title: str) -> tqdm:
    """A bar that appears after a few seconds, unless EVILIB_PROGRESS is 0."""
    off = os.environ.get("EVILIB_PROGRESS") == "0"
    return tqdm(total=samples, desc=title, unit=" samples", delay=3, leave=False, disable=off)


def in_order(
    job: Job,
    pieces: Sequence[Any],
    executor: Executor | None,
    *,
    piece_bytes: float,
    store: Store | None = None,
) -> Iterator[tuple[Any, Any]]:
    """Yield each piece with its result, from the store if it is there.

    If the workers turn out to be unreliable, the pieces that are left are computed here.
    """
    done, doubt = 0, None
    if executor is not None:
        try:
            with closing(_on_workers(job, pieces, executor, piece_bytes, store)) as results:
                for result in results:
                    yield pieces[done], result
                    done += 1
        except Unreliable as error:
            doubt = error
    for piece in pieces[done:]:
        if (result := _stored(piece, store)) is None:
            result = job.work(piece)
            _keep(piece, result, store)
        if doubt:  # only now, so that a plain mistake in the code raises its error and no more
            warnings.warn(f"this runs on one core, in your own process: {doubt}", stacklevel=3)
            doubt = None
        yield piece, result


def _on_workers(
    job: Job, pieces: Sequence[Any], executor: Executor, piece_bytes: float, store: Store | None
) -> Generator[Any, None, None]:
    """Only memory limits the pieces under way: if the first is slow, all the others wait here."""
    room = psutil.virtual_memory().available / 4
    ahead = min(_MOST_AHEAD, max(2, room // piece_bytes))
    threads = isinstance(executor, ThreadPoolExecutor)
    parcel = functools.cache(lambda: Parcel(job, for_threads=threads))  # a full store needs none
    waiting: deque[tuple[Any, Any, Future | None]] = deque()
    warned: set[str] = set()

    def start(piece: Any) -> tuple[Any, Any, Future | None]:
        if (stored := _stored(piece, store)) is not None:
            return piece, stored, None
        task = parcel().task
        try:
            return piece, None, executor.submit(task, piece)
        except Exception as error:  # Dask raises a plain Exception
            raise _lost(str(error)) from error

    def finish() -> Any:
        piece, result, future = waiting[0]
        if future is not None:
            try:
                versions, result = parcel().open(_awaited(future))
            except CancelledError as error:
                raise _lost("its pieces were cancelled") from error
            if versions not in (library.VERSIONS, *warned):
                warned.add(versions)
                _warn_of(versions, stored=store is not None)
            _keep(piece, result, store if versions == library.VERSIONS else None)
        waiting.popleft()
        return result

    try:
        for piece in pieces:
            waiting.append(start(piece))
            while waiting and (len(waiting) >= ahead or _is_ready(waiting[0][2])):
                yield finish()
        while waiting:
            yield finish()
    except BaseException:
        _abandon(executor, [future for _, _, future in waiting if future])
        raise


def _stored(piece: Any, store: Store | None) -> Any:
    """The piece's result, or None once it is clear that the store could take it."""
    if store is None:
        return None
    if (result := store.get(piece)) is None:
        store.require_writable()
    else:
        tally.add(stored=True)
    return result


def _keep(piece: Any, result: Any, store: Store | None) -> None:
    tally.add(stored=False)
    if store:
        store.put(piece, result)


def _awaited(future: Future) -> Any:
    while not future.done():  # in short waits, since Ctrl-C cannot end one on Windows
        with suppress(TimeoutError):
            future.exception(timeout=0.2)
    return future.result()


def _is_ready(future: Future | None) -> bool:
    return future is None or future.done()


def _abandon(executor: Executor | None, futures: list[Future]) -> None:
    if isinstance(executor, Pool):
        executor.kill()
        return
    for future in futures:
        with suppress(Exception):  # a dead scheduler cannot be told
            future.cancel()


def _lost(cause: str) -> ConnectionError:
    return ConnectionError(
        f"the executor stopped working ({cause}). If it is a Dask cluster, the scheduler has died "
        "or cannot be reached: connect again. A run with a store resumes where it stopped"
    )


def _warn_of(versions: str, *, stored: bool) -> None:
    message = f"a worker has {versions}, and this process {library.VERSIONS}: numbers may differ"
    if stored:
        message += ". That worker's pieces are not stored, so the run cannot resume from them"
    warnings.warn(message, stacklevel=2)
