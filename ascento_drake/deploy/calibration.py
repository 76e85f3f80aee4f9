"""Finds signs, zeros and the IMU's mounting from moves that someone makes by hand, with the motors off."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pydrake.math import RollPitchYaw, RotationMatrix

from ascento_drake.drivers.devices import Devices
from ascento_drake.drivers.errors import DeviceError
from ascento_drake.drivers.rig import Rig
from ascento_drake.drivers.rig_file import JOINTS
from ascento_drake.dynamics.four_bar import WHEELS
from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.files.schema import fold
from ascento_drake.jit.records import Array

_RATE_TIME, _SAMPLE_TIME = 0.5, 0.05  # s
_ZERO_TOLERANCE, _MOUNT_TOLERANCE = 0.02, 0.35  # rad
_TRIPS, _LONGEST_TRIP = 21, 0.6  # The second is of a period, since the rest of the tick has to fit in too.
_TRAVEL_TOLERANCE = 0.2  # Of the expected travel.


class Move(NamedTuple):
    """What to ask of the user, and the pose that it leads to."""

    request: str
    pitch: float
    stretched: tuple[int, int]  # Per leg: 0 at the folded end stop, -1 at the other.
    turns: tuple[float, float]  # Of the wheels, forwards.


MOVES = (
    Move("Hold the robot upright, as it stands.", 0.0, (0, 0), (0, 0)),
    Move("Tip it forwards by about 45 degrees, without rolling it to a side.", 0.8, (0, 0), (0, 0)),
    Move("Put it on a stand, with the wheels free. Hold the LEFT leg folded at its end stop.", 0.0, (0, -1), (0, 0)),
    Move("Hold the LEFT leg stretched at its other end stop.", 0.0, (-1, -1), (0, 0)),
    Move("Hold the RIGHT leg folded at its end stop.", 0.0, (-1, 0), (0, 0)),
    Move("Hold the RIGHT leg stretched at its other end stop.", 0.0, (-1, -1), (0, 0)),
    Move("Turn the LEFT wheel one full turn, the way it rolls when driving forwards.", 0.0, (-1, -1), (1, 0)),
    Move("Turn the RIGHT wheel one full turn, the way it rolls when driving forwards.", 0.0, (-1, -1), (1, 1)),
)
# Per motor, the move that turns it. A leg that is let go sags or springs, so each is held for both of its readings.
_MOVE_OF = (3, 5, 6, 7)

# Makes a move or has it made, and yields for as long as that takes: the devices are polled in between.
Mover = Callable[[Move], Iterator[Any]]


@dataclass
class Findings:
    """What a check of the rig has measured, and what it found wrong."""

    rates: dict[str, float] = field(default_factory=dict)  # Hz, by device.
    round_trips: dict[str, float] = field(default_factory=dict)  # s, by bus.
    found: dict[str, dict[str, float]] = field(default_factory=dict)  # Signs and zeros, by motor.
    changes: dict[str, dict[str, float]] = field(default_factory=dict)  # Those that the rig lacks or has wrong.
    problems: list[str] = field(default_factory=list)  # What saving cannot mend.


def _tick(devices: Devices) -> None:
    due = devices.clock.now() + devices.rig.robot.period
    devices.write((0.0,) * 4)
    devices.clock.sleep_until(due)
    devices.read()
    if devices.fault:
        name, _, problem = devices.detail.partition(": ")
        raise DeviceError(name, problem)


def measure_round_trips(devices: Devices, findings: Findings) -> None:
    """The median time from a request to all motors of a bus until the last reply."""
    clock, period = devices.clock, devices.rig.robot.period
    for bus in devices.buses:
        times = []
        for _ in range(_TRIPS):
            began = clock.now()
            bus.send()
            bus.receive(began + 4.0 * period)
            times.append(clock.now() - began)
            clock.sleep_until(began + period)
        findings.round_trips[bus.name] = trip = float(np.median(times))
        if trip > _LONGEST_TRIP * period:
            findings.problems.append(
                f"buses.{bus.name}: its motors take {1e3 * trip:.1f} ms to answer, and a tick leaves them "
                f"{1e3 * _LONGEST_TRIP * period:.1f}. Split the bus, use a faster adapter, or lower control.rate."
            )


def measure_rates(devices: Devices, findings: Findings) -> None:
    """How often each device gives a new reading while it is polled at the controller's rate."""
    wanted = devices.rig.robot.control.rate
    devices.start()
    ticks, answers = round(_RATE_TIME * wanted), np.zeros(4)
    began, samples = devices.clock.now(), devices.imu_reading.samples
    for _ in range(ticks):
        _tick(devices)
        answers += [reading.fresh for reading in devices.motor_readings]
    imu_rate = (devices.imu_reading.samples - samples) / (devices.clock.now() - began)
    findings.rates = dict(zip(JOINTS, (answers / ticks * wanted).tolist(), strict=True)) | {"imu": imu_rate}
    for name, rate in findings.rates.items():
        if rate < 0.9 * wanted:
            mend = "Raise its output rate and baud rate." if name == "imu" else "Check the bus, or split it in two."
            findings.problems.append(f"{name}: gives {rate:.0f} readings a second, not {wanted:g}. {mend}")


def walk_through(devices: Devices, move: Mover, findings: Findings) -> None:
    """Has each of `MOVES` made, and notes the IMU's mounting and the motors' signs and zeros in `findings`."""
    ups, angles = [], []
    for step in MOVES:
        for _ in move(step):
            _tick(devices)
        forces = []
        for _ in range(math.ceil(_SAMPLE_TIME / devices.rig.robot.period)):
            _tick(devices)
            forces.append(devices.imu_reading.linear_acceleration)
        w, x, y, z = devices.imu_reading.orientation
        ups.append(np.array([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)]))
        angles.append([reading.position for reading in devices.motor_readings])
        if step in MOVES[:2] and np.linalg.norm(np.mean(forces, axis=0) - GRAVITY * ups[-1]) > 0.3 * GRAVITY:
            findings.problems.append(
                "imu: its orientation and its acceleration disagree on where up is. "
                "Hold the robot still, and set the IMU to a world frame with z up."
            )
    _judge_mounting(devices.rig, ups[0], ups[1], findings)
    for joint, index in enumerate(_MOVE_OF):
        _judge_motor(devices.rig, joint, np.array(angles[index - 1]), np.array(angles[index]), findings)


def _judge_mounting(rig: Rig, upright: Array, tipped: Array, findings: Findings) -> None:
    """The arguments are the world's z axis in the IMU's frame."""
    left = np.cross(tipped, upright)
    if np.linalg.norm(left) < 0.25:
        findings.problems.append("imu: hardly turned when the robot was tipped forwards. Tip it further.")
        return
    left /= np.linalg.norm(left)
    seen, assumed = np.array([np.cross(left, upright), left, upright]), rig.robot.model.R_BI
    error = RotationMatrix(assumed.T @ seen).ToAngleAxis().angle()
    if error > _MOUNT_TOLERANCE:
        mount = RollPitchYaw(rig.robot.file.imu.rpy).ToRotationMatrix().matrix() @ assumed.T @ seen
        square = np.rint(mount)  # Most IMUs are mounted at right angles, and a hand is not exact.
        if np.allclose(square @ square.T, np.eye(3)) and np.abs(square - mount).max() < _MOUNT_TOLERANCE:
            mount = square
        rpy = [round(angle, 4) + 0.0 for angle in RollPitchYaw(RotationMatrix(mount)).vector().tolist()]
        findings.problems.append(f"imu.rpy: is off by {error:.1f} rad. The IMU seems to be mounted at {rpy}.")


def _judge_motor(rig: Rig, joint: int, before: Array, after: Array, findings: Findings) -> None:
    name, entry, robot = JOINTS[joint], rig.entries[joint], rig.robot
    moved = (after - before) / [other.gear_ratio for other in rig.entries]
    # A leg moves to its hip's limits, unless another joint's end the stroke first.
    stops = robot.hip_limits[joint % 2], robot.stroke[joint % 2, [0, -1], 1]
    folded, stretched = min(stops, key=lambda ends: abs(np.ptp(ends) - abs(moved[joint])))
    expected = stretched - folded if joint < 2 else math.tau * robot.model.sense[WHEELS[joint % 2]]
    share = moved[joint] / expected
    if abs(abs(share) - 1.0) > _TRAVEL_TOLERANCE:
        other = int(np.argmax(np.abs(moved)))
        swapped = other != joint and abs(share) < 0.3 and abs(moved[other]) > 0.5 * abs(expected)
        findings.problems.append(
            f"motors.{name}.id: {JOINTS[other]} moved in its place. Are their ids swapped?"
            if swapped
            else f"motors.{name}.gear_ratio: the joint moved by {abs(moved[joint]):.2f} rad, not {abs(expected):.2f}. "
            f"If the move was whole, the ratio is about {abs(share) * entry.gear_ratio:.2g}."
        )
        return
    found: dict[str, float] = {"sign": 1 if share > 0.0 else -1}
    changed = found["sign"] != entry.sign
    if joint < 2:  # The middle of the stroke, so that soft end stops cancel.
        middle = 0.5 * (before[joint] + after[joint] - found["sign"] * entry.gear_ratio * (folded + stretched))
        found["zero"] = round(float(middle), 4)
        changed = changed or entry.zero is None or abs(middle - entry.zero) > _ZERO_TOLERANCE * entry.gear_ratio
    if rig.file.emulator:  # What it was not told, it takes from the rig or makes up. That must not be saved as found.
        told = {fold(motor): wiring for motor, wiring in rig.file.emulator.wiring.items()}.get(fold(name))
        if made_up := [key for key in found if getattr(entry, key) is None and getattr(told, key, None) is None]:
            findings.problems.append(
                f"motors.{name}.{made_up[0]}: cannot be found on an emulated robot. "
                "Remove the 'emulator' section, and check the real one."
            )
            return
    findings.found[name] = found
    if changed:
        findings.changes[name] = found
