import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import evilib
from evilib._simulation.experiment import Experiment

REQUEST = {"parent": "ev(0.5)", "n": 50, "methods": ["ppwm"], "runs": 100, "replicates": 4}


def run(**changes):
    return evilib.simulate(**REQUEST | changes).curves


def pieces(store):
    return sorted(store.rglob("*.npz"))


@pytest.fixture
def computed(monkeypatch):
    """The pieces that were really computed."""
    seen, batches = [], Experiment._batches
    monkeypatch.setattr(Experiment, "_batches", lambda e, p: seen.append(p) or batches(e, p))
    return seen


def test_a_finished_run_is_read_back(tmp_path, computed, monkeypatch):
    first = run(store=tmp_path)
    monkeypatch.setenv("EVILIB_STORE", str(tmp_path))
    assert run().equals(first) and len(computed) == 4
    with np.load(pieces(tmp_path)[0], allow_pickle=False) as piece:
        assert piece["format_version"] == 2


def test_a_run_does_not_open_this_releases_other_pieces(tmp_path, monkeypatch):
    run(store=tmp_path)
    monkeypatch.setattr("evilib._simulation.released._keys", {})  # as in a new process
    monkeypatch.setattr("evilib._simulation.released.read", lambda *_: pytest.fail("opened"))
    run(store=tmp_path, seed=1)
    assert len(pieces(tmp_path)) == 8


def test_a_killed_run_resumes(tmp_path, computed):
    script = f"""
import os, signal, evilib
from evilib._simulation.experiment import Experiment
batches = Experiment._batches
def dying(experiment, piece):
    if piece.group == 3:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return batches(experiment, piece)
Experiment._batches = dying
evilib.simulate(**{REQUEST}, store={str(tmp_path)!r})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode != 0
    resumed = run(store=tmp_path)
    assert [piece.group for piece in computed] == [3]
    assert resumed.equals(run())


@pytest.mark.parametrize(
    "damage",
    [
        lambda data, other: data[: len(data) // 2],
        lambda data, other: b"",
        lambda data, other: data[:-600] + bytes([data[-600] ^ 1]) + data[-599:],
        lambda data, other: other,
    ],
    ids=["truncated", "empty", "one bit", "another piece"],
)
def test_a_damaged_piece_is_computed_again(tmp_path, computed, damage):
    first = run(store=tmp_path)
    one, other, *_ = pieces(tmp_path)
    one.write_bytes(damage(one.read_bytes(), other.read_bytes()))
    assert run(store=tmp_path).equals(first) and run(store=tmp_path).equals(first)
    assert len(computed) == 5


def test_two_runs_share_a_store(tmp_path):
    with ThreadPoolExecutor(4) as threads:
        seeds = [0, 0, 1, 1]
        shared = list(threads.map(lambda s: run(store=tmp_path, seed=s, replicates=20), seeds))
    for seed, curves in zip(seeds, shared, strict=True):
        assert curves.equals(run(seed=seed, replicates=20))
    assert len(pieces(tmp_path)) == 40 and not list(tmp_path.rglob("*.partial"))


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"n": 51},
        {"runs": 101},
        {"replicates": 1},
        {"parent": "ev(0.5000000001)"},
        {"nonpositive": "common"},
        {"methods": {"ppwm": evilib.Method("ppwm", q=0.1)}},
        {"methods": {"ppwm": evilib.Method("ppwm", smooth="mean")}},
    ],
)
def test_changed_parameters_get_no_stale_answer(tmp_path, change):
    run(store=tmp_path)
    assert run(store=tmp_path, **change).equals(run(**change))


def test_changed_code_gets_no_stale_answer(tmp_path):
    before = run(store=tmp_path / "store")["mean"].max()
    shutil.copytree(Path(evilib.__file__).parent, tmp_path / "evilib")
    with (tmp_path / "evilib" / "_estimators" / "pwm.py").open("a") as source:
        source.write("\nppwm.__code__ = (lambda sample: 0 * sample.threshold + 7).__code__\n")
    script = (
        f"import evilib; print(evilib.simulate(**{REQUEST}, store='store').curves['mean'].max())"
    )
    after = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    assert before < 1 and float(after) == 7


def test_a_reloaded_library_uses_neither_the_store_nor_workers(tmp_path):
    shutil.copytree(Path(evilib.__file__).parent, tmp_path / "evilib")
    script = f"""
import importlib, pathlib, evilib
from evilib._estimators import mean_of_order_p as module
request = {REQUEST | {"methods": ["corrected_hill"]}}
evilib.simulate(**request, store="store")
with open(module.__file__, "a") as source:
    source.write("def _corrected(path, *_): return 0 * path + 7")
importlib.reload(module)
print(evilib.simulate(**request, store="store", workers=2).curves["mean"].max())
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert float(done.stdout) == 7 and b"mean_of_order_p.py was edited and reloaded" in done.stderr


def test_a_users_own_code_is_never_stored(tmp_path):
    run(store=tmp_path, methods=[lambda sample: sample.threshold])
    assert not pieces(tmp_path)


def test_an_unusable_store_is_reported(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match="cannot write to the store"):
        run(store=tmp_path / "file")


def failing(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


def test_a_complete_store_may_be_read_only(tmp_path, computed, monkeypatch):
    first = run(store=tmp_path, nonpositive="common")
    # File permissions would not stop a test that runs as root.
    monkeypatch.setattr(Path, "mkdir", failing(errno.EROFS))
    assert run(store=tmp_path, nonpositive="common").equals(first)
    with pytest.raises(ValueError, match=r"cannot write to the store .*: Read-only"):
        run(store=tmp_path, seed=1)
    assert len(computed) == 8


def test_a_full_disk_is_reported_with_its_path(tmp_path, monkeypatch):
    monkeypatch.setattr(np, "savez", failing(errno.ENOSPC))
    with pytest.raises(OSError, match="No space left") as caught:
        run(store=tmp_path)
    assert Path(caught.value.filename).is_relative_to(tmp_path)
    assert [file.name for file in tmp_path.rglob("*.*")] == ["README.txt"]


def test_a_toolkit_that_was_edited_before_it_loaded_uses_no_store(tmp_path):
    shutil.copytree(Path(evilib.__file__).parent, tmp_path / "evilib")
    script = f"""
import evilib
with open("evilib/_analysis/estimate.py", "a") as source:
    source.write("estimate = None")
evilib.estimate
evilib.simulate(**{REQUEST}, store="store")
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert b"estimate.py was edited" in done.stderr and not pieces(tmp_path)
