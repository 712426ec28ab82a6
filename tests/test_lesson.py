"""A running notebook's parameters, its recorded numbers and the checks of its exercises."""

import re

import numpy as np
import pandas as pd
import pytest

from evilib import lesson

CELL = """\
sizes = [50, 100]  # sample sizes, 20 or more
parents = ["burr(1,-1)"]  # the laws, with ξ > 0 and ρ < 0
runs = 20  # samples
column = None  # a heading
k = "auto"  # the level
"""


LIMITS = {"sizes": {"least": 20}, "parents": {"xi_above": 0, "rho_below": 0}}


def session(*cells, limits=LIMITS):
    """The variables after these cells and the check have run in a kernel."""
    namespace = {"_ih": ["", *cells, "lesson.check_parameters(globals())"], "np": np}
    for cell in cells:
        exec(cell, namespace)
    lesson.check_parameters(namespace, **limits)
    return namespace


@pytest.mark.parametrize(
    ("name", "passed", "expected"),
    [
        ("sizes", 100, [100]),
        ("sizes", "100,200", [100, 200]),
        ("sizes", "[100]", [100]),
        ("parents", "burr(2,-1)", ["burr(2,-1)"]),
        ("runs", 1e3, 1000),
        ("column", 2020, "2020"),
        ("k", 30, 30),
        ("k", "hall", "hall"),
    ],
)
def test_what_plain_papermill_passes_is_read_like_the_default(name, passed, expected):
    assert repr(session(CELL, f"# Parameters\n{name} = {passed!r}\n")[name]) == repr(expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sizes = 15", "at least 20"),
        ("rnus = 5", "Did you mean 'runs'"),
        ("parents = 'lognormal(1)'", r"needs ξ > 0 here, but lognormal\(1\) has ξ = 0"),
        ("parents = 'loggamma(1,2)'", "needs ρ < 0"),
        ("k = 'hal'", "'hall'"),
    ],
)
def test_a_senseless_value_stops_the_notebook_at_once(line, message):
    with pytest.raises(ValueError, match=message):
        session(CELL, f"# Parameters\n{line}\n")


def test_a_reader_may_edit_the_cell_and_run_it_again():
    assert session(CELL.replace("[50, 100]", "70"))["sizes"] == [70]
    assert session(CELL.replace("20  #", "'many'  #"), CELL)["runs"] == 20
    assert session(CELL, "sizes = np.array([30, 40])")["sizes"] == [30, 40]
    assert session(CELL, "n = 5  # a cell of the lesson")["n"] == 5
    assert list(session(CELL.replace("[50, 100]", "range(30, 32)"))["sizes"]) == [30, 31]


@pytest.mark.parametrize(
    "cell",
    [
        CELL.replace("20 or more", "at least 20"),
        re.sub("#.*", "", CELL),
        CELL.replace("runs = 20", "runs = 4 * 5"),
    ],
    ids=["reworded", "no comments", "a calculation"],
)
def test_the_limits_hold_however_the_cell_is_written(cell):
    scratch = "n = 5  # check_parameters would refuse this"
    assert session(scratch, cell.replace("[50, 100]", "50"))["sizes"] == [50]
    with pytest.raises(ValueError, match="at least 20"):
        session(scratch, cell.replace("[50, 100]", "[15]"))
    with pytest.raises(ValueError, match="'hall'"):
        session(scratch, cell.replace('"auto"', '"hal"'))


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"szes": {"least": 20}}, "Did you mean 'sizes'"),
        ({"sizes": {"lest": 20}}, "Did you mean 'least'"),
        ({"sizes": 20}, "must be like"),
        ({"sizes": {"least": "20"}}, "finite number"),
    ],
)
def test_a_misspelt_limit_does_not_pass_for_none(limits, message):
    with pytest.raises(ValueError, match=message):
        session(CELL, limits=limits)


def test_a_record_keeps_four_digits_of_anything(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda data, **_: shown.append(data))
    table = pd.DataFrame({"a": [1 / 3, np.nan]}, index=[("x", 1), ("y", 2)])
    lesson.record(one=np.float32(2 / 3), count=np.int64(123456), zero=np.array(-0.0), table=table)
    assert shown[0]["text/plain"].splitlines() == [
        "one: 0.6667",
        "count: 123456",
        "zero: 0",
        "table: {a: {[x, 1]: 0.3333, [y, 2]: nan}}",
    ]


@lesson.check
def check_root(root, four):
    assert root(9) == 3, "Try 9."
    assert four == 4


@pytest.mark.parametrize(
    ("answers", "start"),
    [
        ((np.sqrt, 4), "✓ Right."),
        ((np.sqrt, ...), "○ Not tried"),
        ((lambda x: ..., 4), "○ Not tried"),
        ((lambda x: None, 4), "○ Not tried"),
        ((lambda x: x / 2, 4), "✗ Not right yet. Try 9."),
        ((np.sqrt, 5), "✗ Not right yet."),
        ((lambda x: x / 0, 4), "✗ Your answer led to an error. ZeroDivisionError"),
    ],
)
def test_a_check_reports_and_is_true_only_for_a_right_answer(answers, start):
    outcome = check_root(*answers)
    assert repr(outcome).startswith(start)
    assert bool(outcome) == start.startswith("✓")
