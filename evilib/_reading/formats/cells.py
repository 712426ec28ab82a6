"""What a cell holds, and numbers as people write them."""

import math
import re
import unicodedata
from array import array
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from evilib._reading.notes import Notes, option, quoted

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""

Kind = Literal["blank", "missing", "number", "date", "text"]

MISSING = frozenset(
    "na n/a n.a. n.a nan -nan null none nil missing <na> \\n - -- --- – — . .. ... ? "  # noqa: SIM905
    "#n/a #na #nv #div/0! #value! #ref! #num! #name? #null!".split()
)

_SUMMARY_WORDS = frozenset(
    "total totals subtotal sub-total sum overall mean average avg median count min max "  # noqa: SIM905
    "minimum maximum std stdev source page rows records exported "
    "summe gesamt gesamtergebnis zwischensumme mittelwert totaal "
    "totale totalt totaux sous-total somme moyenne suma summa soma razem ialt итого всего "
    "合计 总计 合計 小計 합계".split()
)

_CURRENCY = (
    r"[A-Z]{0,2}[$¢£¥\u20a0-\u20c0]|(?i:kr|zł|kč|fr|rs|руб)\.?|[円元원]|"
    r"USD|EUR|GBP|CHF|JPY|CNY|INR|AUD|CAD|NZD|DKK|SEK|NOK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|RUB"
)
_AFFIXES = re.compile(r"([^\d.,]*)([\d.,](?:[\d.,' ]*\d)?\.?)([eE][-+]?\d{1,4})?(\D*)")
_UNIT = re.compile(f"{_CURRENCY}|%")
_SIGNS = {"#": "", "+#": "", "-#": "-", "#-": "-", "(#)": "-"}
_LOOKALIKES = str.maketrans("−–’", "--'", "\u200b\u200e\u200f\ufeff\0")
_OTHER = {".": ",", ",": "."}
_DIGITS = {
    # Groups of three, or the Indian 12,34,567.
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{other}' ])(?:(?:\d{{3}}\1)*|(?:\d\d\1)+)\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, other in _OTHER.items()
}
_BARE = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d|\d+:\d\d|\d{4}[-/ ]?[-/QMW]\d|\d+[- ]\w{3,9}[- ]\d\d")
_NAMES = {".": "point", ",": "comma"}


class Stored(str):
    """A number that a workbook holds as a number, so that no decimal mark is in question."""


class Number(NamedTuple):
    """A cell's value under each decimal mark that fits it, and its currency or percent sign."""

    readings: dict[str, float]
    unit: str


def as_cell(value: Any) -> str:
    """A value from a workbook or a Parquet file."""
    if type(value) in (int, float, Decimal):
        return Stored(value)
    return "" if value is None else str(value)


def folded(text: str) -> str:
    """Text without its case, stray spaces or choice of Unicode form, for comparing."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).casefold().split())


def has_summary_word(text: str) -> bool:
    words = text.lower().replace(":", " ").replace("*", " ").replace(",", " ").split()
    return not _SUMMARY_WORDS.isdisjoint(words)


def number(cell: str) -> Number | None:
    """The number in a cell, or None."""
    if not cell.isascii():
        # NFKC mends wide digits and no-break spaces, but would also turn 10² into 102.
        if any(unicodedata.category(character) == "No" for character in cell):
            return None
        cell = unicodedata.normalize("NFKC", cell)
    parts = _AFFIXES.fullmatch(cell.translate(_LOOKALIKES).strip().replace("r.", "r"))
    if not parts or not parts[2].strip(".,"):
        return None
    before, digits, exponent, after = parts.groups("")
    frame = f"{before}#{after}".replace(" ", "").lstrip("'")
    unit = found[0] if frame != "#" and (found := _UNIT.search(frame)) else ""
    sign = _SIGNS.get(frame.replace(unit, "", 1))
    if sign is None:
        return None
    if unit == "%":
        exponent = f"e{int(exponent[1:] or 0) - 2}"
    readings = {
        mark: float(sign + digits.translate(_BARE[mark]) + exponent)
        for mark, pattern in _DIGITS.items()
        if pattern.fullmatch(digits)
    }
    return Number(readings, unit) if readings else None


@lru_cache(8192)  # the first rows are looked at many times
def kind(cell: str, missing: frozenset[str] = MISSING) -> Kind:
    text = folded(cell)
    if not text:
        return "blank"
    if text in missing:
        return "missing"
    if number(cell) or text.lstrip("+-") in ("inf", "infinity"):
        return "number"
    return "date" if _DATE.match(text.upper()) else "text"


class Numbers:
    """Collects a column's values. The first cell that fits only one decimal mark settles it."""

    def __init__(self, decimal: str | None, notes: Notes) -> None:
        self.values = array("d")
        self._mark = decimal
        self._notes = notes
        self._why = "as you asked"
        self._unit, self._unit_line = "", 0
        # Until the mark is settled, `values` assumes a point and these hold the other reading.
        self._doubtful, self._with_comma = array("q"), array("d")
        self._doubt: tuple[int, str] | None = None
        self._fixed_point = True

    def add(self, cell: str, line: int) -> bool:
        """Append the number in a cell, if it holds one."""
        value = self._plain(cell)
        if value is None and (found := number(cell)):
            value = self._formatted(found, cell, line)
        if value is None or not math.isfinite(value):
            return False
        self.values.append(value)
        return True

    def _plain(self, cell: str) -> float | None:
        """The quick way, for a cell that has no sign or mark that is new to the column."""
        if "_" in cell:
            return None
        if self._mark and self._unit != "%" and type(cell) is not Stored:
            digits = cell.removeprefix(self._unit).removesuffix(self._unit).strip()
            grouped = _OTHER[self._mark] in digits
            if (grouped or self._unit) and _DIGITS[self._mark].fullmatch(digits):
                cell = digits.replace(_OTHER[self._mark], "")
        try:
            if self._mark == "." or type(cell) is Stored:
                return float(cell)
            if self._mark == "," and "." not in cell:
                return float(cell.replace(",", "."))
            if cell.isdigit():
                self._fixed_point &= cell == "0"
                return float(cell)
        except ValueError:
            pass
        return None

    def _formatted(self, found: Number, cell: str, line: int) -> float:
        readings, unit = found
        where = f"{self._notes.unit} {line}"
        if unit and unit != self._unit:
            if self._unit:
                raise ValueError(
                    f"{where} is in {unit} but {self._notes.unit} {self._unit_line} is in "
                    f"{self._unit}; convert the column to one unit"
                )
            self._unit, self._unit_line = unit, line
        if self._mark is None and len(readings) == 1:
            self._why = f"like {quoted(cell)} on {where}"
            self._settle(next(iter(readings)))
        if self._mark is None:
            self._fixed_point &= "." in cell and unit in ("", "%")
            if readings["."] != readings[","]:
                self._doubt = self._doubt or (line, cell)
                self._doubtful.append(len(self.values))
                self._with_comma.append(readings[","])
            return readings["."]
        if self._mark not in readings:
            raise ValueError(
                f"{where}: {quoted(cell)} is not written with a decimal {_NAMES[self._mark]} "
                f"({self._why}); use one decimal mark throughout, or check {option('decimal')}"
            )
        return readings[self._mark]

    def _settle(self, mark: str) -> None:
        self._mark = mark
        if mark == ",":
            for at, value in zip(self._doubtful, self._with_comma, strict=True):
                self.values[at] = value
            self._notes.add(f"The numbers were read with a decimal comma, {self._why}.")
        elif self._doubt and "," in self._doubt[1]:
            self._notes.add(f"Commas were read as thousands separators, {self._why}.")

    def finish(self, *, semicolons: bool) -> None:
        """Stop if the decimal mark is still in doubt, and note the unit."""
        if self._mark is None and self._doubt:
            line, cell = self._doubt
            # A column in which every value has three decimals is too common to refuse.
            if semicolons or not self._fixed_point:
                raise ValueError(
                    f"{self._notes.unit} {line}: {quoted(cell)} is ambiguous, as its separator "
                    f"may mark decimals or thousands; set {option('decimal')} to '.' or ','"
                )
            self._notes.add(
                f"The point in {quoted(cell)} was read as a decimal point. If it marks thousands, "
                f"set {option('decimal')} to ','."
            )
        if self._unit == "%":
            self._notes.add("Percentages were divided by 100.")
        elif self._unit:
            self._notes.add(f"The values are in {self._unit}.")
