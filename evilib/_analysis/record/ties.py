"""Runs of equal values in sorted data."""

import numpy as np
from numpy.typing import NDArray

from evilib._core.checks import Array

FEWEST_DISTINCT = 5


def run_starts(ordered: Array) -> NDArray[np.intp]:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))


def count_distinct(ordered: Array) -> int:
    return run_starts(ordered).size if ordered.size else 0
