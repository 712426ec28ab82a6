"""Signs that values were held at limits: piles of equal values, or a crowd of nearly equal ones.

Either matters only if it holds a fair share of the values that reach so far.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from evilib._analysis.record.ties import run_starts
from evilib._core.checks import Array

_NEIGHBOURS = 10
_SMALLEST_PILE, _SMALLEST_CROWD = 6, 8
# Over a smooth tail, the spacings shrink towards the top by less than this.
_NATURAL_CROWDING = 3
_P_VALUE = 1e-5


class Pile(NamedTuple):
    size: int
    value: float


def piles(ordered: Array) -> list[Pile]:
    """Runs in the upper half that are far longer than rounding makes the runs around them."""
    if not (ordered[_SMALLEST_PILE - 1 :] == ordered[: 1 - _SMALLEST_PILE]).any():
        return []  # the usual case, which then costs a huge sample no memory
    starts = run_starts(ordered)
    runs = np.diff(starts, append=ordered.size)
    material = (runs >= _SMALLEST_PILE) & (runs >= (starts + runs) / 8)
    found = []
    for place in np.flatnonzero(material & (starts < ordered.size / 2)):
        above = runs[max(0, place - _NEIGHBOURS) : place]
        below = runs[place + 1 : place + 1 + _NEIGHBOURS]
        # A heap at the bottom of the data, such as zeros, is a floor and not a cap.
        if below.size < _NEIGHBOURS:
            continue
        # The two longest neighbours may be piles themselves.
        usual = max(
            np.sort(near)[:-2].mean() for near in (above, below) if near.size == _NEIGHBOURS
        )
        # Rounding gives Poisson counts, less the zeros, and some grids are uneven by half.
        if special.pdtrc(runs[place] - 1, 2 * usual - 1.5) < 1e-4 and runs[place] > 4 * usual:
            found.append(Pile(int(runs[place]), float(ordered[starts[place]])))
    return found


def stands_apart(spread: Array, pile: int) -> bool:
    """Whether a pile at the top has a wide gap below it. Values lead up to a real cap."""
    below = spread[pile : 3 * pile + 20]
    return bool(spread[0] - below[0] > below[0] - below[-1])


def crowd(spread: Array) -> tuple[int, int] | None:
    """The first and last rank of a stretch that is far more densely packed than one further down.

    A timeout that fires a little late gives one. The values descend, with ties spread out.
    """
    if (largest := spread.size // 3) < _SMALLEST_CROWD:
        return None
    sizes = np.unique(np.geomspace(_SMALLEST_CROWD, largest, 60).astype(int))[:, None]
    first = (sizes * np.array([0, 0.05, 0.1, 0.2, 0.4, 0.7, 1])).astype(int)
    # A gap just below the stretch is skipped, since any two groups of values have one.
    last, lower = first + sizes, first + sizes + sizes // 2
    within = lower + sizes < 0.85 * spread.size  # any law may thin out at its lower end
    lower = np.where(within, lower, 0)
    span, usual = spread[first] - spread[last], spread[lower] - spread[lower + sizes]
    by_chance = special.fdtri(2 * sizes, 2 * sizes, 1 - _P_VALUE)
    dense = within & (usual > _NATURAL_CROWDING * by_chance * span) & (span < spread[last] / 4)
    if not dense.any():
        return None
    return int(first[dense].min()), int(last[dense].max())
