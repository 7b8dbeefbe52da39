"""Keeps a long-lived process's plug-ins true to their files, and tells one source from another."""

import ast
import hashlib
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType

import psutil

from agents.mechanisms import Mechanism
from agents.plugins import PluginError, load
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError

_OURS = ("agents", "airspace", "protocol", "sim_clock", "skybid", "stnu", "__main__")
_INSTALLED = [Path(sysconfig.get_path(kind)).resolve() for kind in ("stdlib", "purelib", "platlib")]

_loaded: dict[ModuleType, bytes] = {}  # The source that each module was made from.


def source_digest(scenario: Scenario) -> str:
    """Of the plug-ins that the scenario names and the user's modules that they use, or "".

    Modules that were edited since this process imported them are imported anew first, so the
    digest is of the code that will run. Raises InputError if a plug-in does not load.
    """
    names = [name for name in (*scenario.mechanisms, scenario.auction.rule) if ":" in name]
    known = set(sys.modules)
    modules = _modules_of(names)
    if any(_is_stale(module) for module in modules if module.__name__ in known):
        _forget(modules)
        modules = _modules_of(names)
    _loaded.update({module: _source(module) for module in modules})
    sources = (module.__name__.encode() + b"\0" + _loaded[module] for module in modules)
    return hashlib.sha256(b"\0".join(sources)).hexdigest()[:16] if modules else ""


def _modules_of(names: list[str]) -> list[ModuleType]:
    waiting = list(_named_modules(names))
    packages = {module.__name__.partition(".")[0] for module in waiting}
    found: dict[str, ModuleType] = {}
    while waiting:
        module = waiting.pop()
        if module.__name__ not in found and _is_the_users(module, packages):
            found[module.__name__] = module
            waiting += _used_by(module)
    return [found[name] for name in sorted(found)]


def _named_modules(names: list[str]) -> Iterator[ModuleType]:
    for name in names:
        module = name.partition(":")[0]
        if module in sys.modules and not hasattr(sys.modules[module], name.partition(":")[2]):
            _forget([sys.modules[module]])  # The name may have been added by an edit.
        try:
            plugin = load(name)
        except PluginError as error:
            raise InputError(str(error)) from error
        yield sys.modules[module]
        if isinstance(plugin, Mechanism):
            parts = (*plugin, plugin.options)
            yield from _named_modules([part for part in parts if isinstance(part, str)])


def _used_by(module: ModuleType) -> Iterator[ModuleType]:
    """Those that its import statements name."""
    for name in _imported_names(module):
        with suppress(Exception):  # It may be a function's name, or be meant to fail.
            if name in sys.modules or _is_beside(name, module):
                yield importlib.import_module(name)


def _is_beside(name: str, module: ModuleType) -> bool:
    """One that is imported only inside a function must count from the start, on every worker."""
    path = _path(module)
    return path is not None and path.with_name(f"{name.rpartition('.')[2]}.py").is_file()


def _imported_names(module: ModuleType) -> Iterator[str]:
    with suppress(SyntaxError, ImportError, ValueError):
        for node in ast.walk(ast.parse(_source(module))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                relative = "." * node.level + (node.module or "")
                base = importlib.util.resolve_name(relative, module.__package__)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _is_the_users(module: ModuleType, packages: set[str]) -> bool:
    package = module.__name__.partition(".")[0]
    path = _path(module)
    if package in _OURS or path is None:
        return False
    return package in packages or not any(map(path.is_relative_to, _INSTALLED))


def _is_stale(module: ModuleType) -> bool:
    if module in _loaded:
        return _loaded[module] != _source(module)
    path = _path(module)  # Someone else imported it, at some time since this process began.
    return path is not None and path.stat().st_mtime > psutil.Process().create_time()


def _forget(modules: list[ModuleType]) -> None:
    for module in modules:
        if _path(module) and module.__name__.partition(".")[0] not in _OURS:
            sys.modules.pop(module.__name__, None)
            _loaded.pop(module, None)
            with suppress(OSError):  # Python misses an edit of the same size in the same second.
                Path(getattr(module, "__cached__", None) or "").unlink()
    importlib.invalidate_caches()


def _path(module: ModuleType) -> Path | None:
    """None for a notebook's cell, or a module whose file is gone."""
    path = Path(getattr(module, "__file__", None) or "")
    return path.resolve() if path.suffix == ".py" and path.is_file() else None


def _source(module: ModuleType) -> bytes:
    path = _path(module)
    return path.read_bytes().replace(b"\r\n", b"\n") if path else b""
