import datetime
import io
import zipfile
from pathlib import Path

import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from openpyxl import Workbook

from evilib import read_column
from evilib._reading.formats import workbook

VALUES = [1.234, 5.678, 56, 1e-7, 0.1 + 0.7]
ROWS = [["Date", "Loss"], *([datetime.date(2020, 1, 1), value] for value in VALUES)]


def book(**sheets):
    made = Workbook()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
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


def ods():
    def cell(kind, attribute, text):
        return f'<table:table-cell office:value-type="{kind}" {attribute}><text:p>{text}</text:p></table:table-cell>'  # noqa: E501

    rows = ['<table:table-cell table:number-columns-repeated="2"/>'] * 2
    rows += [cell("string", "", "Date") + cell("string", "", "Loss")]
    for day, value in enumerate(VALUES, 1):
        date = cell("date", f'office:date-value="2020-01-0{day}"', "shown otherwise")
        rows += [date + cell("float", f'office:value="{value}"', "rounded")]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


DATED = [[], [], ROWS[0], *([datetime.date(2020, 1, i), v] for i, v in enumerate(VALUES, 1))]
KINDS = {
    "xlsx": lambda: book(data=DATED),
    "strict": lambda: strict(book(empty=[], data=DATED)),
    "ods": ods,
    "xls": lambda: Path(__file__).parents[1] / "cases" / "old_workbook.xls",
    "zipped xlsx": lambda: zipped({"losses.xlsx": book(data=DATED).read()}),
}


@pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)
def test_every_kind_of_workbook_gives_the_same_column(make):
    column = read_column(make())
    assert (column.name, column.values.tolist()) == ("Loss", VALUES)
    assert [str(date)[:10] for date in column.dates] == [f"2020-01-0{i}" for i in range(1, 6)]
    # Rows have the numbers that a spreadsheet shows.
    assert read_column(make(), lines="3-5").values.tolist() == VALUES[:2]


def test_a_stray_cell_cannot_make_a_strict_sheet_fill_the_memory():
    made = Workbook()
    made.active["A1"], made.active["XFD100000"] = 1, 2
    made.save(file := io.BytesIO())
    with pytest.raises(ValueError, match="over the limit"):
        read_column(strict(file))
