"""Recognising a table of counts, of percentiles or of links, whose rows are not observations."""

import re
from dataclasses import replace

import numpy as np

from evilib._core.checks import Array
from evilib._reading.formats.cells import number
from evilib._reading.formats.units import in_seconds, without_unit
from evilib._reading.notes import RECIPES, option
from evilib._reading.table.layout import Layout

_COUNT = re.compile(
    r"(.* )?(counts?|freq|frequency|frequencies|occurrences)( .*)?|n|cnt|nobs|obs|weights?|"
    r"anzahl|häufigkeit|effectif|(n|no|num|number)( .*)?"
)
_NOT_A_VALUE = re.compile(
    r"(.* )?(rank|id|index|idx|row|rownames|year|quarter|month|week|day|date|time|timestamp|"
    r"hour|minute|second|t|code|zip|no|nr)|"
)
_PERCENTILE = re.compile(r"(.* )?(percentiles?|quantiles?|centile|pctl|pctile|percentage)( .*)?")
_CHANCE = re.compile(r"(.* )?(p|q|pct|percent|prob|probability|e?cdf|ccdf|exceedance)|")
_TELLING = re.compile("|".join(names.pattern for names in (_COUNT, _PERCENTILE, _CHANCE)))
_CLASS = re.compile(r"[\[(]?(\d+\.?\d*) ?(?:[-–,]|to) ?(\d+\.?\d*)[\])]?")
_ENDS = re.compile(r"(from|source|src|node ?1)( node)?( id)? (to|target|dst|node ?2)( node)?( id)?")
_OVERRIDE = "or to 'none' if each row is one observation after all"
_OBSERVATIONS = (
    f"give the observations themselves, or set {option('counts')} to 'none' if each row is one "
    "observation after all"
)


def refuse_summaries(layout: Layout, wanted: int | None) -> None:
    """Stop if the first rows look like such a table. `wanted` is the column asked for, if any."""
    if len(layout.rows) < 4:
        return
    if wanted is None:
        _refuse_classes(layout)
    if "date" in layout.kinds:
        return
    _refuse_pairs(layout, wanted)
    _refuse_edges(layout, wanted)
    # The file may hold one such table for each group.
    for label in (i for i in layout.labels if layout.kinds[i] == "text"):
        first = [row for row in layout.rows if row[label] == layout.rows[0][label]]
        if 8 <= len(first) < len(layout.rows):
            _refuse_pairs(replace(layout, rows=first), wanted)


def _refuse_pairs(layout: Layout, wanted: int | None) -> None:
    positions = range(len(layout.header))
    # A wide table need not be compared column by column: only some names can tell.
    telling = [i for i in positions if len(positions) == 2 or _TELLING.fullmatch(layout.words(i))]
    for other in telling[:10]:
        if (beside := _numbers(layout, other)) is None:
            continue
        for at in positions[:20] if wanted is None else [wanted]:
            if at == other or not (layout.kinds[at] == "number" or layout.has_units(at)):
                continue
            if (values := _numbers(layout, at)) is None:
                continue
            if (both := ~np.isnan(values + beside)).sum() < 4:
                continue
            pair = f"{layout.title(at)} beside {layout.title(other)}"
            if _are_percentiles(layout, at, other, values[both], beside[both]):
                raise ValueError(
                    f"the file looks like a table of percentiles ({pair}), which does not say "
                    f"what was observed between them; {_OBSERVATIONS}"
                )
            if _are_counts(layout, at, other, values[both], beside[both]):
                raise ValueError(
                    f"the file looks like a table of values and their counts ({pair}); if so, set "
                    f"{option('counts')} to {layout.title(other)}, {_OVERRIDE}"
                )


def _refuse_edges(layout: Layout, wanted: int | None) -> None:
    """The two ends of a network's links are names. A further column may be a measurement."""
    if len(layout.header) < 2 or wanted not in (None, 0, 1):
        return
    starts, ends = ([row[i].strip() for row in layout.rows] for i in (0, 1))
    named = _ENDS.fullmatch(f"{layout.words(0)} {layout.words(1)}")
    bare = not (any(layout.header) or layout.keys) and wanted is None
    linked = bare and len(set(starts)) < len(starts) / 2 and set(starts) & set(ends)
    alone = wanted is not None or "number" not in layout.kinds[2:]
    if (named or linked) and alone and all(map(str.isdecimal, starts + ends)):
        raise ValueError(
            f"the file looks like a network's edge list, whose numbers only name nodes; count each "
            f"node's links with pandas, {RECIPES}, or set {option('counts')} to 'none' if each "
            "row is one observation after all"
        )


def _refuse_classes(layout: Layout) -> None:
    """Classes such as 10-19 beside their counts. Years such as 1968-69 are no classes."""
    found = [_CLASS.fullmatch(row[0].strip()) for row in layout.rows]
    widths = [float(each[2]) - float(each[1]) for each in found if each]
    years = all(each and re.fullmatch(r"(18|19|20)\d\d", each[1]) for each in found)
    counted = any(_COUNT.fullmatch(layout.words(i)) for i in range(1, len(layout.header)))
    if counted and not years and len(widths) >= len(found) - 2 and min(widths) > 0:
        raise ValueError(
            f"the file looks like a table of classes and their counts, which does not say what "
            f"was observed within each class; {_OBSERVATIONS}"
        )


def _numbers(layout: Layout, index: int) -> Array | None:
    """The column as numbers, if it mostly is. A label such as p99 counts as one."""
    found = np.full(len(layout.rows), np.nan)
    for i, row in enumerate(layout.rows):
        cell, unit = without_unit(re.sub(r"^[pP](?=\d)|(?<=\d)(st|nd|rd|th)$", "", row[index]))
        if value := number(cell):
            found[i] = min(value.readings.values()) * in_seconds(unit)
    return found if np.isnan(found).mean() < 0.5 else None


def _is_sorted(values: Array) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all()) and values[0] != values[-1]


def _proportional(shares: Array, values: Array) -> bool:
    """To within the rounding of a percentage."""
    if not values.sum():
        return False
    return bool(np.abs(shares - values * shares.sum() / values.sum()).max() < shares.max() / 20)


def _are_percentiles(layout: Layout, at: int, other: int, values: Array, chances: Array) -> bool:
    name = layout.words(other)
    labelled = layout.kinds[other] == "text" or layout.rows[1][other].endswith("%")
    plain = bool(_PERCENTILE.fullmatch(name))
    if not (plain or (_CHANCE.fullmatch(name) and (name or labelled))):
        return False
    if not (
        _is_sorted(values) and _is_sorted(chances) and 0 <= chances.min() < chances.max() <= 100
    ):
        return False
    if _NOT_A_VALUE.fullmatch(layout.words(at)) and layout.header[at]:
        return False
    # A share of the total, or a running share, belongs to an observation.
    running = np.abs(np.diff(chances))
    if _proportional(chances, values) or _proportional(running, values[1:]):
        return False
    # Sorted observations may carry their plotting positions, which rise in even steps, or
    # nearly so where values are tied. Even steps of a round size are a table all the same.
    percent = chances * (100 if chances.max() <= 1 else 1)
    even = np.linspace(percent[0], percent[-1], percent.size)
    uneven = np.abs(percent - even).max() > 0.1 * np.ptp(percent)
    step = round(float(np.median(np.abs(np.diff(percent)))), 6)
    return bool(uneven or (plain and step in (0.1, 0.5, 1, 2, 2.5, 5, 10, 25)))


def _are_counts(layout: Layout, at: int, other: int, values: Array, counts: Array) -> bool:
    whole = (counts >= 0).all() and (counts % 1 == 0).all() and counts.max() > 1
    if not whole or np.unique(values).size < values.size:
        return False
    name, named = layout.words(at), bool(_COUNT.fullmatch(layout.words(other)))
    if name and _NOT_A_VALUE.fullmatch(name):
        return False
    if name == "" and any(layout.header):  # the row numbers of R or pandas
        return False
    # Names or ids beside the numbers show that each row is a thing of its own.
    ids = [i for i in layout.labels if i not in (at, other) and layout.header[i]]
    if any(len({row[i] for row in layout.rows}) > len(layout.rows) / 2 for i in ids):
        return False
    by_value = counts[np.argsort(values)]
    quarter = counts.size // 4
    lowest, highest = np.median(by_value[:quarter]), np.median(by_value[-quarter:])
    thinning = highest < counts.mean() / 2 and highest < np.median(by_value[:-quarter])
    if named:
        # Beside further measurements, n is more often the size of a sample.
        vague = r"weights?|(n|no|num|number) .*" + "|n" * (layout.kinds.count("number") > 2)
        strongly = not re.fullmatch(vague, layout.words(other))
        return bool(thinning or (strongly and _is_sorted(values)))
    # With no telling name, the counts must fall away to a few, in a table of nothing else.
    bare = len(layout.header) == 2 and other not in layout.keys
    return bool(bare and highest <= 3 and lowest > 5 * max(highest, 1) and _is_sorted(values))
