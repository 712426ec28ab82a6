"""The quick way and the careful way give the same records, notes and errors."""

import io
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evilib._reading.formats import quick
from evilib._reading.reader import Options, read_records

CASES = sorted((Path(__file__).parents[1] / "cases").iterdir())
CAREFUL = {
    "table": lambda *given: None,
    "numbers": lambda cells, mark: np.full(len(cells), np.nan),
    "times": lambda cells: cells,
}
# Longer than the rows that the layout is judged from.
FRAME = pd.DataFrame(
    {
        "date": pd.date_range("2020-01-01", periods=520, freq="7h"),
        "town": ["Ely", "Køge"] * 260,
        "loss": np.round(10 + 100 * np.random.default_rng(0).pareto(2, 520), 2),
    }
)
TEXT = FRAME.to_csv(index=False, lineterminator="\n")
PLAIN = {
    "clean": TEXT.encode(),
    "mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "windows": TEXT.replace("\n", "\r\n").encode("cp1252"),
    "old mac": TEXT.replace("\n", "\r").encode(),
    "title": f"Losses\n\n# checked\n{TEXT}\n\n".encode(),
    "no header": TEXT.split("\n", 1)[1].encode("utf-8-sig"),
    "spaces": TEXT.replace(",", ", ").encode(),
    "quoted": FRAME.to_csv(index=False, quoting=1).encode(),
    "german": FRAME.to_csv(index=False, sep=";", decimal=",").encode(),
    "offsets": FRAME.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S+02:00").encode(),
    "american": FRAME.to_csv(index=False, date_format="%m/%d/%Y %H:%M").encode(),
    "total": f"{TEXT}Total,,{FRAME['loss'].sum():.2f}\n".encode(),
    "one column": FRAME["loss"].to_csv(index=False).encode(),
}
LATE_LINES = ["", ",,", " ,\t,\xa0", "\0,,", "# a,b,1", "[Other],,", "[a,b,c]", "Source: us", "a,b"]
LATE_LINES += ["date,town,loss", '2021-01-01,"a\nb",5', '2021-01-01, "a,b",5', '2021-01-01,a,"5']
LATE_LINES += ["2021-01-01,a,5,6", "2021-02-30,a,5", "2021-01-01T00:00Z,a,5", "0000-01-01,a,5"]
LATE_LINES += [
    f"2021-01-01,a,{cell}"
    for cell in ("", "NA", "nan", "inf", "1e999", "1e00005", "+5", "5.", " 5 ", "1_0", "0x10", ">5")
]


def outcome(content, **options):
    try:
        records = read_records(io.BytesIO(content), Options(**options), observations=True)
    except ValueError as error:
        return str(error)
    dates = records.dates and (records.dates.doubt, records.dates.readings)
    groups = [(group.names, group.codes) for group in records.labels]
    return records.values, records.lines, records.censored, dates, groups, records.notes.sentences()


def assert_both_agree(content, **options):
    with mock.patch.multiple(quick, **CAREFUL):
        careful = outcome(content, **options)
    found = outcome(content, **options)
    assert type(found) is type(careful), (found, careful)
    np.testing.assert_equal(found, careful)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
@pytest.mark.parametrize("options", [{}, {"column": 2, "counts": "none", "missing": 99}], ids=len)
def test_every_case(case, options):
    assert_both_agree(case.read_bytes(), **options)


@pytest.mark.parametrize("content", PLAIN.values(), ids=PLAIN)
def test_plain_files_take_the_quick_way(content):
    assert_both_agree(content)
    with mock.patch("evilib._reading.reader.table_of", side_effect=AssertionError):
        assert outcome(content)[0].tolist() == FRAME["loss"].tolist()


def test_plain_numbers_and_dates_are_not_read_one_by_one():
    cells = pd.DataFrame({"x": ["1.5", "-20"], "t": ["2020-01-01", "2020-01-02 10:30"]})
    cells = cells.astype(quick.TEXT)
    assert quick.numbers(cells["x"], ".").tolist() == [1.5, -20]
    assert quick.times(cells["t"]).tolist() == [pd.Timestamp(time) for time in cells["t"]]


@pytest.mark.parametrize("line", LATE_LINES, ids=repr)
@pytest.mark.parametrize("after", ["", "\n2021-03-01,Ely,7\n"], ids=["last", "inside"])
def test_a_surprise_below_the_sample(line, after):
    assert_both_agree((TEXT + line + after).encode())


@settings(max_examples=150)
@given(st.text('019,,.;\t \n\n\r"#[-eT:', max_size=12), st.integers(0, 180))
def test_any_slip(slip, place):
    text = "".join(TEXT.splitlines(keepends=True)[:7])
    assert_both_agree((text[:place] + slip + text[place:]).encode())
