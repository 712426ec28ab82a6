import io
import os
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_array_equal

from evilib import read_column
from evilib._reading.formats import source, text


def read(content, **options):
    return read_column(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


LOSSES = [1200.5, 80.25, 3.0, 45000.75]
TABLE = (
    "date,city,loss\n2020-01-01,Århus,1200.5\n2020-01-02,Køge,80.25\n"
    "2020-01-05,Ribe,3\n2020-01-09,Ribe,45000.75\n"
)
HEADER, BODY = TABLE.split("\n", 1)
LIST = "1200.5\n80.25\n3\n45000.75\n"

SAME = {
    "clean": TABLE,
    "tabs": TABLE.replace(",", "\t"),
    "spaces": TABLE.replace(",", "   "),
    "space after comma": TABLE.replace(",", ", "),
    "decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "windows line ends": TABLE.replace("\n", "\r\n"),
    "lines of spaces": TABLE.replace("\n", "\n  \n"),
    "old mac line ends": TABLE.replace("\n", "\r"),
    "trailing delimiter": TABLE.replace("\n", ",\n"),
    "trailing delimiter in the body": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "excel's sep line": "sep=;\n" + TABLE.replace(",", ";"),
    "title": "Fire losses, 2020\n\n" + TABLE,
    "padded title": "Fire losses,,\n,,\n" + TABLE,
    "year as title": "2020\n" + TABLE,
    "details with numbers": "Exported:,2024-01-01,\nRows:,,4\n\n" + TABLE,
    "details shaped like data": "Rows,4\nwho,x\na,1200.5\nb,80.25\nc,3\nd,45000.75\n",
    "units in words": f"{HEADER}\nyyyy-mm-dd,,million DKK\n{BODY}",
    "group names": "Claim,Claim,Money\n" + TABLE,
    "units": f"{HEADER}\n,,DKK\n{BODY}",
    "comments": f"# made in 2020, v1\n{TABLE}# 2020-02-01,Ribe,7\n",
    "footer": TABLE + "\nSource: Fire Office, 2021\nPage 1\n",
    "long footer": TABLE + "Note: a, b, c, d and e\n",
    "repeated header": TABLE.replace("2020-01-05", f"{HEADER}\n2020-01-05"),
    "line break in a cell": TABLE.replace("Køge", '"Køge,\nsouth"'),
    "code fence": f"```csv\n{TABLE}```\n",
    "markdown": "| id | loss |\n|---|---:|\n|1|1200.5|\n|2|80.25|\n|3|3|\n|4|45000.75|\n",
    "no header": BODY,
    "bare list": LIST,
    "one column": "loss\n" + LIST,
    "one column, title and units": "Fire losses\nloss\n(DKK)\n" + LIST,
    "one column, footer": f"loss\n{LIST}\nCompiled by the Fire Office\n",
    "one column, decimal commas": "loss\n" + LIST.replace(".", ","),
    "one column, thousands": "loss\n1,200.5\n80.25\n3\n45,000.75\n",
    "one column, quoted": 'loss\n"1,200.5"\n80.25\n3\n"45,000.75"\n',
    "one column, grouped by spaces": "loss\n1 200,5\n80,25\n3\n45 000,75\n",
    "bare decimal commas": LIST.replace(".", ","),
    "one line, commas": "1200.5,80.25,3,45000.75",
    "one line, spaces": " 1200.5  80.25 3 45000.75 \n",
    "one line, semicolons": "1200,5; 80,25; 3; 45000,75\n",
    "one line, brackets": "[1200.5, 80.25, 3, 45000.75]\n",
    "numpy": "# loss\n" + LIST,
    "pandas index": ",loss\n0,1200.5\n1,80.25\n2,3\n3,45000.75\n",
    "pandas without names": ",0\n0,1200.5\n1,80.25\n2,3\n3,45000.75\n",
    "r": '"loss"\n"1" 1200.5\n"2" 80.25\n"3" 3\n"4" 45000.75\n',
    "ids and years": "ClaimID,Year,x\n71,1999,1200.5\n9,1980,80.25\n33,1985,3\n5,1980,45000.75\n",
    "hash ids": "#,loss\n#7,1200.5\n#8,80.25\n#9,3\n#12,45000.75\n",
    "years in the header": "city,2020\nA,1200.5\nB,80.25\nC,3\nD,45000.75\n",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_layouts_give_the_same_values(content):
    assert read(content).values.tolist() == LOSSES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    column = read(TABLE.replace("loss", "beløb €").encode(encoding), column="BELØB €")
    assert (column.name, column.values.tolist()) == ("beløb €", LOSSES)
    guessed = encoding in ("utf-16-le", "utf-16-be", "cp1252")
    assert any(encoding in note for note in column.notes) == guessed


def test_given_encoding_and_a_stray_byte():
    assert read(f"ущерб\n{LIST}".encode("cp1251"), encoding="cp1251").name == "ущерб"
    stray = TABLE.replace("loss", "beløb").encode().replace(b"Ribe", b"Rib\xe9", 1)
    assert read(stray).name == "beløb"


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234.567", 1234567),
        ("1.234,5 €", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("CHF 1’234.50", 1234.5),
        ("₹12,34,567", 1234567),
        ("-$12.5", -12.5),
        ("$-12.5", -12.5),
        ("($1,200.00)", -1200),
        ("12,5-", -12.5),
        ("kr. 12,50", 12.5),
        ("12,50 kr.", 12.5),
        ("−0.5", -0.5),
        ("7.1 %", 0.071),
        ("1,5E+03", 1500),
        ("0,125", 0.125),
        (".5", 0.5),
        ("１２．５", 12.5),
    ],
)
def test_numbers_as_people_write_them(cell, value):
    assert read(f"name;x\na;{cell}\nb;7\nc;{cell}\n").values.tolist() == [value, 7, value]


@pytest.mark.parametrize(
    "cell",
    ["abc", "ca. 5", "5x", "1_0", "1,23,4", "10²", "inf", "1e999", "###", "--5", "5-7"],
)
@pytest.mark.parametrize("line", [2, 4, 6])
def test_unreadable_cell_is_an_error_that_names_its_line(cell, line):
    lines = TABLE.splitlines()
    lines.insert(line - 1, f'2020-01-03,Ribe,"{cell}"')
    with pytest.raises(ValueError, match=f"line {line}: .* in column 'loss'"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("loss\nabout 12\n" + LIST, 2),
        ("loss\n1\nabc\n" + LIST, 3),
        (LIST + "abc\n", 5),
        (LIST + "\nabc\n7\n", 6),
        (LIST + "\nabout 12\n", 6),
        ("1.2.3\n" + LIST, 1),
        ("inf\n" + LIST, 1),
        ("who,x\na,about 12\nb,1.5\nc,2\n", 2),
    ],
)
def test_text_in_a_single_column_is_not_taken_for_a_title_or_footer(content, line):
    with pytest.raises(ValueError, match=f"line {line}: "):
        read(content)


def test_missing_values_keep_their_place_and_are_listed():
    column = read(
        "city,x\na,NA\nb,1.5\nc,\nd,#N/A\ne,-\nf,2\ng\nh,lost\ni,-999.0\n", missing=["lost", -999]
    )
    assert_array_equal(column.values, [nan, 1.5, nan, nan, nan, 2, nan, nan, nan])
    assert "lines 2 ('NA'), 4, 5 ('#N/A'), 6 ('-'), 8, 9 ('lost')." in " ".join(column.notes)
    assert_array_equal(read('x\n1\n""\nnan\n2\n').values, [1, nan, nan, 2])
    assert_array_equal(read("NA\n1\n2\n").values, [nan, 1, 2])
    assert "-999, was kept" in read("x\n1\n-999\n").notes[0]


def test_every_row_left_out_is_in_the_notes():
    column = read(f"Fire losses\n\n{HEADER}\n,,DKK\n{BODY}# checked\nTotal,,46284.5\nSource: us\n")
    assert set(column.notes) == {
        "Column 'loss' was read, as the only one with numbers.",
        "Left out as a title above the table: line 1 ('Fire losses').",
        "Left out as blank: line 2.",
        "Left out as a row of units: line 4 ('DKK').",
        "Left out as a comment: line 9 ('# checked').",
        "Left out as a total or other summary: line 10 ('Total').",
        "Left out as a remark: line 11 ('Source: us').",
    }
    assert read("loss\n" + LIST + "\n\n").notes == ()


def test_a_long_run_of_missing_values_at_the_top():
    values = read("who;x\n" + "p;\n" * 700 + "q;2,5\n").values
    assert_array_equal(values, [nan] * 700 + [2.5])


def test_dates_that_run_backwards_are_pointed_out():
    backwards = "\n".join([HEADER, *BODY.splitlines()[::-1]])
    assert "backwards" in " ".join(read(backwards).notes)
    assert "backwards" not in " ".join(read(TABLE).notes)


def test_notes_stay_short():
    (note,) = read("x\n" + "1\nNA\n" * 2000).notes
    assert note.endswith("21 ('NA') and 1,990 more.")


def test_one_late_cell_settles_the_decimal_mark_for_all():
    early = "x\n" + "1,234\n" * 600
    assert read(early + "0,5\n").values[0] == 1.234
    assert read(early + "1,234,567\n").values[0] == 1234


def test_three_decimals_throughout_are_read_with_a_note():
    column = read("x\n1.234\n12.500\n")
    assert column.values.tolist() == [1.234, 12.5]
    assert "--decimal" in column.notes[0]


@pytest.mark.parametrize(
    ("content", "cause", "options", "values"),
    [
        ("x\n1,234\n56\n", "line 2: '1,234' is ambig.*--decimal", {"decimal": "."}, [1234, 56]),
        ("x\n1,234\n56\n", "--decimal", {"decimal": ","}, [1.234, 56]),
        ("x\n1.234\n56\n", "--decimal", {"decimal": ","}, [1234, 56]),
        ("a;x\np;1.234\nq;5.678\n", "--decimal", {"decimal": "."}, [1.234, 5.678]),
        ("3,5\n7,25\n", "--decimal", {"decimal": ","}, [3.5, 7.25]),
        ("3,5\n7,25\n", "--delimiter", {"delimiter": ",", "column": 2}, [5, 25]),
        ("a,b\n3,5\n7,25\n", "'a', 'b'.*--column", {"column": " B "}, [5, 25]),
        ("1,234\n2,345\n", "--decimal", {"decimal": "."}, [1234, 2345]),
        ("a,b\n3,5\n7,25\n", "--column", {"column": "1"}, [3, 7]),
        ("c,2019,2020\np,3,5\nq,7,2\n", "--column", {"column": "2020"}, [5, 2]),
        ("id,loss\n7,\n9,\n", "other than ids.*--column", {"column": "id"}, [7, 9]),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(content, cause, options, values):
    with pytest.raises(ValueError, match=cause):
        read(content)
    assert read(content, **options).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("\n \n", {}, "no column of numbers"),
        ("loss\ninf\n", {}, "line 2: 'inf'"),
        ("date,loss\n", {}, "no column of numbers"),
        (bytes(range(256)) * 9, {}, "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, "workbook is damaged"),
        (b"\x1f\x8b\x08", {}, "compressed file is damaged"),
        ('{"loss": [1, 2, 3]}', {}, "JSON"),
        ("a;x\np;1.5\nq;2,5\n", {}, "line 3: '2,5' is not written with a decimal point"),
        ("x\n$5\n€6\n", {}, "line 3 is in € but line 2 is in \\$"),
        (TABLE.replace("1200.5", "1,200.5"), {}, "line 2 has 4 cells"),
        (TABLE.replace("Køge", '"Køge'), {}, "line 3 opens a quotation mark"),
        (TABLE, {"column": "los"}, "no column 'los'; choose from 'date', 'city', 'loss'"),
        (TABLE, {"column": 0}, "no column '0'"),
        (TABLE, {"column": "city"}, "line 2: 'Århus'"),
        ("x,x\n1.5,2\n", {"column": "x"}, "columns 1, 2 are all called"),
        (TABLE, {"sheet": "A"}, "not a workbook"),
        (TABLE, {"encoding": "latin-99"}, "unknown encoding"),
        (TABLE, {"decimal": ";"}, "decimal must be"),
        (TABLE, {"delimiter": "::"}, "delimiter must be"),
    ],
)
def test_errors_name_the_cause(content, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(content, **options)


def test_sources(tmp_path):
    (file := tmp_path / "my losses.csv").write_text(TABLE, encoding="utf-8")
    for given_as in (file, str(file), io.StringIO(TABLE)):
        assert read_column(given_as).values.tolist() == LOSSES
    for bad, cause in ((tmp_path, "folder"), (tmp_path / "no", "no file"), ([1], "not a list")):
        with pytest.raises(ValueError, match=cause):
            read_column(bad)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=(LIST,), daemon=True).start()
    assert read_column(pipe).values.tolist() == LOSSES


def test_endless_stream_is_refused():
    class Endless:
        def read(self, size):
            return b"1\n" * (size // 2)

    with pytest.raises(ValueError, match="limit of 12,000,000 lines"):
        read_column(Endless())


@pytest.mark.parametrize(
    ("limit", "content"), [("MAX_BYTES", LIST), ("MAX_LINES", LIST), ("MAX_LINES", "1,2,3,4,5")]
)
def test_size_limits(monkeypatch, limit, content):
    monkeypatch.setattr(source, limit, 3)
    with pytest.raises(ValueError, match="over the limit"):
        read(content)


def test_a_list_on_one_line_may_be_longer_than_a_line_of_a_table(monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 64)
    values = [i * i / 8 for i in range(200)]
    assert read(", ".join(map(str, values))).values.tolist() == values


@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=5),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from(["\t", ";", "|"]),
    st.sampled_from(["{}", "€ {}", "{} USD"]),
)
def test_formatting_never_changes_a_value(cents, marks, delimiter, money):
    style = str.maketrans(",.", marks)
    cells = [money.format(f"{c / 100:,.2f}".translate(style)) for c in cents]
    content = f"who{delimiter}x\n" + "".join(f"p{delimiter}{cell}\n" for cell in cells)
    assert read(content).values.tolist() == [c / 100 for c in cents]


@given(st.text('0123456789,.;\t \n\n\n"#-aT%', max_size=60))
def test_any_text_is_read_or_refused_with_a_value_error(content):
    try:
        values = read(content).values
    except ValueError as error:
        assert type(error) is ValueError
    else:
        assert np.isfinite(values).any()
