"""The exceptions of the device layer, and the checks that raise them."""

import importlib
import math
from types import ModuleType

from ascento_drake.errors import AscentoError, InputError


class DeviceError(AscentoError):
    """A device is missing, unplugged or refuses to work. `device` is its name in the rig."""

    def __init__(self, device: str, problem: str) -> None:
        super().__init__(device, problem)
        self.device = device
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.device}: {self.problem}"


class MissingPackageError(AscentoError, ImportError):
    """A vendor package that a driver needs is not installed."""


def import_vendor(module: str, package: str) -> ModuleType:
    """Imports `module`, which the distribution `package` of the `hardware` extra provides."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingPackageError(
            f"This driver needs the package '{package}' ({error}). "
            "Install it with: pip install 'ascento-drake[hardware]'"
        ) from error


def check_positive(name: str, value: float) -> None:
    """Raises `InputError` unless `value` is a finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise InputError(f"{name} must be a positive number, not {value!r}.")
