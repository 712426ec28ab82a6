"""Cutting the sheets of a workbook into rows of cells. Calamine reads every kind, and so alike."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from itertools import chain, islice
from typing import IO, Any
from xml.etree.ElementTree import iterparse

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from evilib._reading.formats.cells import Merged, Row, as_cell, folded, number
from evilib._reading.formats.source import ZIP, TooLarge, damage_reported
from evilib._reading.notes import Notes, listed, option, quoted

MAX_UNPACKED = 400_000_000
MAX_CELLS = 30_000_000
SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")

Spans = dict[tuple[int, int], int]
"""The last row of each merged cell, by its first row and column. All are counted from 0."""


def workbook_rows(
    data: bytes, notes: Notes, sheet: str | int | None, column: str | int | None
) -> Iterator[Row]:
    """The rows of the given sheet, or of the only one that holds data."""
    with damage_reported("workbook"):
        book = _Book(data)
    title = _only_data_sheet(book, column) if sheet is None else _named_sheet(book.titles, sheet)
    if sheet is None and len(book.titles) > 1:
        notes.add(f"Sheet {quoted(title)} was read, of {len(book.titles)} in the workbook.")
    head = list(islice(rows := book.rows(title), 500))
    filled = [sum(map(bool, cells)) for _, cells in head if cells]
    one_column = filled.count(1) > 0.75 * len(filled)
    return _with_gaps(chain(head, rows)) if one_column else chain(head, rows)


class _Book:
    """An open workbook, within the limits on size."""

    def __init__(self, data: bytes) -> None:
        self._data, self._sparse, self._ods = data, False, None
        if data.startswith(ZIP):
            archive = zipfile.ZipFile(BytesIO(data))
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
                raise TooLarge(f"{MAX_UNPACKED / 1e6:g} MB for an unpacked workbook")
            parts = [name for name in archive.namelist() if re.search(r"sheets/[^/]*xml$", name)]
            self._sparse = any(_extent(archive.read(name)) > MAX_CELLS for name in parts)
            self._ods = archive if "content.xml" in archive.namelist() else None
        self._book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.titles = [s.name for s in sheets]
        self.visible = {s.name for s in sheets if s.visible == SheetVisibleEnum.Visible}

    def rows(self, title: str) -> Iterator[Row]:
        """From row 1 and column A. A cell that is merged downwards stands in each of its rows."""
        with damage_reported("workbook"):
            rows, spans = (self._streamed(title), {}) if self._sparse else self._whole(title)
            above: dict[int, tuple[Merged, int]] = {}
            for row, values in enumerate(rows):
                cells = [as_cell(value) for value in values]
                for at, cell in enumerate(cells if spans else ()):
                    if (row, at) in spans:
                        above[at] = Merged(cell), spans[row, at]
                    elif at in above and row <= above[at][1]:
                        cells[at] = above[at][0]
                yield row + 1, cells if any(cells) else []

    def _whole(self, title: str) -> tuple[Iterable[Sequence[Any]], Spans]:
        if not (sheet := self._book.get_sheet_by_name(title)).start:
            return [], {}
        spans = {first: last[0] for first, last in sheet.merged_cell_ranges or ()}
        margin = [""] * sheet.start[1]
        rows = ([*margin, *row] for row in sheet.iter_rows())
        return rows, _ods_spans(self._ods.open("content.xml"), title) if self._ods else spans

    def _streamed(self, title: str) -> Iterable[Sequence[Any]]:
        """Calamine holds a sheet as a full rectangle, which one stray cell can make huge."""
        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"):  # about styles and the like
            book = load_workbook(BytesIO(self._data), read_only=True, data_only=True)
        if title not in book:
            raise TooLarge(f"{MAX_CELLS:,} cells for a sheet in strict Open XML")
        book[title].reset_dimensions()  # some programs record too small a size
        return book[title].iter_rows(values_only=True)


def _extent(sheet: bytes) -> int:
    """The number of cells from A1 to the last row and column of an Open XML sheet."""
    from openpyxl.utils import column_index_from_string

    height, letters = 0, {b"A"}
    for cell in re.finditer(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>', sheet):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    return height * max(column_index_from_string(name.decode()) for name in letters)


def _ods_spans(content: IO[bytes], title: str) -> Spans:
    """Calamine does not report the merged cells of an .ods file."""
    table = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
    spans, row = {}, 0
    for _, element in iterparse(content):
        if element.tag == f"{table}table-row":
            at = 0
            for cell in element:
                if height := cell.get(f"{table}number-rows-spanned"):
                    spans[row, at] = row + int(height) - 1
                at += int(cell.get(f"{table}number-columns-repeated", 1))
            row += int(element.get(f"{table}number-rows-repeated", 1))
            element.clear()
        elif element.tag == f"{table}table":
            if element.get(f"{table}name") == title:
                break
            spans, row = {}, 0
    return spans


def _with_gaps(rows: Iterator[Row]) -> Iterator[Row]:
    """Calamine gives #N/A as an empty cell, so empty rows among a column's numbers are missing."""
    held: list[Row] = []
    started = False
    for line, cells in chain(rows, [(0, ["0"])]):
        if not cells:
            held.append((line, cells))
            continue
        gap = started and held and number("".join(cells))
        yield from ((at, [""] if gap else []) for at, _ in held)
        held, started = [], True
        if line:
            yield line, cells


def _named_sheet(titles: list[str], wanted: str | int) -> str:
    for title in titles:
        if folded(title) == folded(str(wanted)):
            return title
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(titles):
        return titles[int(wanted) - 1]
    choice = listed(map(quoted, titles))
    raise ValueError(f"there is no sheet {quoted(str(wanted))}; choose from {choice}")


def _only_data_sheet(book: _Book, column: str | int | None) -> str:
    def promise(title: str) -> tuple[bool, ...]:
        head = [cells for _, cells in islice(book.rows(title), 100)]
        numeric = sum(any(map(number, cells)) for cells in head)
        named = column is not None and any(folded(str(column)) in map(folded, row) for row in head)
        return numeric > 0, named, numeric >= 5, title in book.visible

    if len(book.titles) == 1:
        return book.titles[0]
    promises = {title: promise(title) for title in book.titles}
    best = [title for title in promises if promises[title] == max(promises.values())]
    if not best or (len(best) > 1 and not promises[best[0]][0]):
        raise ValueError("the workbook holds no numbers")
    if len(best) > 1:
        raise ValueError(
            f"several sheets hold numbers: {listed(map(quoted, best))}; choose one with "
            f"{option('sheet')}"
        )
    return best[0]
