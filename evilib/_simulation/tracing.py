"""Following a user's function to all the code and data that it can reach.

The user's own code is what lives in a notebook, a script or a module that is not installed. It is
followed into its globals, closures and imports. Installed code is known by name, and by its files.
"""

import dis
import functools
import hashlib
import importlib
import importlib.util
import marshal
import random
import sys
import sysconfig
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from evilib._simulation import ambient, packages

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
# Code that uses one of these can reach things that it does not name.
_INDIRECT = {"globals", "eval", "exec", "__import__", "import_module"}
# What Python notes in a module or a class, and no result depends on.
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__"),
    *("__dict__", "__doc__", "__firstlineno__", "__slotnames__", "__weakref__", "_abc_impl"),
    "__warningregistry__",
}
_LONG = 100
CACHED_FUNCTION = type(functools.cache(len))
# Stores and workers compare the versions of these by other means.
_KNOWN_PACKAGES = {"evilib", "numpy", "scipy", "pandas", *sys.stdlib_module_names}
# A module keeps the name that it had in earlier releases, so that their stored rows are found.
_FORMER_NAMES = {
    "evilib._analysis.record.blocks": "evilib._analysis.blocks",
    "evilib._analysis.record.clusters": "evilib._analysis.clusters",
    "evilib._analysis.result": "evilib._analysis.fit",
    "evilib._analysis.quantity": "evilib._analysis.fit",
}


class Untraceable(Exception):
    """The code reaches something that cannot be followed or copied."""


class ModuleCopy:
    """A user's module on a worker. Its attributes are the very globals of its functions."""

    def __init__(self, variables: dict[str, Any]) -> None:
        self.__dict__ = variables


def is_own(name: str | None) -> bool:
    """Whether the module of this name is the user's."""
    name = name or "__main__"
    top = name.partition(".")[0]
    module = sys.modules.get(name)
    if top == "evilib" or (module is None and top in sys.stdlib_module_names):
        return False
    if name == "__main__" or module is None:
        return True
    # A package without an __init__.py has folders, but no file.
    file = vars(module).get("__file__")
    places = [file] if file else list(vars(module).get("__path__", ()))
    if file and not file.endswith(".py"):
        return False
    if not places:
        return top not in sys.stdlib_module_names and (name == top or is_own(top))
    return not any(map(_is_installed, places))


@functools.cache
def _is_installed(place: str) -> bool:
    path = Path(place)
    packages = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(packages) or path.is_relative_to(_STANDARD_LIBRARY)


class Trace:
    """A walk over everything that an object reaches. It raises `Untraceable` if it cannot finish.

    Attributes
    ----------
    digest
        A hash that changes whenever that code or data does. It ignores comments and line numbers.
    modules
        The names of the user's modules that it met.
    imported
        Those of them that are imported inside a function, by name.
    classes
        The user's classes that it met.
    packages
        The names of the other installed packages that it met.
    generators
        A watch on the global random generators that it may use.
    """

    def __init__(self, root: Any) -> None:
        self.modules: set[str] = set()
        self.imported: dict[str, ModuleType] = {}
        self.classes: list[type] = []
        self.packages: set[str] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}
        try:
            self._visit(root)
        except Exception as error:  # an object's own __reduce__ may raise anything
            raise Untraceable(str(error)) from error
        self.digest = self._hash.hexdigest()
        pythons = random, ambient.GENERATORS["python"]
        self.generators = ambient.Generators(any(id(each) in self._seen for each in pythons))

    def require_current_packages(self) -> None:
        """Workers and later runs load a package from its files, so this process must match them."""
        if name := packages.changed_since_start(self.packages):
            raise Untraceable(f"the package {name} has changed since Python started; restart it")

    def _visit(self, value: Any) -> None:
        kind = type(value)
        if kind is bytes:
            self._hash.update(b"%d bytes " % len(value))
            self._hash.update(value)
        elif value is None or value is ... or kind in (bool, int, float, complex, str):
            self._hash.update(f"{value!a},".encode())
        elif id(value) in self._seen:
            self._hash.update(b"again %d," % self._seen[id(value)][0])
        else:
            if kind not in (tuple, frozenset, CodeType):  # Python shares these as it pleases
                # Holding the object keeps its id from being used again.
                self._seen[id(value)] = len(self._seen), value
            self._hash.update(f"{kind.__name__}(".encode())
            for part in self._parts(value):
                self._visit(part)
            self._hash.update(b")")

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (tuple, list):
            yield from value
        elif type(value) is dict:
            yield from value.items()
        elif type(value) in (set, frozenset):
            yield from sorted(value, key=repr)
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_consts, value.co_names, value.co_exceptiontable
            yield value.co_varnames, value.co_freevars, value.co_cellvars, value.co_flags
            yield value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
        elif isinstance(value, FunctionType):
            yield from self._function(value)
        elif isinstance(value, ModuleType | ModuleCopy):
            yield (name := vars(value)["__name__"])
            yield _contents(value) if self._owns(name) else self._version(name)
        elif isinstance(value, type):
            home = value.__module__
            yield _FORMER_NAMES.get(home, home), value.__qualname__, self._version(home)
            if self._owns(home):
                self.classes.append(value)
                yield type(value), value.__bases__, _contents(value)
        elif name := ambient.generator_name(value):  # its use is watched apart
            yield name
        elif isinstance(value, CACHED_FUNCTION):
            yield value.__wrapped__
        elif isinstance(value, functools.cached_property):
            yield value.func
        else:
            yield from self._state(value)

    def _owns(self, module: str | None) -> bool:
        if own := is_own(module):
            self.modules.add(module or "__main__")
        return own

    def _version(self, module: str | None) -> str:
        top = (module or "").partition(".")[0]
        if module and top not in _KNOWN_PACKAGES and not is_own(module):
            self.packages.add(module if is_own(top) else top)  # a user's package may hold a binary
        if top not in sys.modules:
            return ""
        # A new release of evilib is no change to the user's code.
        return str(None if top == "evilib" else vars(sys.modules[top]).get("__version__"))

    def _function(self, function: FunctionType) -> Iterator[Any]:
        home = function.__globals__.get("__name__")
        yield _FORMER_NAMES.get(home or "", home), function.__qualname__
        # A decorator's wrapper lives in one module, and takes the name of another.
        own, named_as_own = self._owns(home), self._owns(function.__module__)
        if not own:
            yield self._version(home)
            if not named_as_own and _is_found_by_name(function):
                return
        yield function.__code__, function.__defaults__, function.__kwdefaults__
        yield function.__closure__, vars(function)
        steps = _instructions(function.__code__) if own else []
        for place, step in enumerate(steps):
            name = step.argval
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                yield name, function.__globals__[name]
            if step.opname == "IMPORT_NAME":
                level, members = (earlier.argval for earlier in steps[place - 2 : place])
                package = function.__globals__.get("__package__")
                yield from self._import("." * level + name, members or (), package)
            elif _is_indirect(step, steps[place - 1]):
                raise Untraceable(f"{function.__qualname__} uses {name}")

    def _import(self, name: str, members: tuple[str, ...], package: str | None) -> Iterator[Any]:
        name = importlib.util.resolve_name(name, package)
        parts = name.split(".")
        parents = [".".join(parts[: end + 1]) for end in range(len(parts))]
        for each in [*parents, *(f"{name}.{member}" for member in members)]:
            with suppress(ImportError):  # an optional module, or a member that is no module
                module = importlib.import_module(each)
                if is_own(each) and each != "__main__":
                    self.imported[each] = module
                yield module

    def _state(self, value: Any) -> Iterator[Any]:
        """Any other object is what pickle would make of it."""
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            home = getattr(value, "__module__", None) or type(value).__module__
            if is_own(home) and type(value).__module__ != "typing":
                raise Untraceable(f"{reduced} is known only by its name")
            yield reduced, self._version(home)
        else:
            yield from (tuple(p) if isinstance(p, Iterator) else p for p in reduced)


class State(Trace):
    """The variables that an object reaches, as they are now. It is quick on large data."""

    def __init__(self, root: Any) -> None:
        super().__init__(root)
        self._root = root

    def has_changed(self) -> bool:
        try:
            return State(self._root).digest != self.digest
        except Untraceable:
            return True

    def _visit(self, value: Any) -> None:
        super()._visit(zlib.crc32(value) if type(value) is bytes else value)

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (tuple, list, dict, set) and len(value) > _LONG:
            with suppress(ValueError):  # it holds more than plain values
                # This version of the format does not depend on which equal objects are shared.
                return iter([marshal.dumps(value, 2)])
        return super()._parts(value)


@functools.lru_cache(maxsize=1024)  # a worker traces the same code after every piece
def _instructions(code: CodeType) -> list[dis.Instruction]:
    """Of a function, and of the functions and comprehensions inside it."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            steps += _instructions(constant)
    return steps


def _is_indirect(step: dis.Instruction, before: dis.Instruction) -> bool:
    if step.opcode in dis.hasname:
        return step.argval in _INDIRECT or (before.argval, step.argval) == ("sys", "modules")
    # pandas looks up a variable that is named in a query.
    return before.argval == "query" and isinstance(step.argval, str) and "@" in step.argval


def _is_found_by_name(function: FunctionType) -> bool:
    found: Any = sys.modules.get(function.__module__)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is function


def _contents(holder: Any) -> tuple[tuple[str, Any], ...]:
    return tuple(item for item in vars(holder).items() if item[0] not in _BOOKKEEPING)
