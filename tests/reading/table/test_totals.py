import io

import pytest

from evilib import read_column

VALUES = [1.5, 20.25, 3.0, 400.0, 5.5, 6.75]
NAMED = [f"{name},{value}" for name, value in zip("abcdef", VALUES, strict=True)]
DATED = [f"2020-01-0{day},{value}" for day, value in enumerate(VALUES, 1)]
BARE = [str(value) for value in VALUES]


def read(*lines):
    return read_column(io.StringIO("\n".join(lines)))


@pytest.mark.parametrize(
    "lines",
    [
        ["who,x", *NAMED, "Total,437"],
        ["who,x", *NAMED, "GRAND TOTAL:,999"],
        ["who,x", *NAMED, "Yhteensä,437"],
        ["who,x", *NAMED, "I alt,437.01"],
        ["who,x", *NAMED, ",437"],
        ["who,x", *NAMED, ",437", "Mean,72.8", "Max,400"],
        ["who,x", *NAMED, "Total,437", "Std. dev.,160.4", "N,6"],
        ["who,x", *NAMED, "Total,437", "", "Source: us"],
        ["who,x", "Total,437", *NAMED],
        ["who,x", "All regions,437", *NAMED],
        ["who,x", *NAMED[:3], "North total,24.75", *NAMED[3:], "South total,412.25", "Total,437"],
        ["who,x", *NAMED[:3], ",24.75", *NAMED[3:], ",412.25", ",437"],
        ["who,x", "Subtotal,24.75", *NAMED[:3], "Subtotal,412.25", *NAMED[3:]],
        ["day,x", *DATED[:3], "Average,8.25", *DATED[3:]],
        ["x", *BARE, "437"],
        ["x", *BARE, "", "Total", "437"],
        ["x", *BARE, "Total: 437"],
        ["x", *BARE, "Total,437"],
        ["x", *BARE, "-----", "437"],
    ],
    ids=str,
)
def test_totals_never_enter_the_sample(lines):
    column = read(*lines)
    assert column.values.tolist() == VALUES
    assert any("as a total" in note for note in column.notes)


def test_a_summary_word_in_ordinary_rows_is_kept_and_noted():
    column = read("type,x", "Total loss,9", "Max,4", "Partial,2", "Total loss,2", "Total loss,70")
    assert column.values.tolist() == [9, 4, 2, 2, 70]
    assert any(note.startswith("Kept") for note in column.notes)


def test_a_large_last_value_is_kept():
    assert read("x", *BARE, "438").values.tolist() == [*VALUES, 438]
    assert read("who,x", *NAMED, ",438").values.tolist() == [*VALUES, 438]


@pytest.mark.parametrize("label", ["Total", "Max", "Repairs will total a million"])
@pytest.mark.parametrize(
    ("heading", "spelling"),
    [("date", "2020-01-0{}"), ("id", "9{}7"), ("claim no", "C-{}"), ("year", "200{}")],
)
def test_a_row_with_its_own_id_or_date_is_no_total(heading, spelling, label):
    rows = [f"{spelling.format(i)},{row}" for i, row in enumerate([*NAMED, f"{label},437"], 1)]
    column = read(f"{heading},who,x", *rows)
    assert column.values.tolist() == [*VALUES, 437]
    assert any("kept for its own id or date" in note for note in column.notes)


def test_a_shared_year_or_a_row_number_is_not_a_row_s_own():
    rows = [*NAMED, "Total,437"]
    assert read("year,who,x", *(f"2020,{row}" for row in rows)).values.tolist() == VALUES
    assert read(",who,x", *(f"{i},{row}" for i, row in enumerate(rows))).values.tolist() == VALUES


@pytest.mark.parametrize(
    "rows",
    [
        [*NAMED[:3], "The repairs will total a million,24.75", *NAMED[3:]],
        [*NAMED, "Max,24.75"],
    ],
)
def test_a_sentence_or_a_name_on_a_shared_date_is_no_total(rows):
    assert read("date,who,x", *(f"2020-01-01,{row}" for row in rows)).values.size == 7
