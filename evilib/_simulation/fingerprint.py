"""Whether two processes found the same result, but for the rounding of different processors."""

import hashlib
import io
import pickle
from types import FunctionType
from typing import Any

import numpy as np

from evilib._simulation import ambient

_KEPT_OF_AN_ARRAY = 256


class Fingerprint:
    """A small stand-in for any result: some of its real numbers, and a hash of all the rest."""

    def __init__(self, result: Any) -> None:
        stream = io.BytesIO()
        pickler = _WithoutReals(stream)
        pickler.dump(result)
        self.reals, self.rest = np.array(pickler.reals), hashlib.sha256(stream.getvalue()).digest()

    def agrees_with(self, other: "Fingerprint") -> bool:
        return self.rest == other.rest and np.allclose(
            self.reals, other.reals, rtol=1e-7, atol=1e-13, equal_nan=True
        )


class _WithoutReals(pickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.fast = True  # or the bytes would depend on which equal objects are one and the same
        self.reals: list[float] = []

    def persistent_id(self, value: Any) -> str | None:
        if isinstance(value, type | FunctionType):
            return value.__name__
        if isinstance(value, set | frozenset):
            return repr(sorted(map(repr, value)))
        numeric = isinstance(value, np.ndarray | np.generic) and value.dtype.kind == "f"
        if not (numeric or isinstance(value, float)):
            return ambient.generator_name(value)
        flat = np.asarray(value, dtype=float).ravel()
        self.reals += flat[:: 1 + flat.size // _KEPT_OF_AN_ARRAY].tolist()
        if flat.size >= _KEPT_OF_AN_ARRAY:
            self.reals.append(np.abs(flat[np.isfinite(flat)] / flat.size).sum())
        return f"reals {np.shape(value)}"
