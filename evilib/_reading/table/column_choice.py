"""Which column is meant: the one with a given name, or the only one that could hold the data."""

from evilib._reading.formats.cells import folded
from evilib._reading.notes import Notes, listed, option, quoted
from evilib._reading.table.layout import NO_NUMBERS, Layout


def position(layout: Layout, column: str | int, purpose: str = "column") -> int | None:
    """The column with this name, or else at this position, counted from 1."""
    header, text = layout.header, str(column)
    found = [i for i, name in enumerate(header) if name == column] or [
        i
        for i, name in enumerate(header)
        if isinstance(column, str) and folded(name) == folded(text)
    ]
    if len(found) > 1:
        raise ValueError(
            f"columns {listed(str(i + 1) for i in found)} are all called {quoted(text)}; "
            f"give the position of one to {option(purpose)}"
        )
    if found:
        return found[0]
    return int(text) - 1 if text.isdecimal() and 1 <= int(text) <= len(header) else None


def named(layout: Layout, column: str | int, purpose: str = "column") -> int:
    """As `position`, for a column that must exist."""
    if (index := position(layout, column, purpose)) is not None:
        return index
    names = listed(map(layout.title, range(len(layout.header))))
    plain = "".join(layout.header).isascii()
    hint = "" if plain else f", or set {option('encoding')} if these look wrong"
    use = "" if purpose == "column" else f" for {option(purpose)}"
    raise ValueError(f"there is no column {quoted(str(column))}{use}; choose from {names}{hint}")


def only_measured(layout: Layout, taken: set[int], dates: list[int], notes: Notes) -> int:
    """The one column of numbers that is not an id or a date, and has no other use."""
    kinds, title = layout.kinds, layout.title
    every = [i for i, name in enumerate(layout.header) if name or kinds[i] != "blank"]
    others = [i for i in every if i not in taken]
    numeric = [i for i in others if kinds[i] == "number"]
    measured = [i for i in numeric if i not in layout.keys]
    if len(measured) > 1:
        measured = [i for i in measured if not (i in dates or layout.names_a_series(i))] or measured
    measured = measured or [i for i in others if layout.has_units(i)]
    if len(others) == 1 and not measured:
        return others[0]
    if len(measured) > 1:
        raise ValueError(
            f"several columns hold numbers: {listed(map(title, measured))}; "
            f"choose one with {option('column')}"
        )
    if not measured:
        raise ValueError(
            f"{NO_NUMBERS}{' other than ids or dates' if numeric else ''}; to read one of "
            f"{listed(map(title, others or every))} all the same, set {option('column')}"
        )
    if len(others) > 1:
        keys = [i for i in numeric if i not in measured]
        aside = f" apart from ids or dates ({listed(map(title, keys))})" if keys else ""
        notes.add(f"Column {title(measured[0])} was read, as the only one with numbers{aside}.")
    return measured[0]
