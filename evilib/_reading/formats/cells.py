"""What a cell holds, and numbers as people write them."""

import re
import unicodedata
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import pandas as pd

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""

Kind = Literal["blank", "missing", "number", "date", "text"]

MISSING = frozenset(
    "na n/a n.a. n.a nan -nan null none nil missing <na> \\n - -- --- – — . .. ... ? "  # noqa: SIM905
    "#n/a #na #nv #div/0! #value! #ref! #num! #name? #null!".split()
)

SUMMARY = re.compile(
    "(?i)(?:^|[\\s\xa0:*,])(?:totals?|sub-?total|sum|overall|mean|average|avg|median|count|min|max|"
    "minimum|maximum|std|stdev|source|page|rows|records|exported|"
    "summe|gesamt|gesamtergebnis|zwischensumme|mittelwert|totaal|"
    "totale|totalt|totaux|sous-total|somme|moyenne|suma|summa|soma|razem|ialt|итого|всего|"
    "合计|总计|合計|小計|합계)(?:$|[\\s\xa0:*,])"
)

CURRENCY = re.compile(
    r"[A-Z]{0,2}[$¢£¥\u20a0-\u20c0]|(?i:kr|zł|kč|fr|rs|руб)\.?|[円元원]|"
    r"USD|EUR|GBP|CHF|JPY|CNY|INR|AUD|CAD|NZD|DKK|SEK|NOK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|RUB"
)
_AFFIXES = re.compile(r"([^\d.,]*)([\d.,](?:[\d.,' ]*\d)?\.?)([eE][-+]?\d{1,99})?(\D*)")
_UNIT = re.compile(f"{CURRENCY.pattern}|%")
# What is left around the figures, which 0 stands for: a bound, the sign, a scale and a flag.
_FRAME = re.compile(r"([<>]=?|[≤≥])?([-+(]?)0(bn|mn|[kKMmB])?([-)]?)([*#†‡]*)")
_POWERS = {"k": 3, "K": 3, "M": 6, "m": 6, "mn": 6, "B": 9, "bn": 9, "": 0}
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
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


class Stored(str):
    """A number that a workbook holds as a number, so that no decimal mark is in question."""


class Merged(str):
    """A cell that is merged with the one above it, and repeats its content."""


class Number(NamedTuple):
    """A cell's value under each decimal mark that fits it, and what stands beside its figures."""

    readings: dict[str, float]
    unit: str
    scale: str
    """Such as the K of 25K, which the value already allows for."""
    flag: str
    """A ">" or "<" if the value is only a bound, or else a sign such as the star of 56.9*."""


def as_cell(value: Any) -> str:
    """A value from a workbook or a table, as text. A heading 2020 must not become 2020.0."""
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    return Stored(str(value).removesuffix(".0")) if type(value) in (int, float) else str(value)


def folded(text: str) -> str:
    """Text without its case, stray spaces or choice of Unicode form, for comparing."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).casefold().split())


def has_summary_word(text: str) -> bool:
    return bool(SUMMARY.search(text))


def number(cell: str) -> Number | None:
    """The number in a cell, or None."""
    if not cell.isascii():
        # NFKC mends wide digits and no-break spaces, but would also turn 10² into 102.
        if any(unicodedata.category(c) == "No" for c in cell if c > "~"):
            return None
        cell = unicodedata.normalize("NFKC", cell)
    parts = _AFFIXES.fullmatch(cell.translate(_LOOKALIKES).strip().replace("r.", "r"))
    if not parts or not parts[2].strip(".,"):
        return None
    before, digits, exponent, after = parts.groups("")
    frame = f"{before}0{after}".replace(" ", "").lstrip("'")
    unit = found[0] if frame != "0" and (found := _UNIT.search(frame)) else ""
    if not (around := _FRAME.fullmatch(frame.replace(unit, "", 1))):
        return None
    bound, opening, scale, closing, flag = around.groups("")
    # Without a currency, 5m and 5B may be metres and bytes.
    if (sign := _SIGNS.get(opening + closing)) is None or (scale in ("m", "B") and not unit):
        return None
    exponent = f"e{int(exponent[1:] or 0) + _POWERS[scale] - 2 * (unit == '%')}"
    flag = bound[:1].replace("≤", "<").replace("≥", ">") or flag
    readings = {
        mark: float(sign + digits.translate(_BARE[mark]) + exponent)
        for mark, pattern in _DIGITS.items()
        if pattern.fullmatch(digits)
    }
    return Number(readings, unit, scale, flag) if readings else None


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
