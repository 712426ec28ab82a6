import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_notebook
from papermill.translators import PythonTranslator

from evilib._book import locate, notebook, parameter_file, parameters
from evilib._book.parameters import Word
from evilib._commands.main import main
from evilib._core.home import HOME, PACKAGE


def resolve(book, given):
    return parameters.resolve(notebook.read(book / "chapters/demo.ipynb"), given)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("sizes", "[50,100]", [50, 100]),
        ("sizes", "50,100", [50, 100]),
        ("sizes", "(50, 1e3)", [50, 1000]),
        ("sizes", "50", [50]),
        ("runs", "1e4", 10000),
        ("workers", "None", None),
        ("workers", "2", 2),
        ("shift", "-3", -3.0),
        ("shifts", "-0.5,-1", [-0.5, -1.0]),
        ("k", "40", 40),
        ("k", "auto", "auto"),
        ("log", "false", False),
        ("column", "2020", "2020"),
        ("column", "[1, 2]", "[1, 2]"),
        ("column", "1,000", "1,000"),
        ("column", "'x'", "'x'"),
        ("column", "none", "none"),
        ("parents", "burr(1,-1), student(4)", ["burr(1,-1)", "student(4)"]),
        ("parents", "[burr(1,-1)]", ["burr(1,-1)"]),
        ("parents", "['burr(1,-1)', 'student(4)']", ["burr(1,-1)", "student(4)"]),
    ],
)
def test_a_value_takes_the_type_of_its_default(book, name, text, expected):
    assert repr(resolve(book, {name: Word(text)})[name]) == repr(expected)


@given(st.text().filter(lambda text: text not in ("None", "null")))
def test_any_text_reaches_the_injected_cell_intact(text):
    chapter = new_notebook(
        cells=[new_code_cell("column = None", metadata={"tags": ["parameters"]})]
    )
    scope = {}
    exec(PythonTranslator.codify(parameters.resolve(chapter, {"column": Word(text)})), scope)
    assert scope["column"] == text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("rnus", "5", "Did you mean 'runs'"),
        ("runs", "0", "at least 2"),
        ("runs", "2.5", "whole number"),
        ("runs", "many", "whole number"),
        ("runs", "None", "whole number"),
        ("runs", "True", "whole number"),
        ("runs", "5,000", "no comma"),
        ("seed", "-1", "at least 0"),
        ("sizes", "[1]", "each of sizes"),
        ("sizes", "50,11", "at least 12"),
        ("sizes", "[]", "empty"),
        ("sizes", "50,x", "whole number"),
        ("sizes", "50,50", "twice"),
        ("sizes", "20,000", "no comma"),
        ("workers", "0", "at least 1"),
        ("shift", "nan", "finite"),
        ("shift", "1e999", "finite"),
        ("k", "0", "'auto'"),
        ("log", "2", "true or false"),
        ("parents", "bur(1,-1)", "Did you mean 'burr'"),
        ("scheduler", "cluster", "Dask address"),
        ("data_file", "absent.csv", "no file 'absent.csv'"),
        ("results_dir", "_toc.yml/results", "is a file"),
        ("results_dir", str(PACKAGE / "results"), "inside the installed package"),
    ],
)
def test_a_senseless_value_is_refused(book, refused, name, text, message):
    assert message in refused("run", "demo", "-p", name, text)


def test_a_file_is_read_like_the_command_line(book):
    file = book / "mine.yml"
    file.write_text("column: 2020\nruns: 1e3\nworkers:\nparents: [burr(1,-1), 'student(4)']\n")
    assert resolve(book, parameter_file.read(file)) == {
        "column": "2020",
        "runs": 1000,
        "workers": None,
        "parents": ["burr(1,-1)", "student(4)"],
    }
    file.write_text('{"column": "None", "sizes": [50], "log": false}')
    assert resolve(book, parameter_file.read(file)) == {
        "column": "None",
        "sizes": [50],
        "log": False,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("runs: [", "not valid YAML"),
        ("- 5", "name: value"),
        ("runs: 5\nruns: 6", "twice"),
        ("column: [a, b]", "one piece of text"),
        ("run: 5", "Did you mean 'runs'"),
    ],
)
def test_a_bad_file_is_refused(book, refused, text, message):
    (book / "mine.yml").write_text(text)
    assert message in refused("run", "demo", "-f", "mine.yml")


def test_list_shows_defaults_and_comments(book, capsys):
    assert main(["run", "demo", "--list"]) == 0
    assert 'shift = 1.0\n    ξ\'s "#1" enemy\n' in capsys.readouterr().out


def test_a_calculated_default_is_refused(add_chapter, refused):
    add_chapter("odd", "runs = int('5')")
    assert "no calculations" in refused("run", "odd")


@pytest.mark.parametrize("name", locate.chapters(HOME))
def test_the_real_chapters_explain_and_accept_their_own_parameters(name):
    chapter = notebook.read(locate.chapters(HOME)[name])
    declared = parameters.declared(chapter)
    assert declared or locate.is_companion(name)
    assert [key for key, parameter in declared.items() if not parameter.comment] == []
    defaults = {key: parameter.default for key, parameter in declared.items()}
    typed = {key: Word(value) for key, value in defaults.items()}
    assert parameters.resolve(chapter, typed) == parameters.resolve(chapter, defaults)
    if (file := locate.paper_scale_file(HOME, name)).exists():
        assert parameters.resolve(chapter, parameter_file.read(file))
        assert declared["results_dir"].default is None


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (["method", "mop"], "mop needs p"),
        (["p", "1"], "takes no p"),
        (["k", "hal"], "'stability'"),
        (["parent", "pareto(1)"], "needs ξ < 1 here"),
        (["parent", "uniform()"], "needs ξ ≥ -0.5 here"),
        (["layer", "5"], "two numbers"),
        (["estimator", "absent.py:f"], "no file 'absent.py'"),
        (["estimator", "mine.py"], "like mine.py:my_function"),
        (["estimator", "mine.py:halfwya"], "Did you mean 'halfway'"),
        (["estimator", "broken.py:f"], "line 2 of broken.py"),
    ],
)
def test_values_are_checked_against_each_other_and_the_limits(
    book, add_chapter, refused, pairs, message
):
    lines = ["method = 'auto'", "p = None", "k = 'auto'", "estimator = None", "layer = []"]
    check = (
        "%matplotlib inline\ncheck_parameters(globals(), parent={'xi_least': -0.5, 'xi_below': 1})"
    )
    add_chapter("own", "\n".join([*lines, "parent = 'gp(0.5)'"]), check)
    (book / "mine.py").write_text("def halfway(sample): ...")
    (book / "broken.py").write_text("\ndef f(:")
    assert message in refused("run", "own", "-p", *pairs)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("reduced-bias", {"sizes": [29]}, "at least 30"),
        ("competitive", {"parent": "normal()"}, "needs ξ > 0"),
        ("theory", {"parent": "loggamma(1,2)"}, "needs ρ < 0"),
        ("censoring", {"parent": "shifted(pareto(1),-9)"}, "positive at least half of the time"),
        ("bootstrap", {"parents": ["shifted(pareto(1),-99)"]}, "fewer than 15 positive values"),
    ],
)
def test_the_real_chapters_limits_do_not_rest_on_their_comments(name, given, message):
    chapter = notebook.read(locate.chapters(HOME)[name])
    (cell,) = (cell for cell in chapter.cells if "parameters" in notebook.tags(cell))
    cell.source = re.sub("#.*", "", cell.source)
    with pytest.raises(ValueError, match=message):
        parameters.resolve(chapter, given)


def test_a_calculated_limit_is_refused(add_chapter, refused):
    add_chapter("odd", "runs = 5", "lesson.check_parameters(globals(), runs={'least': 2 + 2})")
    assert "plain values" in refused("run", "odd")
