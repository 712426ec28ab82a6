"""Cutting the sheets of a workbook into rows of cells.

openpyxl reads an ordinary .xlsx file: it holds one row in memory at a time, and tells #N/A from an
empty cell. Calamine reads the rest: .xls, .ods, .xlsb and strict Open XML.
"""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import IO, Any, NamedTuple

from evilib._reading.formats.cells import Row, as_cell, folded, number
from evilib._reading.formats.source import ZIP, TooLarge, damage_reported, first_bytes
from evilib._reading.notes import Notes, listed, option, quoted

MAX_UNPACKED = 400_000_000
MAX_CELLS = 30_000_000
SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")


class _Sheet(NamedTuple):
    title: str
    visible: bool
    values: Callable[[], Iterable[Sequence[Any]]]


def workbook_rows(
    file: IO[bytes], notes: Notes, sheet: str | int | None, column: str | int | None
) -> Iterator[Row]:
    """The rows of the given sheet, or of the only one that holds data."""
    with _quietly():
        sheets = _by_openpyxl(file) if _is_ordinary_xlsx(file) else _by_calamine(file)
    chosen = _only_data_sheet(sheets, column) if sheet is None else _named_sheet(sheets, sheet)
    if sheet is None and len(sheets) > 1:
        notes.add(f"Sheet {quoted(chosen.title)} was read, of {len(sheets)} in the workbook.")
    return _rows(chosen)


@contextmanager
def _quietly() -> Iterator[None]:
    with damage_reported("workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and the like
        yield


def _is_ordinary_xlsx(file: IO[bytes]) -> bool:
    """Also refuses a workbook that is too large when unpacked."""
    if first_bytes(file, 4) != ZIP:
        return False
    archive = zipfile.ZipFile(file)
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        raise TooLarge(f"{MAX_UNPACKED / 1e6:g} MB for an unpacked workbook")
    index = next((name for name in archive.namelist() if name.endswith("workbook.xml")), None)
    if index and b"purl.oclc.org/ooxml/spreadsheetml" not in archive.open(index).read(4096):
        return True
    for name in archive.namelist():
        if re.search(r"worksheets/[^/]*\.xml$", name):
            _check_extent(archive.read(name))
    return False


def _check_extent(sheet: bytes) -> None:
    """Calamine holds a sheet as a full rectangle, which one stray cell can make huge."""
    from openpyxl.utils import column_index_from_string

    height, letters = 0, {b"A"}
    for cell in re.finditer(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>', sheet):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    if height * max(column_index_from_string(name.decode()) for name in letters) > MAX_CELLS:
        raise TooLarge(f"{MAX_CELLS:,} cells for a sheet in strict Open XML")


def _by_openpyxl(file: IO[bytes]) -> list[_Sheet]:
    from openpyxl import load_workbook

    sheets = load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs record too small a size
    return [
        _Sheet(s.title, s.sheet_state == "visible", partial(s.iter_rows, values_only=True))
        for s in sheets
    ]


def _by_calamine(file: IO[bytes]) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    file.seek(0)
    book = CalamineWorkbook.from_filelike(file)

    def values(title: str) -> Iterator[list[Any]]:
        sheet = book.get_sheet_by_name(title)
        for row in sheet.iter_rows() if sheet.start else ():
            # Whole numbers come as floats, but a heading 2020 must not become 2020.0.
            yield [int(v) if type(v) is float and v.is_integer() else v for v in row]

    return [
        _Sheet(s.name, s.visible == SheetVisibleEnum.Visible, partial(values, s.name))
        for s in book.sheets_metadata
        if s.typ == SheetTypeEnum.WorkSheet
    ]


def _rows(sheet: _Sheet) -> Iterator[Row]:
    rows = enumerate(sheet.values(), 1)
    while True:
        with _quietly():
            batch = list(islice(rows, 100))
        if not batch:
            return
        for line, values in batch:
            cells = [as_cell(value) for value in values]
            yield line, cells if any(cells) else []


def _named_sheet(sheets: list[_Sheet], wanted: str | int) -> _Sheet:
    for sheet in sheets:
        if folded(sheet.title) == folded(str(wanted)):
            return sheet
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    raise ValueError(f"there is no sheet {quoted(str(wanted))}; choose from {_titles(sheets)}")


def _only_data_sheet(sheets: list[_Sheet], column: str | int | None) -> _Sheet:
    def promise(sheet: _Sheet) -> tuple[bool, ...]:
        head = [cells for _, cells in islice(_rows(sheet), 100)]
        numeric = sum(any(map(number, cells)) for cells in head)
        named = column is not None and any(folded(str(column)) in map(folded, row) for row in head)
        return numeric > 0, named, numeric >= 5, sheet.visible

    if len(sheets) == 1:
        return sheets[0]
    promises = [promise(sheet) for sheet in sheets]
    best = [sheet for sheet, p in zip(sheets, promises, strict=True) if p == max(promises)]
    if not best or (len(best) > 1 and not max(promises)[0]):
        raise ValueError("the workbook holds no numbers")
    if len(best) > 1:
        raise ValueError(
            f"several sheets hold numbers: {_titles(best)}; choose one with {option('sheet')}"
        )
    return best[0]


def _titles(sheets: list[_Sheet]) -> str:
    return listed(quoted(sheet.title) for sheet in sheets)
