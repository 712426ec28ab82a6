import numpy as np
import pandas as pd
import pytest

from evilib._simulation.fingerprint import Fingerprint


def result(real=0.5, whole=3, word="a", last=1.0, size=5000):
    long = np.append(np.linspace(0, 1, size), [last, np.nan, np.inf])
    return [{"table": pd.DataFrame({"x": [real], "k": [whole]}), word: long, "z": np.float32(2)}]


def agree(**changes):
    return Fingerprint(result()).agrees_with(Fingerprint(result(**changes)))


def test_rounding_is_no_difference():
    assert agree() and agree(real=0.5 + 1e-12, last=1 - 1e-12)


@pytest.mark.parametrize(
    "change",
    [{"real": 0.50001}, {"real": np.nan}, {"whole": 4}, {"word": "b"}, {"last": 1.1}, {"size": 9}],
    ids=str,
)
def test_anything_else_is(change):
    assert not agree(**change)
