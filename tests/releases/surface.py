"""What a program can rely on, as plain data. Run this file to write the `interface.json` of a release."""

import contextlib
import enum
import importlib
import inspect
import io
import json
import re

import numpy as np

import ascento_drake
from ascento_drake.cli.main import main

DRIVER_CLASSES = {
    "motors": ["Motor", "MotorBus", "MotorReading"],
    "imu": ["Imu", "ImuReading"],
    "can_motors": ["CanMotorBus"],
}


def parameters(function):
    """Name, kind and whether it is optional, for each parameter."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[p.name, p.kind.name, p.default is not p.empty] for p in found]


def describe(thing):
    if isinstance(thing, np.dtype):
        return {"fields": {name: list(thing[name].shape) for name in thing.names}}
    if isinstance(thing, enum.EnumType):
        return {"values": {member.name: member.value for member in thing}}
    own = [k for k in getattr(thing, "__mro__", ()) if k.__module__.startswith("ascento_drake")]
    members = {name for kind in own for name in vars(kind) if not name.startswith("_")}
    return {"parameters": parameters(thing), "members": {name: parameters(getattr(thing, name)) for name in members}}


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return sorted(set(re.findall(r"--[a-z][a-z-]+", text.getvalue())))


def public(name):
    module, _, attribute = f"ascento_drake.{name}".rpartition(".")
    return getattr(importlib.import_module(module), attribute)


if __name__ == "__main__":
    names = [*ascento_drake.__all__, *(f"drivers.{m}.{n}" for m, classes in DRIVER_CLASSES.items() for n in classes)]
    commands = {command: flags(command) for command in ("sim", "run", "check", "plot", "replay", "new")}
    print(json.dumps({"names": {name: describe(public(name)) for name in names}, "flags": commands}, sort_keys=True))
