"""The core loads without the toolkit, whose names are there all the same, with their types."""

import subprocess
import sys
from pathlib import Path

import pytest

import evilib

ROOT = Path(__file__).parents[1]
CORE = {"_core", "parents", "_estimators", "asymptotics", "_choice", "_simulation"}
LESSON = """
import evilib

def loaded(x=None, rng=None):
    import sys
    names = vars(sys)["modules"]
    return {"parts": {name.split(".")[1] for name in list(names) if name.startswith("evilib.")}}

x = evilib.parents.Frechet(0.5).sample(300, rng=1)
evilib.path(x, "corrected_hill"), evilib.double_bootstrap(x, resamples=5, rng=1)
evilib.asymptotics.areff("ppwm", "hill", xi=0.25, rho=-1)
evilib.simulate("gp(1)", 20, "hill", runs=20, workers=2).at_optimal_level()
print(*loaded()["parts"])
print(*evilib.sampling_distribution("gp(1)", 5, loaded, runs=4, workers=2)["parts"].iloc[-1])
evilib.path(evilib.datasets.load("danish"))
print(*loaded()["parts"])
"""


def test_paths_and_simulations_load_only_the_core():
    printed = subprocess.check_output([sys.executable, "-W", "error", "-c", LESSON], text=True)
    here, on_a_worker, with_data = (set(line.split()) for line in printed.splitlines())
    assert here == on_a_worker == CORE and with_data == CORE | {"datasets"}


def test_every_name_is_there():
    names = {}
    exec("from evilib import *", names)
    assert set(evilib.__all__) <= names.keys() & set(dir(evilib))
    with pytest.raises(AttributeError, match="no attribute 'estimat'"):
        _ = evilib.estimat


def test_a_type_checker_knows_every_name(tmp_path):
    lines = ["import evilib", *(f"reveal_type(evilib.{name})" for name in evilib.__all__)]
    (tmp_path / "user.py").write_text("\n".join([*lines, "evilib.estimat"]))
    done = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "user.py"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    revealed = [line for line in done.stdout.splitlines() if "Revealed type" in line]
    assert len(revealed) == len(evilib.__all__)
    assert not [line for line in revealed if line.endswith(('is "Any"', 'object"'))]
    assert done.stdout.count("error:") == 1 and 'no attribute "estimat"' in done.stdout


@pytest.mark.parametrize("folder", ["_analysis", "_reading"])
def test_few_files_lie_loose(folder):
    assert len(list((ROOT / "evilib" / folder).glob("*.py"))) <= 8
