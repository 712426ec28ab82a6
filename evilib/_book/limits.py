"""The limits that a chapter sets on its parameters, in its call of `lesson.check_parameters`."""

import ast
import operator
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from evilib._core import checks
from evilib.parents import from_name

Limits = Mapping[str, Mapping[str, float]]
"""For each parameter, the kinds of limit and their bounds."""

_CALL = "check_parameters"

_SYMBOLS = {"xi": "ξ", "rho": "ρ"}
_COMPARISONS = {
    "above": (">", operator.gt),
    "below": ("<", operator.lt),
    "least": ("≥", operator.ge),
    "most": ("≤", operator.le),
}
_ON_INDICES = [f"{index}_{side}" for index in _SYMBOLS for side in _COMPARISONS]
_KINDS = ("least", "positive_values", "positive_share", *_ON_INDICES)


def declared(cells: Iterable[str]) -> Limits:
    """The limits in this code, which is not run."""
    found = {}
    for source in cells:
        for call in calls_in(source):
            for keyword in call.keywords:
                try:
                    found[keyword.arg or "**"] = ast.literal_eval(keyword.value)
                except ValueError:
                    raise ValueError(
                        f"the limits in {_CALL} must be plain values with no calculations, such as "
                        "sizes={'least': 30}"
                    ) from None
    return found


def calls_in(source: str) -> list[ast.Call]:
    from IPython.core.inputtransformer2 import TransformerManager  # a cell may have %magics

    with suppress(SyntaxError):
        if _CALL in source:
            nodes = ast.walk(ast.parse(TransformerManager().transform_cell(source)))
            calls = (node for node in nodes if isinstance(node, ast.Call))
            return [call for call in calls if ast.unparse(call.func).rpartition(".")[2] == _CALL]
    return []


def check_names(limits: Limits, parameters: Collection[str]) -> None:
    """A misspelt limit must not pass for none."""
    for name, bounds in limits.items():
        checks.one_of("parameter with limits", name, parameters)
        if not isinstance(bounds, Mapping):
            raise ValueError(f"the limits of {name} must be like {{'least': 30}}, not {bounds!r}")
        for kind, bound in bounds.items():
            checks.real(checks.one_of(f"limit for {name}", kind, _KINDS), bound)


def as_rules(bounds: Mapping[str, float]) -> list[Callable[[str, Any], object]]:
    """A parameter's limits, in the form that `rules.check` applies to each of its items."""
    return [partial(_check, kind, bound) for kind, bound in bounds.items()]


def _check(kind: str, bound: float, name: str, item: Any) -> None:
    if kind == "least":
        checks.whole(name, item, least=int(bound))
    elif kind == "positive_share" and not _is_positive(item, bound):
        share = "half" if bound == 0.5 else f"{bound:.0%}"
        raise ValueError(f"{name} must be positive at least {share} of the time, unlike {item}.")
    elif kind in _ON_INDICES:
        _check_index(name, item, kind, bound)


def _check_index(name: str, parent: str, kind: str, bound: float) -> None:
    index, side = kind.split("_")
    symbol, (sign, holds) = _SYMBOLS[index], _COMPARISONS[side]
    actual = getattr(from_name(parent), index)
    if actual is None or not holds(actual, bound):
        has = f"no known {symbol}" if actual is None else f"{symbol} = {actual:g}"
        raise ValueError(f"{name} needs {symbol} {sign} {bound:g} here, but {parent} has {has}.")


def check_together(values: Mapping[str, Any], limits: Limits) -> None:
    """At sizes that need so many `positive_values`, each parent must give them, on average."""
    for name, bounds in limits.items():
        if not (count := bounds.get("positive_values")):
            continue
        size = np.min(values[name])
        for parent in np.ravel(values.get("parents") or values["parent"]).tolist():
            if count > size or not _is_positive(parent, count / size):
                raise ValueError(
                    f"a sample of {size} from {parent} has fewer than {count} positive values, on "
                    f"average. Raise {name}, or choose another parent."
                )


def _is_positive(parent: str, share: float) -> bool:
    return bool(from_name(parent).quantile(1 - share) >= -1e-12)
