"""`sampling_distribution`: any function of a sample, over many samples."""

import functools
import math
import os
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from evilib._core import checks
from evilib._core.checks import Array
from evilib._simulation import engine, row_store, tally
from evilib._simulation.parcel import Job
from evilib.parents import Parent
from evilib.parents._names import as_parent

Statistic = Callable[[Array, np.random.Generator], Mapping[str, Any]]

_LONG_JOB_SECONDS = 2


def sampling_distribution(
    parent: Parent | str,
    n: int,
    statistic: Statistic,
    *,
    runs: int,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    store: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Apply `statistic(x, rng)` to `runs` samples of size n, and return a row for each.

    Use it for what `simulate` cannot express, such as an estimate at a k chosen from the data.
    The statistic returns a mapping from column names to values, and takes any random numbers it
    needs from `rng`. The other arguments are those of `simulate`.

    Stored rows are used only while the statistic, and all the code and variables that it reaches,
    are unchanged. A change to a file that it reads is noticed only if it alters the first rows.

    Examples
    --------
    >>> import evilib
    >>> def hill_at_100(x, rng):
    ...     return {"xi": evilib.path(x)[100]}
    >>> rows = evilib.sampling_distribution("pareto(1)", 500, hill_at_100, runs=200)
    >>> print(rows["xi"].std().round(1))  # ξ / √k
    0.1
    """
    if not callable(statistic):
        raise ValueError(f"statistic must be a function of (x, rng), not {statistic!r}")
    parent, n, runs = as_parent(parent), checks.whole("n", n), checks.whole("runs", runs)
    work = functools.partial(_rows, parent, n, statistic, checks.whole("seed", seed, least=0))
    engine.require_memory(100 * n + 500 * runs, "lower n or runs")
    folder = engine.choose_folder(store)
    before = row_store.look_at(work) if folder else None  # the statistic may change its variables
    # A longer run has both more pieces, to keep a cluster busy, and larger ones.
    step = max(1, math.isqrt(runs) // 4)
    pieces = [range(first, min(first + step, runs)) for first in range(1, runs, step)]

    # The first sample and the first piece always run here. They show mistakes at once, and whether
    # a pool is worth starting. And workers and stored rows are checked against them.
    started = time.thread_time()
    found = work(range(min(1 + step, runs)))
    long_job = (time.thread_time() - started) * runs / len(found) > _LONG_JOB_SECONDS
    tally.add(stored=False)
    executor = engine.choose_executor(executor, engine.count_workers(workers, long_job=long_job))
    job = Job(work, range(len(found)), list(found))
    kept = row_store.open_for(job, before, folder) if folder and before and pieces else None
    with engine.progress_bar(runs, f"{parent}, n = {n}") as bar:
        bar.update(len(found))
        # Every row is kept in the end, so those that wait take no extra memory.
        for piece, more in engine.in_order(job, pieces[1:], executor, piece_bytes=1, store=kept):
            found += more
            bar.update(len(piece))
    return pd.DataFrame(found).rename_axis("run")


def _rows(parent: Parent, n: int, statistic: Statistic, seed: int, runs: range) -> list[dict]:
    found = []
    for run in runs:
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(n, run)))
        row = statistic(parent.sample(n, rng), rng)
        if not isinstance(row, Mapping | pd.Series):
            raise ValueError("the statistic must return a mapping, such as {'xi': 0.5}")
        found.append(dict(row))
    return found
