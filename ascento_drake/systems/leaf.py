"""A LeafSystem, and callbacks for it, that Python can free when their diagram is dropped."""

import ctypes
import gc
import weakref
from collections.abc import Callable
from typing import Any

from pydrake.systems.framework import LeafSystem

# Drake 1.51 is bound with pybind11. The later Drakes that are bound with nanobind get no extra reference.
_PYBIND11 = any(base.__name__ == "pybind11_object" for base in LeafSystem.__mro__)


def weakly(method: Callable[..., Any]) -> Callable[..., Any]:
    """A callback for Drake that does not keep its system alive: Python cannot collect a cycle through C++."""
    owner, function = weakref.ref(method.__self__), method.__func__  # type: ignore[attr-defined]
    return lambda *arguments: function(owner(), *arguments)


class Leaf(LeafSystem):
    """A LeafSystem that is freed when it is dropped."""

    def __init__(self) -> None:
        super().__init__()
        if _PYBIND11:
            _even_reference_count(self)


def _even_reference_count(system: LeafSystem) -> None:
    """With pybind11 on Python 3.11, a subclass's instance shows the garbage collector its `__dict__` twice.

    The counts then never come out even, and no diagram that holds it is freed. One more reference evens them.
    """
    attributes = vars(system)
    if sum(referent is attributes for referent in gc.get_referents(system)) == 2:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(attributes))
