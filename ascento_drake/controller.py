"""The controller as a plain object, for a loop of your own."""

import logging
import math
import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ascento_drake.diagnosis import WINDOW, diagnose
from ascento_drake.errors import InputError
from ascento_drake.faults import Fault
from ascento_drake.jit.records import Array, Record, blank, fields, size, span, table
from ascento_drake.messages import Command, Measurement, Values
from ascento_drake.robot.robot import Robot
from ascento_drake.signals import COMMAND, MEASUREMENT, STATUS
from ascento_drake.systems.block import pin_blocks
from ascento_drake.systems.control import build_controller

_SIZES = {
    "orientation": 4,
    "angular_velocity": 3,
    "linear_acceleration": 3,
    "motor_positions": 4,
    "motor_velocities": 4,
}
_SHAPE = tuple(_SIZES.values())
_MEASUREMENT, _COMMAND = struct.Struct(f"{1 + sum(_SHAPE)}d"), struct.Struct(f"{len(Command().values())}d")
_STAND_STILL = Command()
_FAULT = span(STATUS, "fault").start
_LARGEST = 1e12  # Of any reading but the time. Larger ones would overflow.


class Controller:
    """Steps the same controller diagram that a simulation runs. It balances from its first step."""

    def __init__(self, robot: Robot) -> None:
        if not isinstance(robot, Robot):
            raise InputError(f"Controller takes a robot, not {robot!r}. Use Controller(load_robot(name_or_path)).")
        self.robot = robot
        self._diagram = diagram = build_controller(robot)
        self._context = context = diagram.CreateDefaultContext()
        self._inputs = [
            diagram.GetInputPort(name).FixValue(context, blank(kind))
            for name, kind in (("measurement", MEASUREMENT), ("command", COMMAND))
        ]
        self._measurement, self._command = (
            fixed.GetMutableData().get_mutable_value().get_mutable_value() for fixed in self._inputs
        )
        self._pins = pin_blocks(diagram, context)
        self._last = self._pins["supervisor"]
        self._states = [(pin.state, pin.next_state) for pin in self._pins.values() if pin.state.size]
        self._history, self._ticks = np.zeros((WINDOW, size(MEASUREMENT))), 0
        self.diagnosis: str | None = None  # After a fault: which of the IMU's readings disagreed, if any did.

    def __getstate__(self) -> tuple[Robot, dict[str, tuple[Array, Array]], Array, int, str | None]:
        blocks = {name: (pin.state.copy(), pin.value.copy()) for name, pin in self._pins.items()}
        return self.robot, blocks, self._history.copy(), self._ticks, self.diagnosis

    def __setstate__(self, saved: tuple[Robot, dict[str, tuple[Array, Array]], Array, int, str | None]) -> None:
        """A copy has a diagram of its own, and goes on as the original would."""
        Controller.__init__(self, saved[0])
        self._history[...], self._ticks, self.diagnosis = saved[2:]
        for name, (state, value) in saved[1].items():
            self._pins[name].state[...], self._pins[name].value[...] = state, value
        self._context.get_mutable_discrete_state()

    def step(self, measurement: Measurement, command: Command = _STAND_STILL) -> NDArray[np.float64]:
        """The four torques in N m. Call it once per `robot.period`.

        A bad value raises `InputError` and leaves the controller as it was.
        """
        try:
            m = measurement
            q, w, a, p, v = (
                m.orientation,
                m.angular_velocity,
                m.linear_acceleration,
                m.motor_positions,
                m.motor_velocities,
            )
            sensed, wanted = [*_items(q), *_items(w), *_items(a), *_items(p), *_items(v)], command.values()
            _MEASUREMENT.pack_into(self._measurement, 0, m.time, *sensed)
            _COMMAND.pack_into(self._command, 0, *wanted)
            sound = (
                (len(q), len(w), len(a), len(p), len(v)) == _SHAPE
                and math.hypot(*sensed, *wanted, 1e-9 * m.time) < _LARGEST
                and 0.9 < math.hypot(*sensed[:4]) < 1.1
            )
        except (AttributeError, TypeError, ValueError, OverflowError, struct.error):
            sound = False
        if not sound:
            _check(measurement, command)
            return self.step(*_tamed(measurement, command))
        for fixed in self._inputs:
            fixed.GetMutableData()  # Tells the diagram that the input has changed.
        self._last.evaluate(self._last.context)
        if not self._last.state[_FAULT]:
            self._history[self._ticks % WINDOW] = self._measurement
            self._ticks += 1
            if self._last.next_state[_FAULT]:
                self._diagnose()
        # Each block has found its next state along with its output. This is the diagram's periodic update.
        for state, next_state in self._states:
            state[...] = next_state
        self._last.context.get_mutable_discrete_state()
        return self._last.value.copy()

    def _diagnose(self) -> None:
        recent = self._history[np.arange(max(self._ticks - WINDOW, 0), self._ticks) % WINDOW]
        self.diagnosis = diagnose(table(recent, MEASUREMENT), self.robot.period)
        if self.diagnosis:
            logging.getLogger("ascento_drake").warning("The controller has stopped. %s", self.diagnosis)

    def reset(self) -> None:
        """Forgets the past, a latched fault included."""
        self._ticks, self.diagnosis = 0, None
        for state, _ in self._states:
            state[...] = 0.0
        self._context.get_mutable_discrete_state()

    @property
    def fault(self) -> str | None:
        """Why the torques have been switched off until `reset`, such as "fall"; None while all is well."""
        code = int(fields(self._last.state, STATUS).fault)
        return Fault(code).name.lower() if code else None

    def signal(self, name: str) -> Record:
        """A copy of the last step's `estimate`, `reference`, `balance` or `solution`, with named fields."""
        for pin in self._pins.values():
            if pin.port[0] == name:
                return fields(pin.value.copy(), pin.port[1])
        raise InputError(f"Unknown signal '{name}'. Choose from: {', '.join(p.port[0] for p in self._pins.values())}.")


def _items(values: Values) -> Sequence[float]:
    return values.tolist() if type(values) is np.ndarray else values  # type: ignore[return-value]


def _numbers(owner: object, name: str, shape: tuple[int, ...]) -> NDArray[np.float64]:
    given = getattr(owner, name)
    where, wanted = (f"{type(owner).__name__}.{name}", f"{shape[0]} finite numbers" if shape else "a finite number")
    try:
        numbers = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        numbers = np.array(math.nan)
    if numbers.shape != shape or not np.isfinite(numbers).all():
        raise InputError(f"{where} must be {wanted}, not {given!r}.")
    return numbers


def _check(measurement: Measurement, command: Command) -> None:
    """Raises an error that names the bad value, if there is one."""
    if not isinstance(measurement, Measurement) or not isinstance(command, Command):
        raise InputError("Controller.step takes a Measurement and a Command.")
    for name, shape in [("time", ()), *((name, (count,)) for name, count in _SIZES.items())]:
        if np.abs(_numbers(measurement, name, shape)).max() > (1e19 if name == "time" else 0.1 * _LARGEST):
            raise InputError(f"Measurement.{name} is too large to be a reading: {getattr(measurement, name)!r}.")
    if not 0.9 < (length := math.hypot(*measurement.orientation)) < 1.1:
        raise InputError(
            f"Measurement.orientation must be a unit quaternion (w, x, y, z), but has length {length:.3g}."
        )
    for name in Command.__slots__:
        if name != "height" or command.height is not None:
            _numbers(command, name, ())


def _tamed(measurement: Measurement, command: Command) -> tuple[Measurement, Command]:
    """Sound values in the plain form that the fast path takes, with huge commands clipped."""
    readings = [_numbers(measurement, name, (count,)) for name, count in _SIZES.items()]
    wishes = [getattr(command, name) for name in Command.__slots__]
    clipped = [None if wish is None else float(np.clip(float(wish), -1e6, 1e6)) for wish in wishes]
    return Measurement(float(measurement.time), *readings), Command(*clipped)  # type: ignore[arg-type]
