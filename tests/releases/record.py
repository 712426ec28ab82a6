"""Record what a release promises, for `test_releases.py` to hold every later one to.

Check out the release, and run

    python tests/releases/record.py tests/releases/NAME

where NAME is its commit. Never edit or record again the folder of an earlier release.
"""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import shutil
import sys
from importlib.metadata import entry_points, version
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import scipy

import evilib

CHAPTERS = Path(evilib.__file__).parents[1] / "chapters"
# The library makes these from its own private parts, so their constructors are no promise.
RETURNED_ONLY = {"Estimate", "FileEstimate", "Simulation"}
STORED_RUN = {
    "parent": "ev(0.5)",
    "n": 30,
    "methods": ["ppwm"],
    "runs": 40,
    "replicates": 4,
    "nonpositive": "common",
}
# As a notebook would define it, so that its hash does not depend on how this file was loaded.
STORED_STATISTIC = """
import evilib
from evilib import block_maxima, decluster

def statistic(x, rng):
    peaks = block_maxima(x, 10).mean() + decluster(x, 9).mean()
    return {"xi": evilib.path(x)[9], "peaks": peaks, "next": rng.random()}
"""


def stored_rows(**options):
    notebook = {"__name__": "__main__"}
    exec(STORED_STATISTIC, notebook)
    return evilib.sampling_distribution("gp(0.5)", 30, notebook["statistic"], runs=5, **options)


def command(*arguments):
    """What the `evilib` command prints."""
    (script,) = entry_points(group="console_scripts", name="evilib")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert script.load()(list(arguments)) == 0
    return printed.getvalue()


def arguments_of(function):
    """A list of [name, kind, default]; the default is None where there is none."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a warning class
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _spelt(p.default)]
        for p in parameters
    ]


def _spelt(default):
    return default.__name__ if inspect.isfunction(default) else repr(default)


def names():
    """Every public name, with its arguments if it can be called."""
    public = [m.name for m in pkgutil.iter_modules(evilib.__path__) if m.name[0] != "_"]
    found = {}
    for module in map(importlib.import_module, ["evilib", *(f"evilib.{m}" for m in public)]):
        for name in module.__all__:
            value, where = getattr(module, name), f"{module.__name__}.{name}"
            called = callable(value) and name not in RETURNED_ONLY
            found[where] = arguments_of(value) if called else None
            if inspect.isclass(value) and not issubclass(value, Warning):
                for member, inner in inspect.getmembers(value):
                    if member[0] != "_":
                        is_method = inspect.isfunction(inner)
                        found[f"{where}.{member}"] = arguments_of(inner) if is_method else None
    return found


def attributes():
    """The attributes of the objects that users get, most of which their classes do not list."""
    x = evilib.parents.Frechet(0.5).sample(200, rng=1)
    objects = [
        evilib.Method("mop", p=1),
        evilib.OrderedSample(np.array([[3.0, 2.0, 1.0]])),
        evilib.estimate(x),
        evilib.estimate(x).quantile(0.999),
        evilib.second_order(x),
        evilib.double_bootstrap(x, resamples=10, rng=1),
        evilib.adaptive_port(x, qs=[0.5], resamples=10, rng=1),
        evilib.replication_interval(x, replications=2, resamples=10, rng=1),
        evilib.simulate("gp(1)", 10, "hill", runs=10),
        evilib.read_column(io.StringIO("x\n1\n2\n")),
        evilib.estimate_file(CHAPTERS.parent / "data" / "danish.csv"),
        evilib.extremal_index(x),
    ]
    return {type(o).__name__: [name for name in dir(o) if name[0] != "_"] for o in objects}


def flags():
    """For each command, how many values each flag or positional argument takes."""
    found = {}

    def look(parser, *_):
        (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
        for name, subparser in commands.choices.items():
            found[name] = {
                flag: action.nargs
                for action in subparser._actions
                for flag in action.option_strings or [action.metavar]
            }
        raise SystemExit

    with mock.patch("argparse.ArgumentParser.parse_args", look), contextlib.suppress(SystemExit):
        command()
    return found


def chapter_parameters():
    """For each chapter, its parameters with their defaults."""
    found = {}
    for path in sorted(CHAPTERS.glob("*.ipynb")):
        found[path.stem] = {}
        for cell in json.loads(path.read_text("utf-8"))["cells"]:
            if "parameters" in cell["metadata"].get("tags", []):
                exec("".join(cell["source"]), {}, found[path.stem])
    return found


def json_estimate(*options):
    return json.loads(
        command("estimate", str(CHAPTERS.parent / "data" / "danish.csv"), "--json", *options)
    )


def seeded_numbers(methods):
    """What a few seeded calls give. `methods` are the estimators that the release had."""
    every = {m: evilib.Method(m, **({"p": 0.5} if m in _WITH_ORDER else {})) for m in methods}
    wrapped = {
        "port": evilib.Method("corrected_hill", q=0.1),
        "median": evilib.Method("hill", smooth="median"),
        "tau": evilib.Method("optimal_mop", tau="auto"),
    }
    runs = {
        "every method": ("burr(0.25,-0.5)", 60, every, {"runs": 50}),
        "drawn directly": ("student(4)", 300, wrapped, {"runs": 30, "replicates": 3, "seed": 7}),
        "common cut": ("ev(0.25)", 100, wrapped, {"runs": 600, "nonpositive": "common"}),
        "long samples": ("frechet(0.5)", 20_000, ["hill", "ppwm"], {"runs": 12, "seed": 1}),
    }
    found = {}
    for name, (parent, n, chosen, options) in runs.items():
        best = evilib.simulate(parent, n, chosen, **options).at_optimal_level()
        found[f"simulate, {name}"] = best[["k", "mean", "rmse", "reff_se"]].to_numpy().tolist()
    x = evilib.parents.Student(3).sample(800, rng=2)
    for method in ("hill", "corrected_hill", "moment"):
        for q, nested in ((None, True), (0.25, False)):
            fit = evilib.double_bootstrap(x, method, q=q, nested=nested, resamples=60, rng=3)
            found[f"double_bootstrap, {method}, q = {q}"] = [
                fit.k1,
                fit.k2,
                fit.k,
                fit.xi,
                fit.rmse,
            ]
    rows = evilib.sampling_distribution(
        "gp(0.5)", 20, lambda x, rng: {"max": x.max(), "next": rng.random()}, runs=3, seed=4
    )
    found["sampling_distribution"] = rows.to_numpy().tolist()
    return found


_WITH_ORDER = ("mop", "partial_rb_mop", "rb_mop")


def surroundings():
    """The versions that a store's keys depend on, besides evilib's own."""
    packages = {module.__name__: module.__version__ for module in (np, scipy, pd)}
    return {"python": sys.implementation.cache_tag, **packages}


def _write(record, file):
    """JSON with an entry a line, so that it stays short and can be read."""
    parts = []
    for name, part in record.items():
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(v)}" for key, v in part.items())
        parts.append(f"{json.dumps(name)}: {{\n{lines}\n}}")
    file.write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8")


def main(folder):
    folder.mkdir()
    record = {
        "versions": {"evilib": version("evilib"), **surroundings()},
        "choices": {"methods": evilib.METHODS, "datasets": evilib.datasets.NAMES},
        "names": names(),
        "attributes": attributes(),
        "flags": flags(),
        "chapters": chapter_parameters(),
        "numbers": seeded_numbers(evilib.METHODS),
    }
    _write(record, folder / "record.json")
    stored = evilib.simulate(**STORED_RUN, store=folder / "store")
    evilib.results.save(evilib.results.optimal_levels([stored]), "levels", folder)
    stored_rows(store=folder / "rows")
    shutil.copy(CHAPTERS.parent / "data" / "results" / "timelines.json", folder)
    estimate = json_estimate("--method", "hill", "--k", "109")
    (folder / "estimate.json").write_text(json.dumps(estimate, indent=2) + "\n", "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
