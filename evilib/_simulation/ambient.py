"""What a user's code can depend on without naming it: global generators, and how errors are met."""

import pickle
import random
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Literal, NamedTuple

import numpy as np

# The objects behind the functions of np.random and of random. SciPy's laws hold the first.
GENERATORS: dict[str, Any] = {
    "numpy": np.random.rand.__self__,  # type: ignore[attr-defined]
    "python": random.random.__self__,  # type: ignore[attr-defined]
}
DRAWS_GLOBALLY = (
    "your code draws from the global generator of np.random or random, so each sample depends on "
    "those before it. Take random numbers from the `rng` that it is given"
)


def generator(name: str) -> Any:
    return GENERATORS[name]


def generator_name(value: Any) -> str | None:
    return next((name for name, each in GENERATORS.items() if value is each), None)


class Generators(NamedTuple):
    """A watch on the global generators.

    Dask draws from Python's at any time. So that one is watched only for code that names `random`,
    and seeding it is no remedy.
    """

    with_pythons: bool

    def state(self) -> tuple[bytes, object]:
        numpys = pickle.dumps(GENERATORS["numpy"].get_state(legacy=False))
        return numpys, self.with_pythons and random.getstate()

    def use_by(self, call: Callable[[], object]) -> Literal["none", "seeds", "draws"]:
        """Code that seeds NumPy's leaves it in the same state every time. Both are put back."""
        numpys, pythons = GENERATORS["numpy"].get_state(legacy=False), random.getstate()
        try:
            for each in GENERATORS.values():
                each.random()  # away from the state in which the same call may just have left it
            start = self.state()
            call()
            if (end := self.state()) == start:
                return "none"
            call()
            return "seeds" if end[1] == start[1] and self.state() == end else "draws"
        finally:
            GENERATORS["numpy"].set_state(numpys)
            random.setstate(pythons)


class ErrorSettings(NamedTuple):
    """NumPy's, and the warning filters if any of them turns a warning into an error."""

    numpy: dict[str, Any]
    filters: list[Any]

    @classmethod
    def here(cls) -> "ErrorSettings":
        strict = any(action == "error" for action, *_ in warnings.filters)
        return cls(dict(np.geterr()), list(warnings.filters) if strict else [])

    @contextmanager
    def applied(self) -> Iterator[None]:
        with np.errstate(**self.numpy), ExitStack() as stack:
            if self.filters:
                stack.enter_context(warnings.catch_warnings())
                warnings.filters = list(self.filters)
            yield
