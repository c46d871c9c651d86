"""An import hook that serves the table of moves, so that released paths and names work without stub files.

An old module path gives the very module that replaced it. Nothing is imported until it is asked for.
"""

import sys
from collections.abc import Mapping, Sequence
from functools import reduce
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from pitchlab.moves import ATTRIBUTES, MODULES, NAMES


def resolve(path: str) -> Any:
    """The object at a path of the table, such as "data.splits:Splits"."""
    module, _, name = path.partition(":")
    return reduce(getattr, name.split("."), import_module(f"pitchlab.{module}"))


def _entries(table: Mapping[str, Any], module: str) -> dict[str, Any]:
    """The entries that belong to today's `module`, by the name after the colon."""
    split = [(*path.split(":"), value) for path, value in table.items()]
    return {name: value for home, name, value in split if MODULES.get(home, home) == module}


def _serve_names(module: ModuleType, names: Mapping[str, str]) -> None:
    own_lookup = vars(module).get("__getattr__")

    def look_up(name: str) -> Any:
        if name in names:
            return resolve(names[name])
        if name == "__all__":  # for `import *`
            return [each for each in (*vars(module), *names) if not each.startswith("_")]
        if own_lookup:
            return own_lookup(name)
        raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")

    vars(module)["__getattr__"] = look_up


def _forwarding_to(name: str) -> property:
    return property(lambda self: getattr(self, name), lambda self, value: setattr(self, name, value))


def _add_released_names(module: ModuleType) -> None:
    path = module.__name__.removeprefix("pitchlab.")
    if names := _entries(NAMES, path):
        _serve_names(module, names)
    for class_name, renamed in _entries(ATTRIBUTES, path).items():
        for old, new in renamed.items():
            setattr(getattr(module, class_name), old, _forwarding_to(new))


class _AliasLoader:
    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever it finds in `sys.modules` afterwards.
        today = MODULES[module.__name__.removeprefix("pitchlab.")]
        sys.modules[module.__name__] = import_module(f"pitchlab.{today}")


class _ExtendingLoader:
    """Python's own loader, which then adds the module's released names."""

    def __init__(self, loader: Any) -> None:
        self.loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self.loader.exec_module(module)
        _add_released_names(module)


class MovesFinder:
    """An entry of `sys.meta_path` that answers only for the modules in the table."""

    def __init__(self) -> None:
        homes = {path.partition(":")[0] for path in (*NAMES, *ATTRIBUTES)}
        self._aliases = {f"pitchlab.{old}" for old in MODULES}
        self._extended = {f"pitchlab.{MODULES.get(home, home)}" for home in homes}

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in self._aliases:
            return ModuleSpec(name, _AliasLoader())  # type: ignore[arg-type]
        if name in self._extended:
            for finder in sys.meta_path:
                if not isinstance(finder, MovesFinder) and (spec := finder.find_spec(name, path, target)):
                    spec.loader = _ExtendingLoader(spec.loader)  # type: ignore[assignment]
                    return spec
        return None
