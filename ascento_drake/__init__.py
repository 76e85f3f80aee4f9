"""LQR-assisted whole-body control of wheeled bipeds with linkage legs, as a Drake diagram.

The names in __init__.pyi are the public interface; docs/interface.md describes them. All else is internal.
"""

import ast
import importlib
from pathlib import Path

from ascento_drake import moved

# Each name is loaded on first use, so that `ascento --help` and the drivers do not wait for Drake and Numba.
_MODULE_OF = {
    alias.name: line.module
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")).body
    if isinstance(line, ast.ImportFrom) and line.module
    for alias in line.names
}
__all__ = sorted(_MODULE_OF)

moved.install()


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
