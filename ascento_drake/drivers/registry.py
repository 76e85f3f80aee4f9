"""Finds a driver by its name, or a user's own by `module:Class`."""

import importlib
import inspect
from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

from ascento_drake.drivers.imu import Imu
from ascento_drake.drivers.motors import MotorBus
from ascento_drake.errors import InputError, suggest

MOTOR_DRIVERS = {
    "cubemars": "ascento_drake.drivers.cubemars:CubeMarsBus",
    "damiao": "ascento_drake.drivers.damiao:DamiaoBus",
    "moteus": "ascento_drake.drivers.moteus:MoteusBus",
    "odrive": "ascento_drake.drivers.odrive:OdriveBus",
    "robstride": "ascento_drake.drivers.robstride:RobstrideBus",
    "upkie": "ascento_drake.drivers.upkie:UpkieBus",
}
IMU_DRIVERS = {
    "hi91": "ascento_drake.drivers.hi91:Hi91Imu",
    "iio": "ascento_drake.drivers.iio:IioImu",
    "upkie": "ascento_drake.drivers.upkie:UpkieImu",
}


def find_motor_driver(name: str) -> type[MotorBus]:
    """The class for a name in `MOTOR_DRIVERS` or for `module:Class`."""
    return _find(name, MOTOR_DRIVERS, MotorBus, "motor")


def find_imu_driver(name: str) -> type[Imu]:
    """The class for a name in `IMU_DRIVERS` or for `module:Class`."""
    return _find(name, IMU_DRIVERS, Imu, "IMU")


def _find(name: str, bundled: Mapping[str, str], base: type, kind: str) -> Any:
    module, _, attribute = bundled.get(name, name).partition(":")
    if not attribute or not all(part.isidentifier() for part in module.split(".")):
        raise InputError(f"Unknown {kind} driver '{name}'. {suggest(name, bundled)} Or write module:Class.")
    try:
        driver = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, SyntaxError) as error:
        raise InputError(f"Cannot load the {kind} driver '{name}': {error}.") from error
    if not (isinstance(driver, type) and issubclass(driver, base)):
        raise InputError(f"'{name}' must be a subclass of ascento_drake.drivers.{base.__name__}.")
    if inspect.isabstract(driver):
        missing = ", ".join(sorted(vars(driver)["__abstractmethods__"]))
        raise InputError(f"The {kind} driver '{name}' lacks the methods {missing}.")
    if not is_dataclass(getattr(driver, "Options", None)):
        raise InputError(f"The {kind} driver '{name}' needs a dataclass as its attribute 'Options'.")
    return driver
