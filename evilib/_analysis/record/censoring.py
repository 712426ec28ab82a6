"""A record with censored values: how many real values its ranks stand for."""

from functools import cached_property

import numpy as np

from evilib._core.checks import Array
from evilib._estimators.censoring import Flags, kaplan_meier


class Censoring:
    """The flags of a record, from its largest value down."""

    def __init__(self, flags: Flags) -> None:
        self.flags = flags
        # How many real values lie above each recorded one.
        self.real_counts = flags.size * kaplan_meier(flags)

    def exact_among(self, k: int) -> int:
        """How many of the top k are not censored."""
        return int(np.count_nonzero(~self.flags[:k]))

    def rank_of(self, count: float) -> int:
        """The rank of the lowest value with at most `count` real ones above; −1 if none has."""
        return int(np.searchsorted(self.real_counts, count + 1e-6, side="right")) - 1

    def variance_ratio(self, k: int) -> float:
        """Greenwood's variance for the count above X(k+1), over that of a complete sample."""
        n, k = self.flags.size, min(max(k, 1), self.flags.size - 1)
        at_risk = k + 1.0 + np.flatnonzero(~self.flags[k:])
        if not at_risk.size:
            return 1.0
        return float(np.sum(1 / (at_risk * (at_risk - 1))) / (1 / self.real_counts[k] - 1 / n))

    @cached_property
    def weights(self) -> Array:
        """How many real values each recorded one stands for. The largest takes all above it."""
        return np.diff(np.append(self.real_counts[1:], self.flags.size), prepend=0)
