"""Return levels that count a cluster of extremes once, as one storm is counted."""

import math

from evilib._analysis.quantity import Quantity
from evilib._analysis.questions.distribution import Distribution
from evilib._analysis.record import clusters
from evilib._analysis.record.record import Record
from evilib._analysis.tail import SMALLEST_CHANCE, Answer, crossing

LONGEST_PERIOD = 1e100
_FEWEST_EXTREMES = 50  # for the extremal index, if the series is long enough


def extremal_index_at(record: Record, k: int, confidence: float) -> Quantity:
    if not record.dependence.in_time:
        return Quantity(math.nan, (math.nan, math.nan), "The values are not in time order.")
    count = min(max(k, _FEWEST_EXTREMES), clusters.usual_count(record.n))
    if (positions := record.dependence.positions(count)).size < 3:
        return Quantity(math.nan, (math.nan, math.nan), "There are too few extremes.")
    return Quantity(*clusters.by_intervals(positions, confidence)[:2])


def cluster_share(record: Record, theta: Quantity) -> Quantity:
    """θ if clusters are allowed for, and otherwise exactly 1."""
    counted = record.dependence.allowed_for and not math.isnan(theta.value)
    return theta if counted else Quantity(1.0, (1.0, 1.0))


def once_a_cluster(distribution: Distribution, count: float, theta: Quantity) -> Quantity:
    """The level that one cluster passes in `count` observations."""
    if not 1 < count * theta.value < LONGEST_PERIOD:
        raise ValueError(
            f"the period holds {count:.3g} values, and must hold more than "
            f"{1 / theta.value:.3g} and fewer than {LONGEST_PERIOD:g}"
        )
    chance = 1 / (count * theta.value)
    if theta.ci[0] == 1:
        return distribution.level(chance)
    found = distribution.band(chance)

    def widened(limit: float, theta_limit: float, side: int) -> float:
        """The errors of the tail and of θ are independent, and are added as errors of ln(chance).

        On that scale a limit cannot leave the range of the levels.
        """
        # With ties a level holds for a range of chances, and the nearest of them is meant.
        passed = crossing(math.nextafter(limit, side * math.inf), distribution.band)
        own = max(0.0, side * math.log(max(passed, SMALLEST_CHANCE) / chance))
        error = math.hypot(own, math.log(theta_limit / theta.value))
        moved = chance * math.exp(side * error)
        return distribution.band(min(max(moved, SMALLEST_CHANCE), 1 - 1e-9)).value

    low = min(found.low, widened(found.low, theta.ci[0], 1))
    high = max(found.high, widened(found.high, theta.ci[1], -1))
    note = f"A cluster counts once: the extremal index is {theta}."
    return distribution.signed(
        Answer(found.value, low, high),
        f"{note} {distribution.note(chance, found)}".strip(),
        distribution.predictive(chance),
    )
