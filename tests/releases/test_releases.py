"""Programs written against a release keep working, and what it stored still opens."""

import json
import runpy
import shutil
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from packaging.version import Version

import evilib
from evilib._book import notebook, parameters, progress
from evilib._estimators.recipe import Recipe
from evilib._simulation import library, rows
from evilib._simulation.experiment import Experiment

HERE = Path(__file__).parent
today = SimpleNamespace(**runpy.run_path(str(HERE / "record.py")))
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


FOLDERS = sorted(file.parent for file in HERE.glob("*/record.json"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


def releases_with(name):
    found = [folder for folder in FOLDERS if (folder / name).exists()]
    return pytest.mark.parametrize("release", found, ids=lambda folder: folder.name)


@cache
def recorded(folder):
    return json.loads((folder / "record.json").read_text("utf-8"))


def broken_calls(before, now):
    """The arguments that a call written for `before` can no longer pass, or must now pass."""
    by_name = {argument[0]: (place, *argument[1:]) for place, argument in enumerate(now)}
    for place, (name, kind, default) in enumerate(before):
        new_place, new_kind, new_default = by_name.pop(name, (None, None, None))
        moved = kind in _POSITIONAL and (place, kind) != (new_place, new_kind)
        if new_kind is None or moved or default not in (None, new_default):
            yield name
    for name, (_, kind, default) in by_name.items():
        if default is None and not kind.startswith("VAR"):
            yield name


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda x, y=1, w=0, *, v=0, z=2: 0, []),
        (lambda y, x, *, z=2: 0, ["x", "y"]),
        (lambda x, y=1: 0, ["z"]),
        (lambda x, y=3, *, z=2: 0, ["y"]),
        (lambda x, y=1, *, z=2, new: 0, ["new"]),
    ],
)
def test_a_changed_signature_is_noticed(changed, broken):
    before = today.arguments_of(lambda x, y=1, *, z=2: 0)
    assert list(broken_calls(before, today.arguments_of(changed))) == broken


def test_each_release_has_a_number_of_its_own():
    # The first two were both 0.1.0, and the first did not record it.
    numbers = [recorded(folder)["versions"].get("evilib") for folder in FOLDERS]
    earlier = sorted(map(Version, filter(None, numbers)))
    assert len(set(earlier)) == len(earlier) == len(FOLDERS) - 1
    assert Version(evilib.__version__) > earlier[-1]


def test_names_and_arguments(folder):
    before, now = recorded(folder)["names"], today.names()
    assert before.keys() - now.keys() == set()
    broken = {name: list(broken_calls(a, now[name])) for name, a in before.items() if a is not None}
    assert {name: arguments for name, arguments in broken.items() if arguments} == {}


def test_methods_and_data_sets(folder):
    choices = recorded(folder)["choices"]
    assert set(choices["methods"]) <= set(evilib.METHODS)
    assert set(choices["datasets"]) <= set(evilib.datasets.NAMES)


def test_attributes(folder):
    now = today.attributes()
    for kind, names in recorded(folder)["attributes"].items():
        assert set(names) <= set(now[kind])


def test_command_flags(folder):
    now = today.flags()
    for command, flags in recorded(folder)["flags"].items():
        assert flags.items() <= now[command].items()


def test_chapters_accept_the_released_parameters(folder):
    for name, values in recorded(folder)["chapters"].items():
        chapter = notebook.read(today.CHAPTERS / f"{name}.ipynb")
        assert parameters.resolve(chapter, values) == values


def test_the_same_seed_gives_the_same_numbers(folder):
    now = today.seeded_numbers(recorded(folder)["choices"]["methods"])
    for call, numbers in recorded(folder)["numbers"].items():
        np.testing.assert_allclose(now[call], numbers, rtol=1e-8, atol=1e-12, err_msg=call)


def test_a_result_table_opens_whole(folder):
    loaded = evilib.results.load("levels", folder).drop(columns="source")
    live = evilib.results.optimal_levels([evilib.simulate(**today.STORED_RUN)])
    assert {*pd.read_csv(folder / "levels.csv")} - {"format_version"} <= {*loaded}
    pd.testing.assert_frame_equal(loaded, live[loaded.columns], check_dtype=False, rtol=1e-6)


@pytest.fixture
def computed(monkeypatch):
    """The pieces that were really computed."""
    seen, batches = [], Experiment._batches
    monkeypatch.setattr(Experiment, "_batches", lambda e, p: seen.append(p) or batches(e, p))
    return seen


def curves(**changes):
    return evilib.simulate(**today.STORED_RUN | changes).curves


def test_a_store_opens_whole(folder, tmp_path, computed):
    store = shutil.copytree(folder / "store", tmp_path / "store")
    files = list((folder / "store").rglob("*.npz"))
    resumed = curves(store=store)
    assert len(files) == 8 and len(computed) <= 1  # the one that checks the others
    computed.clear()
    assert curves(store=store).equals(resumed) and not computed
    pd.testing.assert_frame_equal(resumed, curves(), rtol=1e-9)
    for file in files:
        assert (store / file.relative_to(folder / "store")).read_bytes() == file.read_bytes()


def test_a_longer_run_goes_on_from_a_released_store(folder, tmp_path, computed):
    resumed = curves(store=shutil.copytree(folder / "store", tmp_path / "store"), replicates=5)
    assert [piece.group for piece in computed].count(4) == 2 and len(computed) <= 3
    pd.testing.assert_frame_equal(resumed, curves(replicates=5), rtol=1e-9)


@pytest.mark.parametrize("changed", ["estimator", "parent"])
def test_changed_code_takes_nothing_from_a_released_store(folder, tmp_path, monkeypatch, changed):
    store = shutil.copytree(folder / "store", tmp_path / "store")
    # As an edit of the source would, since these patches leave its hash alone.
    monkeypatch.setattr(library, "SUMS_CODE", "edited")
    paths, isf = Recipe.paths, evilib.parents.EV.isf
    if changed == "estimator":
        monkeypatch.setattr(Recipe, "paths", lambda *given: paths(*given) * (1 + 1e-7))
    else:
        monkeypatch.setattr(evilib.parents.EV, "isf", lambda *given: isf(*given) + 0.5)
    assert curves(store=store).equals(curves())


@pytest.fixture
def stored_rows(release, tmp_path):
    if not today.surroundings().items() <= recorded(release)["versions"].items():
        pytest.skip("stored rows belong to one version of Python and of each package")
    return shutil.copytree(release / "rows", tmp_path / "rows")


@releases_with("rows")
def test_stored_rows_are_used_and_the_user_is_told(stored_rows, monkeypatch):
    expected = today.stored_rows()
    monkeypatch.setattr(np, "savez", lambda *_, **__: pytest.fail("computed again"))
    monkeypatch.setattr(Path, "mkdir", mock.Mock(side_effect=PermissionError))  # a read-only store
    with pytest.warns(UserWarning, match="rows that another release of evilib stored"):
        pd.testing.assert_frame_equal(today.stored_rows(store=stored_rows), expected, rtol=1e-9)


@releases_with("rows")
def test_stored_rows_that_today_would_differ_are_not(stored_rows, monkeypatch, recwarn):
    decode = rows.decode
    monkeypatch.setattr(rows, "decode", lambda data: [row | {"xi": 9.0} for row in decode(data)])
    assert today.stored_rows(store=stored_rows).equals(today.stored_rows()) and not recwarn


@releases_with("timelines.json")
def test_timelines_open_whole_and_are_kept(release, tmp_path):
    stored = json.loads((release / "timelines.json").read_text("utf-8"))
    file = Path(shutil.copy(release / "timelines.json", tmp_path))
    # The released scale of one chapter, whose timeline is found by a hash of these values.
    scale = {"likelihood": {"runs": 500}, "new": {}}
    shown = progress.Progress(scale, file)
    assert "(a guess)" in str(shown)
    shown.start("new")
    shown.advance(5, 3, 0)
    shown.finish()
    renewed = json.loads(file.read_text("utf-8"))
    assert renewed.pop("new")["seconds"] == 5 and renewed == stored


def leaves(value, where=()):
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*where, key))
    else:
        yield where, value


def test_a_json_estimate_keeps_its_keys_and_their_meaning(folder):
    before = json.loads((folder / "estimate.json").read_text("utf-8"))
    now = today.json_estimate("--method", "hill", "--k", "109")
    assert before.keys() <= now.keys() & today.json_estimate().keys()
    values = dict(leaves(now))
    for where, value in leaves(before):
        # Sentences may be reworded and intervals improved; estimates and labels may not change.
        if "ci" in where or "alpha_ci" in where:
            assert isinstance(values[where], type(value))
        elif where[0] not in ("warnings", "notes"):
            assert values[where] == pytest.approx(value), where
