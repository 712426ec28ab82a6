"""An estimate with its interval, and how one is written."""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Quantity:
    """An estimate with its confidence interval."""

    value: float
    """The estimate."""
    ci: tuple[float, float]
    """The lower and upper limits, at the fit's `level`. A limit can be infinite."""
    note: str = field(default="", repr=False)
    """How it was found, if not from the fitted tail; or that the data already go beyond it."""

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return with_interval(self.value, self.ci)


def number(value: float, digits: int) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 10**digits <= abs(rounded) < 1e15 else f"{rounded:.{digits}g}"


def with_interval(value: float, ci: tuple[float, float]) -> str:
    """Three significant digits, or more if the interval is narrow for the size of the value."""
    width, digits = ci[1] - ci[0], 3
    if 0 < width < abs(value) < math.inf:
        digits = min(max(3, 2 + math.ceil(math.log10(abs(value) / width))), 15)
    return f"{number(value, digits)} ({number(ci[0], digits)} to {number(ci[1], digits)})"
