"""A chapter's parameters: what it declares, and reading what a user gives for them.

A value is read in the light of the parameter's default, never guessed from its looks alone:
`2020` is a number for `runs`, and text for `column`.
"""

import ast
import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from evilib._book import limits, rules
from evilib._core import checks

_INJECTED = "# Parameters\n"  # how papermill starts the cell that it adds
_CONSTANTS = {"none": None, "null": None, "true": True, "false": False}


class Word(str):
    """Unquoted text from a command line or a file, which may stand for a number, list or None."""


@dataclass(frozen=True)
class Parameter:
    """One line of a chapter's `parameters` cell."""

    default: Any
    comment: str


def declared(notebook: Any, tag: str = "parameters") -> dict[str, Parameter]:
    """The assignments in the cell with this tag, by name."""
    cells = [cell.source for cell in notebook.cells if tag in cell.metadata.get("tags", [])]
    try:
        return _assignments("\n".join(cells))
    except (SyntaxError, ValueError) as error:
        raise ValueError(
            f"the cell tagged `{tag}` must hold lines such as `runs = 500  # comment`, "
            "with plain values and no calculations."
        ) from error


def _assignments(source: str, *, calculations: bool = False) -> dict[str, Parameter]:
    """With `calculations`, fewer than half may be such. They count as having no default."""
    lines = source.encode().splitlines()  # ast counts columns in bytes
    found, calculated = {}, 0
    for node in ast.parse(source).body:
        match node:
            case (
                ast.Assign(targets=[ast.Name(name)], value=value)
                | ast.AnnAssign(target=ast.Name(name), value=ast.expr() as value)
            ):
                rest = lines[(node.end_lineno or 1) - 1][node.end_col_offset :].decode()
                if "#" not in rest and node.end_lineno != node.lineno:
                    rest = lines[node.lineno - 1].decode()  # a long list's first line
                try:
                    default = ast.literal_eval(value)
                except ValueError:
                    default, calculated = None, calculated + 1
                found[name] = Parameter(default, rest.partition("#")[2].strip())
    if calculated and not (calculations and calculated < len(found) / 2):
        raise ValueError("not plain values")
    return found


def resolve(notebook: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values to pass to the notebook, each read and checked."""
    known = declared(notebook)
    if given and not known:
        raise ValueError("this chapter has no parameters.")
    # A notebook that came out of an earlier run keeps that run's values.
    earlier = {name: p.default for name, p in declared(notebook, "injected-parameters").items()}
    code = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    return _checked(known, {**earlier, **given}, limits.declared(code))


def of_session(
    history: Sequence[str], namespace: Mapping[str, Any], bounds: limits.Limits
) -> dict[str, Any]:
    """The same for a notebook that is running, from the code of its cells so far."""
    known, injected = _in_history(history)
    if not known:
        return {}
    given = {name: _respelt(name, namespace.get(name), known) for name in [*known, *injected]}
    return _checked(known, given, bounds)


def _in_history(history: Sequence[str]) -> tuple[dict[str, Parameter], list[str]]:
    """The parameters, and the names that papermill set. A kernel sees no tags.

    Their cell is the longest one of mostly plain values before the first check, or a later one with
    mostly the same names, which is an edit of it.
    """
    known: dict[str, Parameter] = {}
    injected: list[str] = []
    checked = False
    for source in history:
        checked |= bool(known and limits.calls_in(source))
        with suppress(SyntaxError, ValueError):
            found = _assignments(source, calculations=True)
            edited = len(known.keys() & found) > len(known) / 2
            if source.startswith(_INJECTED) and known:
                injected = list(found)
            elif edited or (len(found) > len(known) and not checked):
                known = found
    return known, injected


def _respelt(name: str, value: Any, known: Mapping[str, Parameter]) -> Any:
    """Undo plain papermill's guess at a type: it passes 100,200 as text and 2020 as a number."""
    if isinstance(value, np.ndarray | np.generic | range):
        return np.asarray(value).tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    example = _example(name, known[name].default) if name in known else None
    if isinstance(example, str) and name not in rules.NUMBER_OR_WORD:
        return str(value) if isinstance(value, int | float) else value
    return Word(value) if isinstance(value, str) else value


def _checked(
    known: Mapping[str, Parameter], given: Mapping[str, Any], bounds: limits.Limits
) -> dict[str, Any]:
    limits.check_names(bounds, known)
    values = {}
    for name, value in given.items():
        parameter = known[checks.one_of("parameter", name, known)]
        values[name] = _read(name, value, parameter.default)
        if values[name] is not None:
            rules.check(name, values[name], limits.as_rules(bounds.get(name, {})))
    together = {name: parameter.default for name, parameter in known.items()} | values
    rules.check_together(together)
    limits.check_together(together, bounds)
    return values


def _example(name: str, default: Any) -> Any:
    """A value of the parameter's type, or None if any type will do."""
    example = rules.example(name) if default is None else default
    # In Jupyter the reader overwrites the default, perhaps with one value where a list belongs.
    single = rules.is_list(name) and not isinstance(example, list | tuple)
    return [example] if single else example


def _read(name: str, value: Any, default: Any) -> Any:
    optional = default is None or name in rules.OPTIONAL
    if optional and (value is None or (isinstance(value, Word) and value in ("None", "null"))):
        return None
    if name == "lower" and value == "none":  # a word there, while None leaves the choice open
        return "none"
    example = _example(name, default)
    if isinstance(example, list | tuple):
        items = _items(value)
        if not items and default:
            raise ValueError(f"{name} is empty. Give at least one value.")
        return [_one(name, item, _typical(example)) for item in items]
    return _one(name, value, None if name in rules.NUMBER_OR_WORD else example)


def _typical(defaults: list[Any] | tuple[Any, ...]) -> Any:
    """A value of the type that a list's items share, or None if they share none."""
    kinds = {type(item) for item in defaults}
    if kinds == {int, float}:
        return 0.0
    return defaults[0] if len(kinds) == 1 else None


def _items(value: Any) -> list[Any]:
    """The items of `[50, 100]`, `50,100`, `50` or `burr(1,-1),frechet(1)`."""
    if not isinstance(value, Word):
        return _rejoin(value) if isinstance(value, list | tuple) else [value]
    literal = _literal(value)
    if isinstance(literal, list):
        return [item if isinstance(item, str | list) else Word(repr(item)) for item in literal]
    inside = value.strip().removeprefix("[").removesuffix("]")
    return _rejoin([Word(piece.strip()) for piece in inside.split(",") if piece.strip()])


def _rejoin(pieces: list[Any] | tuple[Any, ...]) -> list[Any]:
    """Undo the splits at commas inside round brackets, which YAML makes too."""
    items: list[Any] = []
    for piece in pieces:
        if items and isinstance(items[-1], Word) and items[-1].count("(") > items[-1].count(")"):
            items[-1] = Word(f"{items[-1]},{piece}")
        else:
            items.append(piece)
    return items


def _one(name: str, value: Any, example: Any) -> Any:
    """`value` as the type of `example`. An example of None admits any type."""
    if isinstance(example, str):
        if not isinstance(value, str):
            raise ValueError(f"{name} must be one piece of text, not {value!r}")
        return str(value)
    value = _literal(value)
    if isinstance(example, bool):
        kind, fits = "true or false", isinstance(value, bool)
    elif isinstance(example, int):
        if isinstance(value, float) and value.is_integer():  # 1e5
            value = int(value)
        kind, fits = "a whole number", type(value) is int
    elif isinstance(example, float):
        return checks.real(name, value)
    else:
        kind = f"like {example!r}"
        fits = example is None or isinstance(value, type(_literal(example)))
    if not fits:
        raise ValueError(f"{name} must be {kind}, not {value!r}")
    return value


def _literal(value: Any) -> Any:
    """What a Word spells, or else its text; in the types that papermill can pass on."""
    if isinstance(value, list | tuple):
        return [_literal(item) for item in value]
    if isinstance(value, dict):
        return {key: _literal(item) for key, item in value.items()}
    if not isinstance(value, Word):
        return value
    if value.lower() in _CONSTANTS:
        return _CONSTANTS[value.lower()]
    if re.search(r"\d,0\d\d\b", value):  # 5,000 is not [5, 0]
        raise ValueError(f"cannot tell what {str(value)!r} means. Write 5000 with no comma.")
    try:
        literal = ast.literal_eval(value.strip())
    except (SyntaxError, ValueError, TypeError):
        return str(value)
    if isinstance(literal, float) and not math.isfinite(literal):
        return str(value)
    return (
        _literal(literal) if isinstance(literal, int | float | list | tuple | dict) else str(value)
    )
