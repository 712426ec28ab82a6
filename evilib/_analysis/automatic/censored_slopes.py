"""The automatic rule's slopes, where some values are censored."""

import math

import numpy as np

from evilib._analysis.automatic.slopes import Slopes, block_edges, untied
from evilib._analysis.record.ties import FEWEST_DISTINCT, count_distinct
from evilib._core.checks import Array
from evilib._estimators.censoring import Flags, kaplan_meier


class CensoredSlopes(Slopes):
    """The slopes of the real values, from positive, descending values and their flags.

    Between two exact values, the log-distance covered by all the values that reach so far is an
    exponential variable whose mean is the slope. Without censoring it is the scaled log-spacing.
    Ranks, and so depths, are those that the exact values would have had in a complete sample.
    """

    def __init__(self, ordered: Array, k: int | None, flags: Flags, ratio: float = 1) -> None:
        self.m, self._ranks = ordered.size, None
        exact, cut = ordered[~flags], ordered[flags]
        if (distinct := count_distinct(exact)) < FEWEST_DISTINCT:
            raise ValueError(
                f"too few exact values in the tail: the automatic rule needs {FEWEST_DISTINCT} "
                f"different ones that are not censored, and the data have {distinct}"
            )
        # A pile at the top of the exact values is one more cap, as it is without flags.
        _, spread, self.pile, last = untied(exact, None)
        values = np.concatenate([cut, exact[: self.pile], spread[self.pile :]])
        order = np.argsort(-values, kind="stable")
        values, flags = values[order], order < cut.size + self.pile
        self._real, self._places = self.m * kaplan_meier(flags), np.flatnonzero(~flags)
        ranks = self._real[self._places]
        self.values = np.interp(np.arange(self.m), ranks, values[self._places], left=ordered[0])

        hidden, deepest = int(self._places[0]), min(k or self.m, self.m - 1 - self.m // 50)
        count = min(last - self.pile, int(np.searchsorted(self._places, deepest, "right")) - 1)
        if count < 1:
            raise ValueError(f"nearly all of the {deepest} largest values are censored; raise k")
        edges = block_edges(hidden, hidden + count, hidden + self._places.size) - hidden
        self.first, self.last = math.ceil(ranks[0] - 1e-6), math.ceil(ranks[count] - 1e-6)
        self._places = self._places[: count + 1]
        covered = np.append(0, np.cumsum(np.arange(1, self.m) * -np.diff(np.log(values))))
        self._set_blocks(ranks[edges], covered[self._places[edges]], np.diff(edges), ratio)

    def level_with(self, count: float) -> int:
        return int(self._places[min(max(1, round(count)), self._places.size - 1)])

    def real_rank(self, k: int) -> int:
        return round(self._real[k])
