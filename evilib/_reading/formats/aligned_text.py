"""Text whose columns are lined up with spaces, where an empty cell shows only by its place."""

import re
from collections import Counter
from itertools import pairwise

from evilib._reading.formats.cells import kind, number

Span = tuple[int, int]
"""From where to where on the line a word or a column stands."""

_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')


class Alignment:
    """The columns of a table, as its first lines show them: none, unless it is lined up."""

    def __init__(self, lines: list[str]) -> None:
        self.columns: list[Span] = []
        self._spaces_in_cells = False
        data = [i for i, line in enumerate(lines) if line[0] != "#" and _has_figures(line.split())]
        if not data:
            return
        rows = {i: _spans(lines[i]) for i in data}
        usual = Counter(map(len, rows.values())).most_common(1)[0][0]
        first = next(i for i in data if len(rows[i]) == usual)
        above = [i for i in range(first) if i not in rows]
        # Titles and footers may have numbers too, so the lines at either end are passed over.
        sample = data[3:-3] if len(data) > 50 else [i for i in data if i > max(above, default=-1)]
        for header in reversed(above[-3:]):
            names = _spans(lines[header].replace("# ", "  ", 1))
            if self._fits_under(names, [lines[i] for i in sample]):
                return
        full = [rows[i] for i in sample if len(rows[i]) == usual]
        spans = [(min(c)[0], max(end for _, end in c)) for c in zip(*full, strict=True)]
        self.columns = spans if all(a[1] < b[0] for a, b in pairwise(spans)) else []

    def _fits_under(self, names: list[Span], lines: list[str]) -> bool:
        """Whether gaps that run down the whole table leave one column for each name."""
        columns: list[Span] = []
        for start, end in sorted({*names, *(span for line in lines for span in _spans(line))}):
            if columns and start <= columns[-1][1]:
                columns[-1] = columns[-1][0], max(end, columns[-1][1])
            else:
                columns.append((start, end))
        named = all(a <= name[0] < b for (a, b), name in zip(columns, names, strict=False))
        if not (named and len(columns) == len(names) > 1):
            return False
        cells = [line.expandtabs()[a:b].split() for line in lines for a, b in columns]
        joined = [words for words in cells if len(words) > 1]
        if sum(all(map(number, words)) for words in joined) > len(joined) / 2:
            return False
        self.columns, self._spaces_in_cells = columns, bool(joined)
        return True

    def placed(self, words: list[str], line: str) -> list[str]:
        """The cells of a line: each word in the column where it stands, if that is clear."""
        if not (self._spaces_in_cells or len(words) < len(self.columns)):
            return words
        if len(spans := _spans(line)) != len(words) or not _has_figures(words):
            return words
        cells: list[list[str]] = [[] for _ in self.columns]
        for word, (start, end) in zip(words, spans, strict=True):
            under = [i for i, (a, b) in enumerate(self.columns) if start < b and a < end]
            if len(under) != 1:
                return words
            left, right = self.columns[under[0]]
            inside = left <= start < end <= right or start == left or end == right
            if not inside and (kind(word) == "number" or not self._spaces_in_cells):
                return words
            cells[under[0]].append(word)
        return [" ".join(cell) for cell in cells]


def _spans(line: str) -> list[Span]:
    return [word.span() for word in _WORD.finditer(line.expandtabs())]


def _has_figures(words: list[str]) -> bool:
    return any(kind(word) in ("number", "date") for word in words)
