"""The columns beside the values: labels, counts, limits and marks of censoring."""

import math
import unicodedata
from array import array
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from evilib._core.checks import Array
from evilib._reading.formats.cells import MISSING, Numbers, folded
from evilib._reading.formats.units import without_unit
from evilib._reading.notes import quoted
from evilib._reading.table.layout import Layout

_MOST_SERIES = 100_000
_YES_OR_NO = dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "wahr", "vrai"), 1.0)
_YES_OR_NO |= dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux"), 0.0)


class Labels:
    """Collects a column of names, as a code for each row."""

    def __init__(self, layout: Layout, index: int) -> None:
        self.index, self.title = index, layout.title(index)
        self.names_a_series = layout.names_a_series(index)
        self.names: dict[str, int] = {}
        self.codes = array("i")

    @property
    def too_many(self) -> bool:
        return len(self.names) > _MOST_SERIES

    def extend(self, rows: list[list[str]], lines: Sequence[int]) -> None:
        if not self.too_many:
            cells = [row[self.index] for row in rows]
            codes = {cell: self._code(cell) for cell in dict.fromkeys(cells)}
            self.codes.extend(map(codes.__getitem__, cells))

    def _code(self, cell: str) -> int:
        name = " ".join(unicodedata.normalize("NFC", cell).split())
        return self.names.setdefault(name, len(self.names))


def series_labels(layout: Layout, taken: set[int]) -> list[Labels]:
    """The few columns that are likeliest to tell stacked series apart."""
    found = [Labels(layout, i) for i in range(len(layout.header)) if i not in taken]
    named = [labels for labels in found if labels.names_a_series]
    others = [
        labels
        for labels in found
        if layout.kinds[labels.index] == "text" or layout.words(labels.index).endswith("id")
    ]
    return list(dict.fromkeys(named + others))[:3]


class Figures:
    """Collects a column of numbers or of yes and no. A bad cell matters only if its row is kept."""

    def __init__(
        self,
        layout: Layout,
        index: int,
        marks: frozenset[str],
        numbers: Numbers | None,
    ) -> None:
        self.title = layout.title(index)
        self._index, self._numbers, self._marks = index, numbers, marks
        self._values = array("d") if numbers is None else numbers.values
        self._unreadable: dict[int, str] = {}  # by line

    def extend(self, rows: list[list[str]], lines: Sequence[int]) -> None:
        for row, line in zip(rows, lines, strict=True):
            cell = row[self._index]
            if self._numbers is None:
                if (flag := _YES_OR_NO.get(cell.strip().lower())) is not None:
                    self._values.append(flag)
                    continue
            elif not (self._marks and folded(cell) in self._marks):
                add = self._numbers.add
                if add(cell, line) or add(without_unit(cell)[0], line):
                    continue
            text = folded(cell)
            absent = not text or text in MISSING or text in self._marks
            unlimited = text in ("inf", "infinity", "unlimited")
            self._values.append(math.nan if absent else math.inf if unlimited else -math.inf)
            if len(self._unreadable) < 5000:
                self._unreadable[line] = cell

    def checked(
        self,
        keep: NDArray[np.bool_],
        present: NDArray[np.bool_],
        place: Callable[[int], tuple[str, int]],
        valid: Callable[[Array], NDArray[np.bool_]],
        expected: str,
    ) -> Array:
        """The figures of the rows kept. Each beside a value that is present must be valid."""
        figures = np.asarray(self._values)[keep]
        if (bad := present & ~valid(figures)).any():
            words, line = place(at := int(bad.argmax()))
            cell = self._unreadable.get(line, f"{figures[at]:g}")
            raise ValueError(f"{words}: {quoted(cell)} in column {self.title} is not {expected}")
        return figures
