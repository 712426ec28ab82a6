"""Telling the header from the rows around it: titles, comments, units and the data."""

import re

from evilib._reading.formats.cells import Kind, folded, kind, number
from evilib._reading.formats.units import UNIT

_UNITS = re.compile(
    r"[^\w\s]+|[kmc]?[mgs]|m.?/s|eur|usd|gbp|dkk|chf|in|(unit|million|thousand)s?|[ymd/.-]{8,10}|"
    r"(°|deg ?)[cfk]|utc|hpa|cfs|mm/(h|d|day)"
)
_FORMATS = re.compile(
    r"%[-\d.]*[dfgs]|[AFI]\d+(\.\d+)?|(?i:(float|u?int)\d*|double|real|integer|numeric|decimal|"
    r"number|string|str|text|char(acter)?|object|date(time\S*)?|<\w+>)"
)


def header_position(
    rows: list[list[str]], table: list[list[Kind]], first: int, column: str | int | None
) -> int | None:
    """The header lies above the `first` typical row of data, unless its names are numbers."""
    typical = table[first]
    if isinstance(column, str) and not (column.isdecimal() and int(column) <= len(typical)):
        reach = first + 1 if kind(column) == "number" else max(first, 30)
        naming = [i for i, row in enumerate(rows[:reach]) if folded(column) in map(folded, row)]
        if naming:
            return max((i for i in naming if i < first), default=naming[0])

    def fitness(i: int) -> tuple[bool, int, bool, int]:
        """Best is a full row of distinct names, as near to the data as can be."""
        names = names_in(rows[i], table[i])
        filled = min(len(set(filter(None, names))), len(typical))
        botched = any(is_botched(n) for n, k in zip(names, typical, strict=False) if k == "number")
        second = is_units(names) or (
            i > 0 and (is_formats(names) or _names_tickers(names, typical))
        )
        # Under a header in a comment, a second comment may give each column's unit.
        if (
            i - 1 in candidates
            and not (table[i] or table[i - 1])
            and len(rows[i - 1]) == len(names)
        ):
            second = second or any(map(UNIT.fullmatch, names))
        return not second, filled, not botched, i

    candidates = [i for i in range(first) if _could_be_header(rows[i], table[i], typical)]
    if not candidates and len(typical) > 1 and _names_years(rows[first:], typical):
        return first
    return max(candidates, key=fitness, default=None)


def first_of_the_data(table: list[list[Kind]], first: int) -> int:
    """With no header, odd rows above the `first` typical one count, unless words come between."""
    typical = table[first]
    could = [_could_be_data(kinds, typical) for kinds in table[: first + 1]]
    start = could.index(True)
    if len(table[start]) != len(typical) or ("date" in typical) != ("date" in table[start]):
        start = max(
            (i + 1 for i in range(start, first) if table[i] and not could[i]), default=start
        )
    return start


def names_in(cells: list[str], kinds: list[Kind]) -> list[str]:
    if not kinds and cells[0] != "#":  # a header in a comment, as NumPy writes it
        cells = [cells[0].lstrip("#"), *cells[1:]]
    return [cell.strip() for cell in cells]


def is_comment(cells: list[str]) -> bool:
    """A row that starts with #, but not with #N/A or the ### of too narrow a column."""
    first = cells[0] if cells else ""
    return first[:1] == "#" and kind(first) == "text" and not re.fullmatch("###+", first)


def is_units(cells: list[str]) -> bool:
    words = re.sub(r"[(\[].*?[)\]]", " unit ", folded(" ".join(cells))).split()
    return all(map(_UNITS.fullmatch, words)) and "text" in map(kind, words)


def is_formats(cells: list[str]) -> bool:
    """A row of types, or of the widths in an RDB file: 5s 15s 10d."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    widths = all(re.fullmatch(r"\d*[sdn]", cell) for cell in filled) and len(filled) > 1
    return bool(filled) and (widths or all(map(_FORMATS.fullmatch, filled)))


def is_tickers(cells: list[str]) -> bool:
    """A row that names the security in each column, as downloads of prices have."""
    first, *rest = (cell.strip() for cell in cells)
    symbols = rest if folded(first) in ("ticker", "symbol", "symbols", "") else [first, *rest]
    return bool(symbols) and all(re.fullmatch(r"\^?\d*\.?[A-Z][A-Z.=-]{0,9}", s) for s in symbols)


def is_botched(text: str) -> bool:
    """Whether text is more like a spoilt value, "about 12", than a heading or a footer."""
    words = text.split()
    return len(words) < 3 and any(number(word) and not _is_year(word) for word in words)


def _could_be_header(cells: list[str], kinds: list[Kind], typical: list[Kind]) -> bool:
    if cells == ["", *map(str, range(len(cells) - 1))]:  # what pandas calls unnamed columns
        return True
    if len(cells) < len(typical) - bool(kinds) or (not kinds and len(cells) > len(typical)):
        return False
    names = names_in(cells, kinds)
    if names[0].startswith(("```", "sep=")) or _is_year(names[0]):
        return False
    pairs = zip(names, typical, strict=False)
    above_data = [name for name, usual in pairs if usual in ("number", "date")]
    values = [n for n in above_data if kind(n) in ("number", "date") and not _is_marked(n)]
    worded = any(kind(name) == "text" and re.search(r"\w", name) for name in above_data)
    return worded and all(map(_is_year, values))


def _could_be_data(kinds: list[Kind], typical: list[Kind]) -> bool:
    telling = {"number", "date", "missing"} if len(kinds) == len(typical) else {"number"}
    return len(kinds) >= min(2, len(typical)) and not telling.isdisjoint(kinds)


def _names_tickers(names: list[str], typical: list[Kind]) -> bool:
    """Headings in capitals look like tickers too, so here the word must stand above the dates."""
    return typical[0] == "date" and folded(names[0]) in ("ticker", "symbols") and is_tickers(names)


def _names_years(rows: list[list[str]], typical: list[Kind]) -> bool:
    """Whether the first row has only years, or classes such as >10, above measurements."""
    numeric = [i for i, usual in enumerate(typical) if usual == "number"]
    years = [all(_is_year(row[i]) for i in numeric if i < len(row)) for row in rows[:20]]
    marked = [sum(map(_is_marked, row)) for row in rows[:20]]
    classes = marked[0] == len(numeric) > 1 and not any(marked[1:])
    return (classes or (years[0] and not any(years[1:]))) and "date" not in typical


def _is_marked(cell: str) -> bool:
    """Whether a number is one such as >10, 5K or 2020*, which may also be a heading."""
    return bool((found := number(cell)) and (found.scale or found.flag))


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(1[89]|20)\d\d", cell))
