"""Layouts that could pass for something else."""

import io

import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from evilib import read_column

VALUES = [1.5, 20.25, 3.0, 400.0, 5.5, 6.75]
DATED = "".join(f"2020-01-0{day},{value},7\n" for day, value in enumerate(VALUES, 1))
TABLE = "date,flow,stage\n" + DATED


def read(content, **options):
    return read_column(io.StringIO(content), **options)


@pytest.mark.parametrize(
    "content",
    [
        f"[Station]\n99001\n[Rejected]\n1968,1968\n[Values]\n{DATED}[End]\n",
        f"[Values]\n{TABLE}[End]\n[Rejected]\n1968,1968\n",
        f"Rejected years\n1968,1968\nValues\n{DATED}",
        "date,flow,stage\n5s,8n,8n\n" + DATED,
        "date,flow,stage\ndate,float64,int64\n" + DATED,
        "date,flow,stage\n,AAPL,^GSPC\n" + DATED,
        "Price,flow,stage\nTicker,AAPL,MSFT\nDate,,\n" + DATED,
        "date,flow,stage\nDay of reading,Peak discharge,Level\n" + DATED,
        "date,flow,stage\n[m3/s]\n" + DATED,
    ],
)
def test_other_sections_and_second_headers_are_left_out(content):
    column = read(content, column="flow" if "flow" in content else 2)
    assert column.values.tolist() == VALUES
    assert any(note.startswith("Left out") for note in column.notes)


@pytest.mark.parametrize(
    ("other", "first", "both"),
    [
        ("[Other gauge]\n2021-01-01,9,7\n", "1-7", 7),
        ("Rejected\n2021-01-01,9,7\n", "1-7", 7),
        ("Gauged in\n1968,1968\n", "1-7", 7),
        ("\nQ95,2.2,0\nQ5,51,0\n", "1-7", 8),
    ],
)
def test_a_second_table_stops_the_reading_until_lines_are_chosen(other, first, both):
    with pytest.raises(ValueError, match=f"--lines.*'{first}'"):
        read(TABLE + other, column="flow")
    assert read(TABLE + other, column="flow", lines=first).values.tolist() == VALUES
    assert read(TABLE + other, column="flow", lines="1-").values.size == both


def test_a_remark_among_the_rows_is_no_new_section():
    content = TABLE.replace("2020-01-04", "\nGauge replaced\n2020-01-04")
    assert read(content, column="flow").values.tolist() == VALUES


def test_the_chosen_lines_have_their_own_delimiter_and_keep_their_numbers():
    content = TABLE + "\nwho;loss\na;1,5\nb;NA\nc;2\n"
    column = read(content, lines="9-")
    assert_array_equal(column.values, [1.5, nan, 2])
    assert "Read as missing: line 11 ('NA')." in column.notes
    with pytest.raises(ValueError, match="a range such as"):
        read(content, lines="9-3")


@pytest.mark.parametrize(
    "content",
    [
        "year  flow stage\n1950  22.3  2.11\n1951        2.00\n1952 143.5\n1953   7.0   1.0\n",
        "year flow  stage\n1950 22.3  2.11\n1951       2.00\n1952 143.5\n1953 7     1\n",
        "site     flow stage\nSt Ives  22.3  2.11\nSt Ives        2.00\nEly     143.5\n"
        "Ely         7     1\n",
    ],
)
def test_a_blank_in_aligned_text_stays_in_its_column(content):
    assert_array_equal(read(content, column="flow").values, [22.3, nan, 143.5, 7])
    assert_array_equal(read(content, column="stage").values, [2.11, 2, nan, 1])


def test_a_column_that_is_mostly_blank():
    content = "year   flow  stage\n" + "1950          2.11\n" * 9 + "1951   22.3   2.00\n"
    assert_array_equal(read(content, column="flow").values, [nan] * 9 + [22.3])


def test_a_short_line_that_is_not_aligned_is_asked_about():
    content = "year flow stage\n1950 22.3 2.11\n1951 2\n1952 11143.5 3\n1953 7 1\n"
    with pytest.raises(ValueError, match=r"line 3 .* not lined up.*--delimiter"):
        read(content, column="flow")
    assert read(content, column="flow", delimiter="space").values[1] == 2


def test_aligned_columns_are_not_groups_of_thousands():
    assert read("  x   y\n498 474\n473 120\n", column="y").values.tolist() == [474, 120]


@pytest.mark.parametrize("names", [("15", "8", "35"), ("Ely", "York", "Bath")])
@pytest.mark.parametrize("delimiter", "\t; ,")
def test_row_names_as_r_writes_them(names, delimiter):
    rows = [
        ("loss", "days"),
        *zip(names, ("106.5", "89.25", "7"), ("3.5", "1.5", "2"), strict=True),
    ]
    content = "".join(delimiter.join(row) + "\n" for row in rows)
    assert read(content, column="loss").values.tolist() == [106.5, 89.25, 7]


def test_half_a_number_is_not_a_row_name():
    with pytest.raises(ValueError, match="3 cells"):
        read("who,loss\na,1,5\nb,2,25\nc,3,75\n", column="loss")


@pytest.mark.parametrize(
    "content",
    [
        "latency\n13.3ms\n1.2s\n250µs\n",
        "13,3ms\n1,2s\n250us\n",
        "latency\n13.3 ms\n1.2 s\n250 us\n",
        "13.3 ms\n1.2 s\n250 us\n",
        "id,latency\n1,13.3ms\n2,1.2s\n3,250us\n",
        "date,latency\n2020-01-01,13.3 ms\n2020-01-02,1.2 s\n2020-01-03,250 us\n",
        "latency;unit\n13,3;ms\n1,2;s\n250;us\n",
    ],
)
def test_times_are_brought_to_the_first_unit(content):
    column = read(content)
    assert_allclose(column.values, [13.3, 1200, 0.25])
    assert "The values are in 'ms'; 2 in other units were converted." in column.notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x\n5kB\n7kB\n2MB\n", "line 4 is in 'MB' but line 2 is in 'kB'"),
        ("x\n5ms\n7ms\n2\n", "line 4: 2 has no unit"),
        ("x\n500\n700\n2m\n", "line 4: '2m'"),
    ],
)
def test_units_that_do_not_agree(content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_a_column_of_plain_numbers_is_preferred_to_labels_with_units():
    assert read("dose,effect\n5mg,1.5\n10mg,7\n20mg,2\n").name == "effect"


def test_a_second_comment_of_units_is_not_the_header():
    column = read("#YY  MM DD hh  WVHT\n#yr  mo dy hr     m\n" + "2001 01 01 00  4.13\n" * 3)
    assert column.name == "WVHT"


@pytest.mark.parametrize(
    "units", ["yyyy-mm-dd,-,m", "UTC,-,ft", "-,-,-", "day,,feet", "[d],[-],[m]"]
)
def test_a_row_of_units_is_not_a_missing_value(units):
    column = read(f"date,flow,stage\n{units}\n{DATED}", column="flow")
    assert column.values.tolist() == VALUES


@pytest.mark.parametrize("first", ["2019-12-31,-,7", "2019-12-31,-,-", "2019-12-31,,"])
def test_a_first_row_without_a_value_is_missing(first):
    column = read(f"date,flow,stage\n{first}\n{DATED}", column="flow")
    assert_array_equal(column.values, [nan, *VALUES])
