"""The whole fitted distribution: the data up to the threshold, and the model beyond it."""

import math
from functools import cached_property

from evilib._analysis.model import Model
from evilib._analysis.quantity import Quantity
from evilib._analysis.questions.endpoint import endpoint
from evilib._analysis.questions.observed import Observed
from evilib._analysis.record.record import Record
from evilib._analysis.tail import Answer

_FAR_BEYOND = 0.2  # a level that the whole record should pass less often than this


class Distribution:
    """Its levels have the data's own sign. A chance is that of one value passing a level."""

    def __init__(self, record: Record, model: Model, confidence: float) -> None:
        self.record, self.model = record, model
        self.observed = Observed(record, confidence)
        self.threshold = record.sign * model.threshold
        self._share_in_tail = record.real_count(model.k) / record.n

    def level(self, chance: float) -> Quantity:
        if self._is_inside(chance):
            return self._signed(self.observed.level(chance), self._from_data)
        answer, reached, note = self.model.tail.level(chance), self.record.ordered[0], ""
        if chance * self.record.n < _FAR_BEYOND and answer.value < reached:
            shown = self.record.sign * reached
            note = f"The data already reach {shown:g}, which the fit finds very rare."
        return self._signed(answer, note)

    def chance(self, level: float) -> Quantity:
        level = self.record.sign * level
        inside = level < self.model.threshold
        value, low, high = (self.observed if inside else self.model.tail).chance(level)
        return Quantity(value, (low, high), self._from_data if inside else "")

    def shortfall(self, chance: float) -> Quantity:
        answer = self.model.tail.shortfall(min(chance, self._share_in_tail))
        if self.has_no_mean(answer.value):
            raise ValueError(
                f"the expected shortfall is infinite when ξ ≥ 1, and ξ is estimated at "
                f"{self.model.xi:.3g}; report a quantile instead"
            )
        if self._is_inside(chance):
            note = f"Read from the data up to the threshold {self.threshold:g}, then from the fit."
            return self._signed(self.observed.shortfall(chance, self.model.k, answer), note)
        return self._signed(answer)

    @cached_property
    def endpoint(self) -> Quantity:
        reached = float(self.record.ordered[0])
        return self._signed(Answer(*(max(end, reached) for end in endpoint(self.model.tail))))

    def has_no_mean(self, found: float) -> bool:
        """Whether the tail's mean is infinite, given what was `found` for a mean over it."""
        return math.isinf(found) or (self.model.xi >= 1 and math.isinf(self.endpoint.value))

    def _is_inside(self, chance: float) -> bool:
        return chance > self._share_in_tail * (1 + 1e-9)

    @property
    def _from_data(self) -> str:
        side = "below" if self.record.sign > 0 else "above"
        return f"Read from the data, since it is {side} the threshold {self.threshold:g}."

    def _signed(self, answer: Answer, note: str = "") -> Quantity:
        value, *limits = (self.record.sign * number for number in answer)
        return Quantity(value, (min(limits), max(limits)), note)
