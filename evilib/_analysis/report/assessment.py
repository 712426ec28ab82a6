"""A model beside the automatic rule's view of the same data: what every part of a report reads."""

import math
from functools import cached_property

from evilib._analysis.automatic.rule import LIGHTER, UNDECIDED, Automatic
from evilib._analysis.questions.distribution import Distribution


def tail_index(xi: float) -> float:
    """α = 1/ξ, which is infinite where ξ ≤ 0."""
    return 1 / xi if xi > 0 else math.inf


def tail_index_ci(ci: tuple[float, float]) -> tuple[float, float]:
    return tail_index(ci[1]), tail_index(ci[0])


class Assessment:
    """The rule is fitted only when something asks for it, and a named method does without it."""

    def __init__(self, distribution: Distribution, confidence: float) -> None:
        self.distribution, self.confidence = distribution, confidence
        self.record, self.model = distribution.record, distribution.model
        self._own_rule = fit if isinstance(fit := self.model.unbounded, Automatic) else None
        self.is_automatic = self._own_rule is not None

    @cached_property
    def _rule_or_refusal(self) -> Automatic | str:
        own = self._own_rule
        if own and own.uses_all:
            return own
        try:
            return Automatic(self.model.record, own.q if own else None, self.confidence)
        except ValueError as error:
            return str(error).partition(";")[0]  # its remedy is for those who asked for the rule

    @property
    def reference(self) -> Automatic | None:
        """The rule on all the data, as a check on the model; None if it has no answer."""
        return found if isinstance(found := self._rule_or_refusal, Automatic) else None

    @property
    def refusal(self) -> str | None:
        """Why there is no reference."""
        return found if isinstance(found := self._rule_or_refusal, str) else None

    @property
    def rule(self) -> Automatic | None:
        """The fit that judges the kind of tail: the model's own, or else the reference."""
        return self._own_rule or self.reference

    @property
    def heavy(self) -> float:
        if self.model.bound is not None:
            return 0.0
        return self.rule.heavy if self.rule else math.nan

    @property
    def verdict(self) -> str:
        if self.model.bound is not None:
            return LIGHTER
        return self.rule.verdict if self.rule else UNDECIDED

    @property
    def heavy_ci(self) -> tuple[float, float]:
        low, high = self.model.ci
        if high > 0 and not self.is_automatic:
            return max(0.0, low), high
        return self.rule.heavy_ci if self.rule else (math.nan, math.nan)

    @property
    def is_conditional(self) -> bool:
        """Whether ξ is the value for a power law, while its interval leaves the kind open."""
        return isinstance(self.model, Automatic) and self.model.kind == UNDECIDED
