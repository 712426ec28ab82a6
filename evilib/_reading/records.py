"""What is read from a file: its values, and the date, count, limit and group of each."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from evilib._core.checks import Array
from evilib._reading.dates.date_column import Dates
from evilib._reading.notes import Notes


@dataclass(frozen=True)
class Grouping:
    """A column of labels."""

    title: str
    names: list[str]
    codes: NDArray[np.intc]
    names_a_series: bool
    """Whether its heading is one such as "ticker" or "station"."""


@dataclass
class Records:
    """The rows of data, in the order of the file."""

    name: str
    values: Array
    lines: NDArray[np.intc]
    notes: Notes
    dates: Dates | None = None
    counts: Array | None = None
    censored: NDArray[np.bool_] | None = None
    by: Grouping | None = None
    labels: list[Grouping] = field(default_factory=list)
    """The columns that might tell stacked series apart."""

    def place(self, row: int) -> tuple[str, int]:
        """Where a row is in the file, as words and as a number."""
        return f"{self.notes.unit} {self.lines[row]}", int(self.lines[row])
