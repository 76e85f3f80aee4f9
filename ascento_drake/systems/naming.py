"""Names for our systems. Drake refuses two systems of one name in a diagram."""

import itertools
import weakref
from typing import Any, TypeVar

System = TypeVar("System")
_MARK = " #"
_named: "weakref.WeakValueDictionary[str, Any]" = weakref.WeakValueDictionary()


def named(system: System, name: str) -> System:
    """Gives `system` the name, with a number if a namesake is still free to end up in the same diagram."""
    for candidate in itertools.chain([name], (f"{name}{_MARK}{n}" for n in itertools.count(2))):
        rival = _named.get(candidate)
        if rival is None or rival.GetSystemPathname() != f"::{candidate}":
            _named[candidate] = system
            _named[candidate].set_name(candidate)
            break
    return system


def drop_numbers(systems: list[Any]) -> None:
    """Gives each its plain name, if that is free among them."""
    for system in systems:
        plain = system.get_name().partition(_MARK)[0]
        is_ours = _named.get(system.get_name()) is system
        if is_ours and all(other.get_name() != plain for other in systems):
            system.set_name(plain)
