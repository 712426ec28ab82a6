"""Cutting a text file into rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice, takewhile
from typing import IO

from evilib._reading.formats import source
from evilib._reading.formats.aligned_text import Alignment
from evilib._reading.formats.cells import Row, kind, number
from evilib._reading.formats.encoding import encoding_of
from evilib._reading.formats.source import BLOCK
from evilib._reading.formats.units import without_unit
from evilib._reading.notes import RECIPES, Notes, option, quoted

# A comma or a space may be part of a number, so they are tried last.
_DELIMITERS = "\t;|, "
ONE_COLUMN = "\x1f"
_SAMPLE = 300
_PAIR = r"-?\d+,[\d.]+"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "none": ONE_COLUMN}
_OTHER_LAYOUTS = {
    r'(?i)\s*(\[?\s*\{\s*"|<(\?xml|!doctype|html|table))': (
        "JSON, XML or HTML, not a table; save it as CSV or .xlsx"
    ),
    r"[A-Z]{2}[\w-]{9}\d{6}[A-Z][\w*]{3}([-\d ]{4}\d...){28}": (
        "in GHCN's .dly layout, with a month of one element, such as PRCP, on each line; "
        f"choose the element with pandas, {RECIPES}"
    ),
}


def text_rows(
    data: bytes,
    notes: Notes,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    wanted: range | None,
) -> tuple[Iterator[Row], str, bytes]:
    """The rows from the first line that is wanted, the delimiter, and the text in UTF-8."""
    delimiter = delimiter and _DELIMITER_NAMES.get(delimiter, delimiter)
    if delimiter is not None and not re.fullmatch(r'[^\w"\r\n]', str(delimiter)):
        raise ValueError(
            f"delimiter must be one sign such as ';', or tab, space or none, not {delimiter!r}"
        )
    if (encoding := encoding_of(data, encoding, notes)) != "utf-8":
        data = data.decode(encoding, "replace").encode(errors="replace")
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8", errors="replace")
    above = max(wanted.start - 1, 0) if wanted else 0
    head = _after(text, above).read(BLOCK)
    if len(re.findall(r"[\0-\x08\x0e-\x19]", head.rstrip("\0")[:4096])) > len(head[:4096]) / 25 + 1:
        raise ValueError("the file is binary, not text; save it as CSV or .xlsx")
    for pattern, what in _OTHER_LAYOUTS.items():
        if re.match(pattern, head):
            raise ValueError(f"the file is {what}")
    sample = list(filter(str.strip, islice(io.StringIO(head), len(wanted or head))))
    lines = sample[:_SAMPLE]
    if len(lines) == 1 and not wanted:
        between = delimiter or _list_delimiter(lines[0], decimal)
        notes.unit = "item"
        return _items(text, between), between, data
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\n', lines[0])):
        delimiter = delimiter or declared[1]
    delimiter = delimiter or _delimiter(lines, decimal, notes)
    return _rows(_after(text, above), delimiter, above, sample), delimiter, data


def _after(text: IO[str], lines: int) -> IO[str]:
    text.seek(0)
    for _ in islice(_lines(text), lines):
        pass
    return text


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    return next(csv.reader([line[:50_000]], delimiter=delimiter, skipinitialspace=True), [])


def _delimiter(lines: list[str], decimal: str | None, notes: Notes) -> str:
    """The delimiter that cuts most lines into cells with a number among them.

    `csv.Sniffer` is no use here: titles mislead it, and it cuts decimal commas in two.
    """
    lines = [line for line in lines if not line.startswith("# ")] or lines
    whole = [line.strip() for line in lines if _is_one_number(line, decimal)]
    votes = {}
    for delimiter in _DELIMITERS:
        rows = [_split(line, delimiter) for line in lines if delimiter in line.strip(" ")]
        votes[delimiter] = sum(len(row) > 1 and any(map(number, row)) for row in rows)
    most = max(votes.values())
    if not (most or whole):
        return max(_DELIMITERS, key=lambda delimiter: sum(delimiter in line for line in lines))
    if len(whole) > max(votes[d] for d in "\t;|") and 2 * len(whole) >= most:
        # 498 474 is one number, unless it stands under two headings that are lined up with it.
        if re.search(r"\S  +\S", _heading(lines, whole)) and votes[" "] >= len(whole):
            return " "
        return "," if _comma_separates(lines, whole, decimal, notes) else ONE_COLUMN
    return next((d for d in _DELIMITERS if votes[d] > 0.6 * most), ",")


def _is_one_number(line: str, decimal: str | None) -> bool:
    cell = line.strip().strip('"')
    found = number(cell if " " in cell else without_unit(cell)[0])
    return found is not None and decimal in (None, *found.readings)


def _heading(lines: list[str], whole: list[str]) -> str:
    above = takewhile(lambda line: line.strip() != whole[0], lines)
    return next((line for line in reversed(list(above)) if kind(line) == "text"), "")


def _comma_separates(lines: list[str], whole: list[str], decimal: str | None, notes: Notes) -> bool:
    """Whether lines like 12,5, each of which could be one number, are two cells instead."""
    cut = [line for line in whole if len(_split(line, ",")) > 1]
    heading = _heading(lines, whole)
    # No cell starts with a zero, as the 05 of 12,05 would.
    could_be_cells = len(cut) == len(whole) and not any(re.search(r",0\d", line) for line in cut)
    # "Loss, DKK" is more likely one name than two.
    if cut and len(_split(heading, ",")) > 1:
        if ", " not in heading or (could_be_cells and decimal != ","):
            return True
    elif could_be_cells and not (heading or decimal) and re.fullmatch(_PAIR, cut[0]):
        raise ValueError(
            f"the comma in {quoted(cut[0])} is ambiguous, as it may be part of a number or divide "
            f"two columns; for one number, set {option('decimal')} to its decimal mark, '.' or "
            f"','; for two columns, set {option('delimiter')} to ','"
        )
    if split := cut or [line for line in whole if re.search(r"\d \d", line)]:
        notes.add(f"Each line, such as {quoted(split[0])}, was read as one number.")
    return False


def _rows(text: IO[str], delimiter: str, above: int, sample: list[str]) -> Iterator[Row]:
    lines: Iterable[str] = _lines(text)
    alignment, latest = Alignment(sample[:2000] if delimiter == " " else []), ""
    if delimiter == " ":
        lines = ((latest := line).strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = above + 1
    try:
        for cells in reader:
            if above + reader.line_num > line and _swallows_rows(cells, delimiter):
                raise csv.Error
            yield line, alignment.placed(cells, latest) if alignment.columns else cells
            line = above + reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"line {line} opens a quotation mark that is not closed, or has a huge cell; mend it"
        ) from None


def _lines(text: IO[str]) -> Iterator[str]:
    for line in iter(partial(text.readline, BLOCK), ""):
        if len(line) == BLOCK:
            raise source.TooLarge(f"{BLOCK:,} characters on one line of a table")
        yield "\n" if line.isspace() else line


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell that runs over several lines has taken in rows of data."""
    inner = (line.split(delimiter) for cell in cells for line in cell.split("\n")[1:])
    return any(len(row) >= len(cells) and any(map(number, row)) for row in inner)


def _list_delimiter(line: str, decimal: str | None) -> str:
    marks = ("\t", ";", "|", ", ", " ") if decimal == "," else ("\t", ";", "|", ", ", " ", ",")
    found = next((mark for mark in marks if mark in line.strip()), ONE_COLUMN)
    return "," if found == ", " and decimal != "," else found


def _items(text: IO[str], between: str) -> Iterator[Row]:
    """A list on one line, as rows of one cell."""
    line = _after(text, 0).read().rstrip(' \n"[]').removesuffix(between.strip()) + between
    if line.count(between) > source.MAX_LINES:
        raise source.TooLarge(f"{source.MAX_LINES:,} values")
    items = (found[1] for found in re.finditer(f"(?s)(.*?){re.escape(between)}", line))
    for count, item in enumerate(filter(None, items) if between == " " else items, 1):
        yield count, [item.strip(' \n"[]')]
