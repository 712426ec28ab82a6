import os
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from evilib._commands.main import main

ROOT = Path(__file__).parents[2]

PARAMETERS = """\
runs = 20  # samples in each replicate
sizes = [50, 100]  # sample sizes, 12 or more
seed = 1  # of the random numbers
workers = None  # processes | threads
scheduler = None  # a Dask address
results_dir = None  # where to write
parents = [  # what to draw from
    "burr(0.25,-0.5)",
]
shifts = [0, 0.5]  # added to the data
shift = 1.0  # ξ's "#1" enemy
k = "auto"  # the level
log = True  # log scale
data_file = None  # your data
column = None  # its column"""

EXPERIMENT = """\
import os
from pathlib import Path

from evilib import lesson

lesson.check_parameters(globals(), sizes={"least": 12})
print(repr(column), sizes, runs)
if data_file:
    print(Path(data_file).read_text())
if results_dir:
    Path(results_dir).mkdir(parents=True, exist_ok=True)
    Path(results_dir, "demo.csv").write_text(f"{runs},{workers},{os.environ['EVILIB_STORE']}")"""

PROSE = r"""(ch-demo)=
# A demo

By {cite:t}`hill1975`, {eq}`eq-mean` gives {numref}`fig-demo-dot` for $\xi < 1$.

$$
m = \frac{1}{1-\boldsymbol\xi}
$$ (eq-mean)

```{exercise} Adding
:label: ex-add
Add them up.
```

```{solution-start} ex-add
:class: dropdown
```
SECRET in the opening cell."""

PIXEL = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk"
    "YPhfDwAChwGA60e6kgAAAABJRU5ErkJggg=="
)
FIGURE = {"figure": {"caption": "One dot.", "name": "fig-demo-dot"}, "image": {"alt": 'A "dot"'}}
BIBLIOGRAPHY = """@article{hill1975, author = {Hill, Bruce M.}, year = {1975},
title = {A simple general approach to inference about the tail of a distribution},
journal = {The Annals of Statistics}}"""


@pytest.fixture
def book(tmp_path, monkeypatch):
    """A small book with the real configuration. The working folder is its top."""
    book = tmp_path / "book"
    shutil.copytree(ROOT / "chapters/_static", book / "chapters/_static")
    shutil.copy(ROOT / "_config.yml", book)
    (book / "_toc.yml").write_text(
        "format: jb-book\nroot: chapters/intro\nchapters:\n  - file: chapters/demo\n"
    )
    (book / "chapters/references.bib").write_text(BIBLIOGRAPHY)
    (book / "chapters/intro.md").write_text(
        "# Front\n\n```{chapter-parameters}\n```\n\n```{bibliography}\n```\n"
    )
    cells = [
        new_markdown_cell(PROSE),
        new_code_cell("print('SECRET in code')", metadata={"tags": ["solution"]}),
        new_markdown_cell("SECRET at the end.\n\n```{solution-end}\n```\n\n## Further reading"),
        new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        new_code_cell(EXPERIMENT),
        new_code_cell(
            "# a long cell\n" * 25 + f"display({{'image/png': '{PIXEL}'}}, raw=True)",
            metadata={"mystnb": FIGURE},
        ),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    chapter = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(chapter, book / "chapters/demo.ipynb")
    monkeypatch.chdir(book)
    return book


@pytest.fixture
def add_chapter(book):
    """Add a chapter from its code cells, of which the first holds the parameters."""

    def add(name, parameters, *code):
        cells = [new_code_cell(parameters, metadata={"tags": ["parameters"]})]
        path = book / "chapters" / f"{name}.ipynb"
        nbformat.write(new_notebook(cells=[*cells, *map(new_code_cell, code)]), path)
        return path

    return add


@pytest.fixture
def refused(capsys, monkeypatch):
    """Run a command that must fail before any kernel starts, and return its message."""

    def run(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr("papermill.execute_notebook", lambda *_, **__: pytest.fail("it ran"))
            assert main(list(map(str, arguments))) == 1
        return capsys.readouterr().err

    return run


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.fail("Install Chromium or Chrome, or set CHROMIUM to its path.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )
        yield browser
        browser.close()
