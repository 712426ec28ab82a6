"""The end point of any fitted tail, for the estimate and for both edges of the band around it."""

import math

from evilib._analysis.tail import Answer, Tail

_FAR = (1e-80, 1e-160, 1e-240)


def endpoint(tail: Tail) -> Answer:
    """The limit of the levels as their chance falls to zero."""
    return Answer(*map(_limit, *(tail.level(chance) for chance in _FAR)))


def _limit(first: float, second: float, third: float) -> float:
    """Towards an end point the steps shrink geometrically, and so can be summed.

    Without one, the second step is over half the first, even if the levels grow like ln ln (1/p).
    """
    if math.isinf(third):
        return third
    before, after = second - first, third - second
    if after <= 1e-12 * abs(third):
        return third
    return third + after**2 / (before - after) if after < before / 2 else math.inf
