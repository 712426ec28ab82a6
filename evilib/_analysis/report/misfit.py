"""Whether a named model contradicts the values that it was fitted to."""

import numpy as np
from scipy import special

from evilib._analysis.model import Model
from evilib._analysis.quantity import number
from evilib._analysis.record.record import Record

# For each side of each level. With some ten levels, a right model draws few false alarms.
_P_VALUE = 0.002


def misfit(record: Record, model: Model) -> str | None:
    """Count the values beyond the levels that 1, 2, 4, … of them should pass; report the worst.

    A count must be too far off for chance, and the model's interval must miss the sample's own
    level too. So clusters, which widen that interval, excuse what they can explain.
    """
    total, findings = record.real_count(model.k), []
    slack = _rounding(record, model.k)
    for expected in (2**power for power in range(int(total * 0.7).bit_length())):
        if (rank := record.rank_of(expected)) < 0:  # hidden by censoring
            continue
        try:
            level, low, high = model.tail.level(expected / record.n)
        except ValueError:  # the method found no power law to extend
            return None
        if low <= record.at(max(rank - 1, 0)) + slack and record.at(rank) - slack <= high:
            continue
        fewest, most = (record.real_count(record.count_above(level + s)) for s in (slack, -slack))
        size, share = total / record.censoring_ratio(rank), expected / total
        too_many = _at_least(size * fewest / total, size, share)
        too_few = _at_least(size * (1 - most / total), size, 1 - share)
        findings.append((min(too_many, too_few), expected, level))
    if not findings or (worst := min(findings))[0] > _P_VALUE:
        return None
    _, expected, level = worst
    found = round(record.real_count(record.count_above(level)))
    remedy = "fewer values (a smaller k)" if model.has_threshold else "longer blocks"
    return (
        f"The fit contradicts the data: it expects {expected:,} of the values beyond "
        f"{number(record.sign * level, 4)}, and there {'is' if found == 1 else 'are'} {found:,}. "
        f"Try {remedy}, or method='auto'."
    )


def _rounding(record: Record, k: int) -> float:
    """Half the smallest step between the top values: how far rounding may have moved each."""
    steps = -np.diff(record.ordered[: min(k + 1, 5000)])
    return float(steps[steps > 0].min()) / 2 if steps.any() else 0.0


def _at_least(count: float, size: float, share: float) -> float:
    """The binomial chance of at least this count, for numbers that need not be whole."""
    count = min(count, size)
    return float(special.betainc(count, size - count + 1, share)) if count > 0 else 1.0
