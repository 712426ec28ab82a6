import datetime
import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from openpyxl import Workbook

from evilib import read_column
from evilib._reading.formats import workbook
from evilib._reading.reader import Options, read_records

CASES = Path(__file__).parents[1] / "cases"
VALUES = [1.234, 5.678, 56, 1e-7, 0.1 + 0.7]
ROWS = [["Date", "Loss"], *([datetime.date(2020, 1, 1), value] for value in VALUES)]
# three_sheets.xls holds the same.
SHEETS = {
    "margin": [[], [None, "a", "b"], [None, 1.5, 10], [None, 2.5, 20], [None, 3.5, 35]],
    "errors": [["x"], ["#N/A"], [1.5], ["#N/A"], ["#N/A"], [2.5], ["#N/A"]],
    "merged": [
        ["station", "year", "peak"],
        *(["Ely", 2000, 1.5], [None, 2001, 2.5], [None, 2002, 3.5]),
        *([39001, 2000, 4.5], [None, 2001, 5.5], [None, 2002, None]),
    ],
}
MERGED = {(2, 1): 3, (5, 1): 3, (6, 3): 2}  # the rows spanned, by row and column


def book(**sheets):
    made = Workbook()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for (row, column), span in MERGED.items() if title == "merged" else ():
            sheet.merge_cells(None, row, column, row + span - 1, column)
    made.save(file := io.BytesIO())
    file.seek(0)
    return file


@pytest.mark.parametrize("decimal", [None, ","])
def test_stored_numbers_have_no_decimal_mark(decimal):
    column = read_column(book(data=ROWS), decimal=decimal)
    assert (column.name, column.values.tolist()) == ("Loss", VALUES)


def test_report_with_notes_title_margin_text_and_total():
    rows = [["Fire losses"], [], *ROWS, ["2021-01-01", "1.200,5"], ["2021-01-02", "#N/A"]]
    rows = [[None, *row] for row in [*rows, ["Total", 1264.2]]]
    column = read_column(book(about=[["Version", 2]], data=rows))
    assert_array_equal(column.values, [*VALUES, 1200.5, nan])
    assert "Sheet 'data' was read, of 2 in the workbook." in column.notes
    assert "Left out as a total or other summary: row 11 ('Total')." in column.notes


def test_several_sheets():
    sheets = {"fire": ROWS, "Flood": [["depth"], *([v] for v in (9, 2, 7, 4, 4))]}
    with pytest.raises(ValueError, match=r"'fire', 'Flood'.*--sheet"):
        read_column(book(**sheets))
    with pytest.raises(ValueError, match="no sheet 'wind'"):
        read_column(book(**sheets), sheet="wind")
    for options in ({"sheet": "flood"}, {"sheet": 2}, {"column": "Depth"}):
        assert read_column(book(**sheets), **options).values.tolist() == [9, 2, 7, 4, 4]


@pytest.mark.parametrize("cell", [datetime.date(2020, 5, 1), True, "ask"])
def test_other_cells_in_the_column_name_their_row(cell):
    with pytest.raises(ValueError, match="row 7: "):
        read_column(book(data=[*ROWS, ["2021-01-01", cell]]))


def test_formulas_that_were_never_calculated():
    with pytest.raises(ValueError, match="formula"):
        read_column(book(data=[["x"], ["=1+1"], ["=2+2"]]))


def test_damaged_and_oversized_workbooks(monkeypatch):
    whole = book(data=ROWS).read()
    with pytest.raises(ValueError, match="cut short"):
        read_column(io.BytesIO(whole[: len(whole) // 2]))
    monkeypatch.setattr(workbook, "MAX_UNPACKED", len(whole))
    with pytest.raises(ValueError, match="over the limit"):
        read_column(io.BytesIO(whole))


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    file.seek(0)
    return file


def strict(file):
    """The same workbook with the namespaces of strict Open XML."""
    archive, parts = zipfile.ZipFile(file), {}
    for name in archive.namelist():
        content = archive.read(name)
        for part in (b"spreadsheetml/%smain", b"officeDocument/%srelationships"):
            usual = b"http://schemas.openxmlformats.org/" + part % b"2006/"
            content = content.replace(usual, b"http://purl.oclc.org/ooxml/" + part % b"")
        parts[name] = content
    return zipped(parts)


def ods(**sheets):
    def cell(value, span):
        if value is None:
            return "<table:table-cell/>"
        kind = "string" if isinstance(value, str) else "float"
        stored = f'office:value="{value}"' if kind == "float" else ""
        if isinstance(value, datetime.date):
            kind, stored = "date", f'office:date-value="{value}"'
        if value == "#N/A":  # as LibreOffice writes an error
            stored = 'office:string-value=""'
        shown = value if kind == "string" else "shown otherwise"
        return (
            f'<table:table-cell office:value-type="{kind}" {stored} '
            f'table:number-rows-spanned="{span}"><text:p>{shown}</text:p></table:table-cell>'
        )

    def table(title, rows):
        spans = MERGED if title == "merged" else {}
        cells = (
            "".join(cell(value, spans.get((i, j), 1)) for j, value in enumerate(row or [None], 1))
            for i, row in enumerate(rows, 1)
        )
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
        return f'<table:table table:name="{title}">{body}</table:table>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            + "".join(table(title, rows) for title, rows in sheets.items())
            + "</office:spreadsheet></office:body></office:document-content>",
        }
    )


DATED = [[], [], ROWS[0], *([datetime.date(2020, 1, i), v] for i, v in enumerate(VALUES, 1))]
KINDS = {
    "xlsx": lambda: book(data=DATED),
    "strict": lambda: strict(book(empty=[], data=DATED)),
    "ods": lambda: ods(data=DATED),
    "xls": lambda: CASES / "old_workbook.xls",
    "zipped xlsx": lambda: zipped({"losses.xlsx": book(data=DATED).read()}),
}


@pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)
def test_every_kind_of_workbook_gives_the_same_column(make):
    column = read_column(make())
    assert (column.name, column.values.tolist()) == ("Loss", VALUES)
    assert [str(date)[:10] for date in column.dates] == [f"2020-01-0{i}" for i in range(1, 6)]
    # Rows have the numbers that a spreadsheet shows.
    assert read_column(make(), lines="3-5").values.tolist() == VALUES[:2]


ALIKE = {
    "xlsx": lambda: book(**SHEETS),
    "strict": lambda: strict(book(**SHEETS)),
    "ods": lambda: ods(**SHEETS),
    "xls": lambda: CASES / "three_sheets.xls",
}


def groups(file, **options):
    records = read_records(file, Options(by="station", **options), observations=True)
    return records, [records.by.names[code] for code in records.by.codes]


@pytest.mark.parametrize("make", ALIKE.values(), ids=ALIKE)
def test_margins_errors_and_merged_cells_are_read_alike(make):
    assert read_column(make(), sheet="margin", column=2).values.tolist() == [1.5, 2.5, 3.5]
    assert_array_equal(read_column(make(), sheet="errors").values, [nan, 1.5, nan, nan, 2.5, nan])
    records, names = groups(make(), sheet="merged")
    assert names == ["Ely"] * 3 + ["39001"] * 2
    assert records.values.tolist() == [1.5, 2.5, 3.5, 4.5, 5.5]
    assert "Left out as its value is merged with the one above: row 7." in records.notes.sentences()


def test_a_multiindex_as_pandas_saves_it():
    index = pd.MultiIndex.from_product([["Ely", "York"], range(2000, 2003)])
    frame = pd.DataFrame({"peak": [1.5, 2.5, 3.5, 4.5, 5.5, 7]}, index)
    frame.rename_axis(["station", "year"]).to_excel(saved := io.BytesIO())
    saved.seek(0)
    for file in (saved, CASES / "multiindex.ods"):
        records, names = groups(file)
        assert (names, records.values.tolist()) == (list(index.get_level_values(0)), [*frame.peak])


def test_an_ordinary_sheet_with_a_stray_cell_is_still_read():
    rows = [[*[None] * 16_000, "Draft"], *ROWS, *[[]] * 3000, ["Source: us"]]
    assert read_column(book(data=rows)).values.tolist() == VALUES


def test_a_stray_cell_cannot_make_a_strict_sheet_fill_the_memory():
    made = Workbook()
    made.active["A1"], made.active["XFD100000"] = 1, 2
    made.save(file := io.BytesIO())
    with pytest.raises(ValueError, match="over the limit"):
        read_column(strict(file))
