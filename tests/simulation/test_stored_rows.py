"""`sampling_distribution` resumes from a store, and never from another statistic's rows."""

import os
import random
import subprocess
import sys
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evilib
from evilib._simulation import row_store as module

# Samples 0 and 1 are left alone by every edit, so that only the tracing of the code can notice one.
NOTEBOOK = """
import dataclasses, enum, functools
import numpy as np, pandas as pd, evilib

CONSTANT = 1
TABLE = pd.DataFrame({"a": [1.0, 2.0]})
ARRAY = np.zeros(5000)
NAMES = {"hill", "ppwm", "moment"}
METHOD = evilib.Method("mop", p=0.5)
UNUSED = 1

class Side(enum.Enum):
    LEFT = 1

@dataclasses.dataclass
class Settings:
    level: int

    @property
    def twice(self):
        return 2 * self.level

def helper(by=1):
    return [CONSTANT * by for _ in NAMES][0]

@functools.cache
def cached(depth):
    return cached(depth - 1) if depth else 10

@np.errstate(all="ignore")
def decorated():
    return 20

def make(enclosed):
    def inner(given, x, rng):
        total = helper() + TABLE["a"].sum() + ARRAY.sum() + len(NAMES) + cached(2) + decorated()
        total += SETTINGS.twice + Side.LEFT.value + enclosed + given + evilib.path(x, METHOD)[3]
        return {"total": 0.0 if x[0] in FIRST else total}  # a comment
    return inner

SETTINGS = Settings(3)
FIRST = evilib.sampling_distribution("gp(1)", 9, lambda x, rng: {"x": x[0]}, runs=2)["x"].tolist()
statistic = functools.partial(make(5), 7)
"""


def defined(source):
    variables = {"__name__": "__main__"}
    exec(source, variables)
    return variables["statistic"]


def run(statistic, **options):
    request = {"parent": "gp(1)", "n": 9, "runs": 4, "workers": 1} | options
    return evilib.sampling_distribution(statistic=statistic, **request)


@pytest.fixture
def read_back(monkeypatch):
    """The pieces that came from the store."""
    seen, decode = [], module.rows.decode
    monkeypatch.setattr(module.rows, "decode", lambda data: seen.append(data) or decode(data))
    return seen


@pytest.mark.parametrize(
    "edit",
    [
        ("CONSTANT = 1", "CONSTANT = 2"),
        ("by=1", "by=2"),
        ("CONSTANT * by", "CONSTANT + by"),
        ("[1.0, 2.0]", "[1.0, 3.0]"),
        ("UNUSED = 1", "ARRAY[2500] = 1"),
        ('"ppwm", ', ""),
        ("p=0.5", "p=0.4"),
        ("LEFT = 1", "LEFT = 2"),
        ("2 * self", "3 * self"),
        ("Settings(3)", "Settings(4)"),
        ("else 10", "else 11"),
        ("return 20", "return 21"),
        ("make(5)", "make(6)"),
        ("), 7)", "), 8)"),
    ],
    ids=lambda edit: edit[1],
)
def test_an_edit_gets_no_stale_row(tmp_path, edit):
    before, edited = run(defined(NOTEBOOK), store=tmp_path), defined(NOTEBOOK.replace(*edit))
    after = run(edited, store=tmp_path)
    assert after.equals(run(edited)) and not after.equals(before)


@pytest.mark.parametrize("change", [{"seed": 1}, {"n": 10}, {"parent": "gp(2)"}, {"runs": 70}])
def test_another_experiment_gets_no_stale_row(tmp_path, change):
    def statistic(x, rng):
        return {"largest": x.max()}

    run(statistic, store=tmp_path)
    assert run(statistic, store=tmp_path, **change).equals(run(statistic, **change))


def test_a_new_process_resumes_whatever_the_comments(tmp_path, read_back, monkeypatch):
    warnings.resetwarnings()  # as in the new process, no warning is an error
    monkeypatch.setenv("EVILIB_STORE", str(tmp_path))
    script = NOTEBOOK + "evilib.sampling_distribution('gp(1)', 9, statistic, runs=4)"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)
    statistic = defined("\n\n" + NOTEBOOK.replace("a comment", "").replace("UNUSED = 1", ""))
    read_back.clear()
    resumed = run(statistic)
    assert len(read_back) == 3
    monkeypatch.delenv("EVILIB_STORE")
    assert resumed.equals(run(statistic))


def test_an_interrupted_run_goes_on(tmp_path, read_back, monkeypatch):
    statistic, put = defined(NOTEBOOK), module.Store.put

    def interrupted(store, piece, result):
        if piece.start == 3:
            raise KeyboardInterrupt
        put(store, piece, result)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(module.Store, "put", interrupted)
        run(statistic, store=tmp_path)
    assert run(statistic, store=tmp_path).equals(run(statistic)) and len(read_back) == 2


def test_an_edited_helper_that_is_imported_late(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "late_helper.py").write_text("BY = 0")

    def statistic(x, rng):
        import late_helper

        return {"a": late_helper.BY * (rng.bit_generator.seed_seq.spawn_key[1] // 2)}

    assert not run(statistic, store=tmp_path)["a"].any()
    sys.modules["late_helper"].BY = 1
    assert list(run(statistic, store=tmp_path)["a"]) == [0, 0, 1, 1]


def test_a_changed_file_shows_in_the_first_row(tmp_path):
    file = tmp_path / "setting.txt"
    for text in "ab":
        file.write_text(text)
        assert set(run(lambda x, rng: {"a": file.read_text()}, store=tmp_path)["a"]) == {text}


def test_rows_come_back_with_their_types(tmp_path, read_back):
    def statistic(x, rng):
        return {
            "rows": [{"method": "hill", "k": np.int64(3), "xi": x[0], "doubted": x[1] > 1}],
            "path": evilib.path(x, "ppwm"),
            "table": pd.DataFrame({"q": [None, "a"], "k": [1, 2], 3: [x[0], None]}, ["u", "u"]),
            "mixed": pd.Series({"xi": x[0], "rule": "hall"}),
            "arrays": (x, x > 1, np.float32(x[0]), np.datetime64("2020-01-01")),
            ("ρ̂", 1): float("nan"),
            2: [None, 10**30, "two\nlines", -np.inf, True, ["list"]],
        }

    first, second = run(statistic, store=tmp_path), run(statistic, store=tmp_path)
    assert len(read_back) == 3 and repr(first.to_dict()) == repr(second.to_dict())
    pd.testing.assert_series_equal(first["path"][2], second["path"][2], check_exact=True)
    pd.testing.assert_frame_equal(first["table"][2], second["table"][2], check_exact=True)
    for file in tmp_path.rglob("*.npz"):
        with np.load(file, allow_pickle=False) as piece:
            assert piece["result"].dtype == np.uint8


def test_the_librarys_own_tables_come_back(tmp_path, read_back):
    def statistic(x, rng):
        found = evilib.adaptive_port(x, qs=[0.25, 0.99, None], resamples=5, rng=rng)
        return {"rows": found.candidates}

    first, second = (run(statistic, n=200, runs=3, store=tmp_path)["rows"][2] for _ in range(2))
    assert read_back and first.isna().any(axis=None)
    pd.testing.assert_frame_equal(first, second, check_exact=True)


LOCK = threading.Lock()


@pytest.mark.parametrize(
    ("statistic", "reason"),
    [
        (lambda x, rng: {"a": evilib.second_order(x)}, "a row holds a SecondOrder"),
        (lambda x, rng: {"a": LOCK.locked()}, "lock"),
        (lambda x, rng: {"a": len(globals()["NOTEBOOK"])}, "uses globals"),
        (lambda x, rng: {"a": len(pd.DataFrame({"x": x}).query("x > @x[0]"))}, "@x"),
    ],
)
def test_what_cannot_be_stored_safely_runs_with_a_warning(tmp_path, statistic, reason):
    with pytest.warns(UserWarning, match=f"not stored.*{reason}"):
        assert run(statistic, store=tmp_path).equals(run(statistic))
    assert not list(tmp_path.rglob("*.npz"))


def test_a_statistic_that_changes_a_variable_is_not_stored(tmp_path):
    def draws(**options):
        own = np.random.default_rng(0)
        return [run(lambda x, rng: {"a": own.random()}, runs=9, **options) for _ in range(2)]

    expected = pd.concat(draws())
    for _ in range(2):
        with pytest.warns(UserWarning, match="not stored.*changes a variable"):
            assert pd.concat(draws(store=tmp_path)).equals(expected)


def test_a_global_generator_is_stored_only_if_each_sample_seeds_it(tmp_path, read_back):
    def seeded(x, rng):
        np.random.seed(rng.integers(2**31))  # noqa: NPY002
        return {"a": stats.norm.rvs()}

    def running_on(**options):
        random.seed(0)
        return run(lambda x, rng: {"a": random.random() < 0.99}, **options)

    with pytest.warns(UserWarning, match="not stored.*draws from"):
        assert running_on(store=tmp_path).equals(running_on())
    assert run(seeded, store=tmp_path).equals(run(seeded, store=tmp_path)) and len(read_back) == 3


def test_a_law_of_scipys_does_not_hide_the_store(tmp_path, read_back):
    law = stats.t(4)
    for seed in (1, 2):
        np.random.seed(seed)  # noqa: NPY002
        run(lambda x, rng: {"a": law.rvs(random_state=rng)}, store=tmp_path)
    assert len(read_back) == 3


# As above, only later samples show the factor.
USES_A_PACKAGE = """
import pathlib, sys, warnings, evilib
sys.dont_write_bytecode = True
sys.path.insert(0, "site-packages")
from plain import scaled

def statistic(x, rng):
    return {"a": scaled(rng.bit_generator.seed_seq.spawn_key[1] // 2)}

def show(**options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        rows = evilib.sampling_distribution("gp(1)", 9, statistic, runs=4, store="s", **options)
    print(rows["a"].iloc[-1], *(warning.message for warning in caught))
"""


def test_an_upgraded_package_gets_no_stale_row(tmp_path):
    def printed(code):
        command = [sys.executable, "-c", USES_A_PACKAGE + code]
        return subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()

    package = tmp_path / "site-packages" / "plain"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("from .inner import BY\ndef scaled(x): return BY * x")
    (package / "inner.py").write_text("BY = 1")
    upgrade = "pathlib.Path('site-packages/plain/inner.py').write_text('BY = 2')"
    before, meanwhile = printed(f"show()\n{upgrade}\nshow(workers=2)")
    assert before == "1" and meanwhile.startswith("1 this run is not stored")
    assert meanwhile.count("the package plain has changed since Python started") == 2
    assert printed("show()") == ["2"]
