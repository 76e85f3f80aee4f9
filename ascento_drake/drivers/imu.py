"""The interface to an IMU, which may or may not estimate its own orientation."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from ascento_drake.drivers.clock import Clock, WallClock
from ascento_drake.drivers.motors import MotorBus


class ImuReading(NamedTuple):
    """The last good sample of an IMU, in its own frame. NaN before the first."""

    # Unit quaternion w, x, y, z: IMU frame to a z-up world. None for a raw IMU.
    orientation: tuple[float, ...] | None = (math.nan,) * 4
    angular_velocity: tuple[float, ...] = (math.nan,) * 3  # rad/s
    linear_acceleration: tuple[float, ...] = (math.nan,) * 3  # specific force, m/s^2: +9.81 upwards at rest
    fault: str | None = None
    fresh: bool = False  # Whether no earlier `read` has returned this sample.
    time: float = -math.inf  # When the sample was taken from the port.
    samples: int = 0  # Good samples so far, skipped ones included: its slope is the IMU's rate.


class Imu(ABC):
    """One IMU on one port. Use it from one thread.

    A silent or faulty IMU shows in its reading; a lost port raises `DeviceError`.
    """

    Options: ClassVar[type[Any]]  # A frozen dataclass of plain fields, which a rig file fills.

    def __init__(self, name: str, options: Any, clock: Clock | None = None) -> None:
        """Touches no device."""
        self.name = name
        self.options = options
        self.clock = clock or WallClock()

    def note_buses(self, buses: Sequence[MotorBus]) -> None:  # noqa: B027
        """Tells this IMU of the robot's buses, one of which may carry its samples. They are opened before it."""

    @abstractmethod
    def open(self, deadline: float) -> None:
        """Waits for a first good sample, or raises `DeviceError` with the port closed."""

    @abstractmethod
    def read(self, deadline: float) -> ImuReading:
        """The newest sample. Waits until `deadline` only if nothing has arrived since the last call."""

    @abstractmethod
    def close(self) -> None:
        """Frees the port. Safe in any state, and never raises."""
