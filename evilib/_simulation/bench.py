"""A worker's side of a job: its pieces, and the checks that none depends on those before it."""

import threading
import traceback
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, NamedTuple

from evilib._simulation import ambient
from evilib._simulation.fingerprint import Fingerprint
from evilib._simulation.tracing import State

CHANGES_A_VARIABLE = (
    "your code changes a variable as it runs, so each sample may depend on those before it. Take "
    "random numbers from the `rng` that it is given, and remember results with functools.cache"
)


class Reply(NamedTuple):
    result: Any = None
    error: Exception | None = None
    trial: Fingerprint | None = None
    doubt: str | None = None  # why this worker cannot be relied on


def failed(error: Exception) -> Reply:
    return Reply(doubt=f"a worker failed its trial ({type(error).__name__}: {error})")


class Bench:
    """With no `trial`, nothing is checked. `classes` and `imported` are those of a `Trace`."""

    def __init__(
        self,
        work: Callable[[Any], Any],
        trial: Any,
        settings: ambient.ErrorSettings,
        classes: list[type],
        imported: dict[str, Any],
    ) -> None:
        self._work, self._trial, self._settings = work, trial, settings
        self.classes, self.imported = classes, imported
        self._fingerprint: Fingerprint | None = None
        self._use_of_generators = "none"
        self._generators = ambient.Generators(with_pythons=False)
        self._lock = threading.Lock()

    def reply(self, piece: Any) -> Reply:
        try:
            with self._lock:
                if self._trial is not None and self._fingerprint is None:
                    self._try_out()
        except Exception as error:
            return failed(error)
        if self._use_of_generators == "draws":
            return Reply(doubt=ambient.DRAWS_GLOBALLY)
        # A worker's threads have the global generators and the filters in common.
        alone = self._use_of_generators == "seeds" or self._settings.filters
        with self._lock if alone else nullcontext():
            return self._checked(piece)

    def _try_out(self) -> None:
        self._generators, results = State(self._work).generators, []
        with self._settings.applied():
            use = self._generators.use_by(lambda: results.append(self._work(self._trial)))
        # Taken after the trial, which fills whatever is computed on first use.
        self._state, self._use_of_generators = State(self._work), use
        self._fingerprint = Fingerprint(results[0])

    def _checked(self, piece: Any) -> Reply:
        before = self._generators.state()
        try:
            with self._settings.applied():
                result = self._work(piece)
        except Exception as error:
            error.add_note(f"In the worker:\n{traceback.format_exc()}")
            return Reply(error=error, trial=self._fingerprint)
        if self._trial is None:
            return Reply(result)
        if self._state.has_changed():
            return Reply(doubt=CHANGES_A_VARIABLE)
        if self._use_of_generators == "none" and self._generators.state() != before:
            return Reply(doubt=ambient.DRAWS_GLOBALLY)
        return Reply(result, trial=self._fingerprint)
