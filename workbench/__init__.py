"""TCL Workbench: how much flexibility can a fleet of thermostatic loads give the grid?

The names in `__all__` are the public interface. Each is imported on first use, from where
`__init__.pyi` says, so that editors and type checkers read the same list.
"""

import ast
from importlib import import_module
from pathlib import Path

_HOMES = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_text("utf-8")).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'workbench' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return __all__
