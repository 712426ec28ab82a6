"""Keeping totals out of the sample, where one would pass for the largest observation.

A word is not proof: "Total loss" may be a type of claim, and "Max" a customer. So a row with such
a word is only a suspect, and is judged beside the whole column. One with its own id or date stays.
"""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evilib._core.checks import Array
from evilib._reading.formats.cells import MISSING, SUMMARY, folded, has_summary_word, kind
from evilib._reading.formats.columns import Mask, each, is_typed, matches, rows_of
from evilib._reading.notes import Notes
from evilib._reading.table.layout import Layout

# Lets a total of rounded figures count as their sum.
_TOLERANCE = 1e-4
_LONGEST_LABEL = 4  # words, beside a date or an id
LEFT_OUT = "Left out as a total or other summary"


def _adds_up(value: Array, total: Array | float) -> Mask:
    return (np.abs(value - total) <= _TOLERANCE * np.abs(value)) & (value != 0)


class Totals:
    """Judges the rows of a table, whose `values` are those of the column at `index`."""

    def __init__(
        self, table: pd.DataFrame, layout: Layout, index: int, values: Array, notes: Notes
    ) -> None:
        self._table, self._layout, self._values, self._notes = table, layout, values, notes
        self._others = [i for i in table if i != index and not is_typed(table[i])]
        self._labels = [i for i in layout.labels if i != index]
        self._ids = [i for i in self._labels if layout.identifies(i)]
        self._keep = np.ones(values.size, bool)

    def kept(self) -> Mask:
        """Which of the rows are not summaries."""
        with np.errstate(over="ignore", invalid="ignore"):
            if suspects := list(self._suspects()):
                self._judge(*map(np.array, zip(*suspects, strict=True)))
            self._drop_bare_total()
        return self._keep

    def _suspects(self) -> Iterator[tuple[np.intp, str, bool, bool]]:
        """The rows that have a summary word, or that lack their name, date or id.

        For each: its position and label, whether its shape is odd, and whether it has a date.
        """
        table, kinds, first = self._table, self._layout.kinds, self._labels[:1]
        found = np.zeros(len(table), bool)
        for i in self._others:
            found |= matches(table[i], SUMMARY.pattern)
            if [i] == first:
                found |= ~matches(table[i], "." if kinds[i] == "text" else r"\d")
        rows = np.flatnonzero(found & ~np.isnan(self._values))
        for at, (_, cells) in zip(rows, rows_of(table.iloc[rows]), strict=True):
            dated = any(kinds[i] == kind(cells[i]) == "date" for i in self._ids)
            word = next((i for i in self._others if has_summary_word(cells[i])), None)
            if word is None:
                yield (
                    at,
                    "" if folded(cells[first[0]]) in MISSING else cells[first[0]],
                    False,
                    dated,
                )
            elif len(cells[word].split()) <= _LONGEST_LABEL or not self._has_id(cells):
                rest = [cells[i].strip() for i in self._labels if i != word]
                odd = kinds[word] in ("number", "date") or (len(rest) > 1 and not any(rest))
                yield at, cells[word][:60], odd, dated

    def _has_id(self, cells: list[str]) -> bool:
        return any(self._is_id(i, cells[i]) for i in self._ids)

    def _is_id(self, index: int, cell: str) -> bool:
        usual = kind(cell) == self._layout.kinds[index]
        return usual and bool(re.search(r"\d", cell)) and not has_summary_word(cell)

    def _have_their_own(self, rows: NDArray[np.intp]) -> Mask:
        """Whether these rows have an id or a date that no other row shares."""
        own = np.zeros(rows.size, bool)
        for i in self._ids:
            column = self._table[i]
            if (real := each(column.iloc[rows], partial(self._is_id, i), bool)).any():
                own |= real & ~column.duplicated(keep=False).to_numpy()[rows]
        return own

    def _judge(
        self, at: NDArray[np.intp], labels: NDArray[np.str_], odd: Mask, dated: Mask
    ) -> None:
        values, keep = self._values, self._keep
        _, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
        uses, worded = counts[codes], labels != ""
        known = np.cumsum(~np.isnan(values))
        closing = known[at] + np.arange(at.size)[::-1] == known[-1]
        evidence = (closing & worded & ~dated & (uses == 1)) | _sums_a_block(values, at)
        # Rows with the same label stand or fall together.
        summary = odd | (np.bincount(codes, evidence)[codes] > uses / 2)
        summary[summary] = ~self._have_their_own(at[summary])
        keep[at[summary]] = False
        named = pd.Series(labels, self._table.index[at])
        self._notes.tally_all(LEFT_OUT, named[summary])
        self._notes.tally_all(
            "Kept as data, although labelled like a summary", named[worded & ~summary]
        )
        # The few rows below a grand total are further statistics, whatever they are called.
        for end in at[summary & (at >= max(values.size - 10, values.size / 2))]:
            below = end + np.flatnonzero(keep[end:])
            below = below[~self._have_their_own(below)]
            if below.size and _adds_up(values[end], np.nansum(values[:end][keep[:end]])):
                shown = ", ".join(f"{value:.12g}" for value in values[below])
                self._notes.add(f"Left out as they stand below the grand total: {shown}.")
                keep[below] = False

    def _drop_bare_total(self) -> None:
        """Drop a first or last value that is the sum of all the others, whatever its label."""
        known = np.flatnonzero(self._keep & ~np.isnan(self._values))
        values = self._values[known]
        for which, end, others in (("last", -1, values[:-1]), ("first", 0, values[1:])):
            if known.size >= 6 and _adds_up(values[end], others.sum()):
                self._keep[known[end]] = own = self._have_their_own(known[[end]])[0]
                fate = "kept for its own id or date, although" if own else "left out as a total:"
                self._notes.add(
                    f"The {which} number, {values[end]:.12g}, was {fate} it is the sum of all the "
                    "others."
                )
                return


def _sums_a_block(values: Array, at: NDArray[np.intp]) -> Mask:
    """Whether each suspect is the sum of the rows just above it, just below it, or of them all."""
    ordinary = np.nan_to_num(values)
    ordinary[at] = 0
    blocks = np.add.reduceat(ordinary, np.r_[0, at])
    value = values[at]
    return (
        _adds_up(value, blocks[:-1]) | _adds_up(value, blocks[1:]) | _adds_up(value, blocks.sum())
    )
