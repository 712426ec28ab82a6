"""Keeping totals out of the sample, where one would pass for the largest observation.

A word is not proof: "Total loss" may be a type of claim, and "Max" a customer. So a row with such
a word is only a suspect, and is judged when the whole column is known.
"""

import re
from array import array

import numpy as np
from numpy.typing import NDArray

from evilib._core.checks import Array
from evilib._reading.formats.cells import MISSING, folded, has_summary_word
from evilib._reading.notes import Notes
from evilib._reading.table.layout import Layout

# Lets a total of rounded figures count as their sum.
_TOLERANCE = 1e-4
_DIGIT = re.compile(r"\d")
LEFT_OUT = "Left out as a total or other summary"


def _adds_up(value: Array, total: Array | float) -> NDArray[np.bool_]:
    return (np.abs(value - total) <= _TOLERANCE * np.abs(value)) & (value != 0)


class Totals:
    """The suspects among a table's rows."""

    def __init__(self, layout: Layout, index: int) -> None:
        self._kinds = layout.kinds
        self._label_columns = [i for i in layout.labels if i != index]
        self._labels: dict[str, int] = {}
        self._suspects = array("i")  # four numbers each: position, line, label, odd shape

    def watch(self, cells: list[str], line: int, position: int) -> None:
        """Remember a row that has a summary word, or that lacks its name, date or id."""
        labels, kinds = self._label_columns, self._kinds
        odd = False
        if has_summary_word(" ".join(cells)):
            at = next(i for i, cell in enumerate(cells) if has_summary_word(cell))
            rest = [cells[i].strip() for i in labels if i != at]
            odd = kinds[at] in ("number", "date") or (len(rest) > 1 and not any(rest))
            label = cells[at][:60]
        else:
            label = cells[labels[0]] if labels else "0"
            if _DIGIT.search(label) or (label and kinds[labels[0]] == "text"):
                return
            label = "" if folded(label) in MISSING else label
        if len(self._labels) > 100_000:  # free text, which must not fill the memory
            label = label if label in self._labels else "..."
        code = self._labels.setdefault(label, len(self._labels))
        self._suspects.extend((position, line, code, odd))

    def kept(self, values: Array, notes: Notes) -> NDArray[np.bool_]:
        """Which of the values are not summaries."""
        keep = np.ones(values.size, bool)
        with np.errstate(over="ignore", invalid="ignore"):
            if self._suspects:
                self._judge(values, keep, notes)
            _drop_bare_total(values, keep, notes)
        return keep

    def _judge(self, values: Array, keep: NDArray[np.bool_], notes: Notes) -> None:
        labels = list(self._labels)
        at, lines, codes, odd = np.asarray(self._suspects).reshape(-1, 4).T
        uses = np.bincount(codes)[codes]
        worded = codes != self._labels.get("", -1)
        known = np.cumsum(~np.isnan(values))
        closing = known[at] + np.arange(at.size)[::-1] == known[-1]
        evidence = (closing & worded & (uses == 1)) | _sums_a_block(values, at)
        # Rows with the same label stand or fall together.
        summary = (odd > 0) | (np.bincount(codes, evidence)[codes] > uses / 2)
        keep[at[summary]] = False
        for i in np.flatnonzero(summary | worded):
            what = LEFT_OUT if summary[i] else "Kept as data, although labelled like a summary"
            notes.tally(what, lines[i], [labels[codes[i]]])
        # The few rows below a grand total are further statistics, whatever they are called.
        for end in at[summary & (at >= max(values.size - 10, values.size / 2))]:
            if keep[end:].any() and _adds_up(values[end], np.nansum(values[:end][keep[:end]])):
                below = ", ".join(f"{value:.12g}" for value in values[end:][keep[end:]])
                notes.add(f"Left out as they stand below the grand total: {below}.")
                keep[end:] = False


def _sums_a_block(values: Array, at: NDArray[np.intc]) -> NDArray[np.bool_]:
    """Whether each suspect is the sum of the rows just above it, just below it, or of them all."""
    ordinary = np.nan_to_num(values)
    ordinary[at] = 0
    blocks = np.add.reduceat(ordinary, np.r_[0, at])
    value = values[at]
    return (
        _adds_up(value, blocks[:-1]) | _adds_up(value, blocks[1:]) | _adds_up(value, blocks.sum())
    )


def _drop_bare_total(values: Array, keep: NDArray[np.bool_], notes: Notes) -> None:
    """Drop a first or last value that is the sum of all the others, whatever its label."""
    known = np.flatnonzero(keep & ~np.isnan(values))
    if known.size < 6:
        return
    for which, end, others in (("last", known[-1], known[:-1]), ("first", known[0], known[1:])):
        if _adds_up(values[end], values[others].sum()):
            keep[end] = False
            notes.add(
                f"The {which} number, {values[end]:.12g}, was left out as a total: it is the sum "
                "of all the others."
            )
            return
