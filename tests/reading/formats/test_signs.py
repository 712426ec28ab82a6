"""Cells as agencies write them, and the layouts that need a few lines of pandas."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import evilib

CASES = Path(__file__).parents[1] / "cases"
MANUAL = Path(__file__).parents[3] / "chapters" / "reference" / "files.md"
LOSSES = np.round(10 * (1 + np.random.default_rng(1).pareto(2, 200)), 1)
LINKS = "0 1\n0 2\n0 3\n1 2\n1 3\n1 7\n1 9\n"


def file(*cells, header="x"):
    return io.StringIO("\n".join([header, *map(str, cells)]))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["25K", "1.5M", "0", "0.00K", "1.15B"], [25e3, 1.5e6, 0, 0, 1.15e9]),
        (["$2.5m", "$3bn", "$1B", "-$4k", "($1.1M)"], [2.5e6, 3e9, 1e9, -4e3, -1.1e6]),
        (["1,5 M", "700", "2,25 K"], [1.5e6, 700, 2250]),
    ],
)
def test_thousands_millions_and_billions(cells, values):
    column = evilib.read_column(file(*(f"a;{cell}" for cell in cells), header="who;x"))
    assert column.values.tolist() == values
    assert any("K as a thousand" in note for note in column.notes)


def test_bytes_and_metres_are_not_scales():
    assert evilib.read_column(file("512B", "80B")).values.tolist() == [512, 80]
    assert evilib.read_column(file("1.5m", "80m")).values.tolist() == [1.5, 80]
    with pytest.raises(ValueError, match="line 4: '512B'"):
        evilib.read_column(file("4.0K", "1.5M", "512B"))


def test_a_column_with_scales_is_not_passed_over():
    with pytest.raises(ValueError, match="several columns hold numbers: 'deaths', 'damage'"):
        evilib.read_column(file("0,25K", "3,1.5M", "1,2K", header="deaths,damage"))


@pytest.mark.parametrize(
    ("header", "first"), [("date,>10,>20", "2020-01-01"), ("name,5K,10K", "Ann")]
)
def test_a_heading_may_look_like_such_a_cell(header, first):
    column = evilib.read_column(file(f"{first},3,1.5", f"{first},9,7.5", header=header), column=3)
    assert (column.name, column.values.tolist()) == (header.split(",")[2], [1.5, 7.5])


def test_flags_are_noted():
    column = evilib.read_column(file("56.9*", "3", "4.5#", "7 †"))
    assert column.values.tolist() == [56.9, 3, 4.5, 7]
    assert column.notes == (
        "Read without the flag after the number: lines 2 ('56.9*'), 4 ('4.5#'), 5 ('7 †').",
    )


@pytest.mark.parametrize("extra", ["million", "K", "km", "7"])
def test_only_a_remark_may_follow_the_last_column(extra):
    rows = ["2001  1.5", "2002  2.5", "2003  9.5  {}", "2004  3.5", "2005  4.5"]
    text = file(*rows, header="year    x").read()
    assert evilib.read_column(io.StringIO(text.format("Provisional"))).values[2] == 9.5
    with pytest.raises(ValueError, match="line 4 has 3 cells"):
        evilib.read_column(io.StringIO(text.format(extra)))


def test_greater_than_is_censored():
    cells = pd.read_csv(CASES / "greater_than.csv")["q"]
    censored, values = cells.str.startswith(">"), cells.str.lstrip(">").astype(float)
    assert censored.sum() == 8
    assert_array_equal(evilib.read_column(CASES / "greater_than.csv").censored, censored)
    fit = evilib.estimate_file(CASES / "greater_than.csv", "hill", k=20).fit
    assert fit.xi == evilib.estimate(values, "hill", k=20, censored=censored).xi
    assert fit.xi > evilib.estimate(values, "hill", k=20).xi


def test_bounds_with_units_and_as_the_user_s_own_marks():
    column = evilib.read_column(file("> 2s", "5s", "≥900ms", "170s"))
    assert (column.values.tolist(), column.censored.tolist()) == ([2, 5, 0.9, 170], [1, 0, 1, 0])
    assert_array_equal(evilib.read_column(file(">7", 7, 3), missing=">7").values, [np.nan, 7, 3])


def test_less_than_counts_where_its_size_does_not_matter():
    cells = [f"<{12}" if x < 12 else x for x in LOSSES]
    result = evilib.estimate_file(file(*cells), "hill", k=40)
    assert (result.fit.n, result.fit.xi) == (200, evilib.estimate(LOSSES, "hill", k=40).xi)
    assert any("real value is smaller" in note for note in result.notes)
    for options in ({"tail": "left"}, {"transform": "differences"}):
        with pytest.raises(ValueError, match=r"line \d+: <12 is only a bound"):
            evilib.estimate_file(file(*cells), **options)
    with pytest.raises(ValueError, match=r"line 202: <500 .* larger half"):
        evilib.estimate_file(file(*cells, "<500"))


def test_a_bound_is_no_count():
    with pytest.raises(ValueError, match="line 3: '<5' in column 'n' is not a whole number"):
        evilib.estimate_file(file("1,90", "2,<5", header="x,n"), counts="n")


@pytest.mark.parametrize("cell", ["ca. 5", "56.9E", "170+", "5-7", "~3", "inf", "T", "<LOD"])
def test_an_amount_is_never_called_missing(cell):
    with pytest.raises(ValueError, match="line 3") as refused:
        evilib.read_column(file(1.5, cell, 2.5, 7))
    assert "missing" not in str(refused.value)
    with pytest.raises(ValueError, match="--missing"):
        evilib.read_column(file(1.5, "lost", 2.5, 7))


def recipe(name):
    """Run the manual's lines for this file, and return what they pass to `estimate`."""
    blocks = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    (code,) = (block for block in blocks if name in block)
    exec(code, names := {})
    return names


def test_ghcn_is_named_and_the_manual_reads_it(monkeypatch):
    with pytest.raises(ValueError, match=r"GHCN.*element.*pandas"):
        evilib.estimate_file(CASES / "station.dly")
    monkeypatch.chdir(CASES)
    rain = recipe("station.dly")["rain"]
    assert (rain.size, rain.sum(), rain.max()) == pytest.approx((1095, 2494.4, 79.1))
    assert_array_equal(rain.index, pd.date_range("2001-01-01", "2003-12-31"))


@pytest.mark.parametrize("header", ["", "source target\n", "# A graph\n# FromNodeId ToNodeId\n"])
def test_an_edge_list_is_named(header):
    with pytest.raises(ValueError, match=r"edge list.*pandas"):
        evilib.estimate_file(io.StringIO(header + LINKS))


def test_the_hash_before_a_header_is_not_a_column():
    np.savetxt(saved := io.StringIO(), [[1.5, 20], [7, 3.25]], header="a b")
    assert evilib.read_column(io.StringIO(saved.getvalue()), column="a").values.tolist() == [1.5, 7]


def test_the_weights_of_links_are_observations():
    rows = (f"{i // 9},{i % 9},{x}" for i, x in enumerate(LOSSES))
    assert evilib.estimate_file(file(*rows, header="from,to,amount"), column=3).fit.n == 200


def test_the_manual_counts_links(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    links = np.c_[np.arange(3000), rng.zipf(1.5, 3000) % 3000]
    np.savetxt(tmp_path / "links.txt", links, "%d", "\t", header="FromNodeId\tToNodeId")
    monkeypatch.chdir(tmp_path)
    assert_array_equal(recipe("links.txt")["degrees"].sort_index(), np.bincount(links.ravel()))
