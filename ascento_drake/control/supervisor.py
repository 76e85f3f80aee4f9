"""The last block before the motors: off until armed, a smooth start, and a stop that stays."""

import math

from ascento_drake.control.phases import ACCEPTED, FOLDING, GIVEN_UP, SETTLING
from ascento_drake.control.reference import REFERENCE
from ascento_drake.control.whole_body import FAILED, SOLUTION
from ascento_drake.dynamics.model import GRAVITY, MODEL
from ascento_drake.estimation.estimate import ESTIMATE, hip_angle, tilt_of
from ascento_drake.faults import Fault
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import limit, rotation_of
from ascento_drake.jit.records import Array, Record, copy, fields, layout
from ascento_drake.jit.vectors import vec
from ascento_drake.signals import COMMAND, MEASUREMENT, STATUS

SUPERVISOR = layout(
    torque_limit=4,
    armed=(),
    upright_angle=(),
    start_time=(),
    fall_angle=(),
    wheel_speed=(),
    failed_ticks=(),
    weight=(),
    lifted_time=(),
    least_sag=(),  # m by which hanging legs have moved at least.
    waits=(),  # 1 to wait while carried, 0 to stop.
)
_NONE, _STOP, _FALL = float(Fault.NONE), float(Fault.EMERGENCY_STOP), float(Fault.FALL)
_RUNAWAY, _SOLVER, _NOT_FINITE = float(Fault.RUNAWAY), float(Fault.SOLVER), float(Fault.NOT_FINITE)
_LIFTED, _HIP_RANGE = float(Fault.LIFTED), float(Fault.HIP_RANGE)
_UNLOADED, _SUPPORTED = 0.3, 0.7  # Of the weight: what the wheels carry at most, and the accelerometer feels at least.
_UNLOADED_AT_STOP = 0.5
_LOADED = 0.4  # Of the weight: what the legs of a robot that has been set down carry at least.
_SPINNING = 0.6  # Of the runaway speed. A hanging robot's wheels are stopped here, without waiting for lifted_time.
_HEIGHT_MEMORY, _LANDING_TIME = 0.2, 0.03  # s


@part
def _all_finite(values: Array) -> bool:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return math.isfinite(total)


@part
def _feels_gravity(sensed: Record) -> bool:
    return (rotation_of(sensed.orientation) @ vec(sensed.linear_acceleration))[2] > _SUPPORTED * GRAVITY


@part
def _wheel_speed(sensed: Record) -> float:
    return max(abs(sensed.motor_velocities[2]), abs(sensed.motor_velocities[3]))


@part
def _watch_for_lift(settings: Record, sensed: Record, now: Record, found: Record, phase: float, status: Record) -> None:
    """Counts the time for which the robot does not fall although its legs have given way under no load.

    The estimator cannot tell a hand's force from the ground's. But legs with nothing under them stretch until
    the controller stops pushing, so the solution's normal forces can. A law that has none leaves them at zero.
    Legs that have not moved are not hanging, whatever the controller asks of them.
    """
    known = found.normal_force[0] != 0.0 or found.lifting[0] != 0.0 or now.contact[0] + now.contact[1] == 0.0
    stretched = found.hip_limited[0] and found.hip_limited[1]  # Their end stops then take some of the legs' push.
    share = _UNLOADED_AT_STOP if stretched else _UNLOADED
    unloaded = known and found.normal_force[0] + found.normal_force[1] < share * settings.weight
    moved = 0.5 * (now.leg_height[0] + now.leg_height[1]) - status.loaded_height
    if status.loaded_height == 0.0 or not status.enabled:
        status.loaded_height, moved = status.loaded_height + moved, 0.0
    elif not unloaded:
        status.loaded_height += moved * now.dt / (_HEIGHT_MEMORY + now.dt)
    hanging = unloaded and (abs(moved) > settings.least_sag or status.held_time > 0.0)
    held = hanging and status.ramp >= 1.0 and phase < SETTLING and _feels_gravity(sensed)
    status.held_time = max(status.held_time + (now.dt if held else -2.0 * now.dt), 0.0) if status.enabled else 0.0


@part
def _wait_while_carried(
    settings: Record, sensed: Record, now: Record, found: Record, upright: bool, status: Record
) -> None:
    """It is set down once it is upright and both legs have carried weight for a moment."""
    if status.carried:
        loaded = min(found.normal_force[0], found.normal_force[1]) > 0.0
        loaded &= found.normal_force[0] + found.normal_force[1] > _LOADED * settings.weight
        status.landed_time = status.landed_time + now.dt if loaded and upright else 0.0
        status.carried, status.held_time = 1.0 if status.landed_time < _LANDING_TIME else 0.0, 0.0
    elif status.held_time > settings.lifted_time or (
        _wheel_speed(sensed) > _SPINNING * settings.wheel_speed and _feels_gravity(sensed) and status.held_time > 0.0
    ):
        status.carried, status.landed_time, status.held_time = 1.0, 0.0, 0.0


@part
def _running_fault(model: Record, settings: Record, sensed: Record, tilt: float, phase: float, status: Record) -> float:
    for side in range(2):
        angle = hip_angle(model, side, sensed.motor_positions[side])
        if not model.hip_possible[side, 0] <= angle <= model.hip_possible[side, 1]:
            return _HIP_RANGE
    if phase == GIVEN_UP or (tilt > settings.fall_angle and phase < SETTLING and not status.carried):
        return _FALL
    if _wheel_speed(sensed) > settings.wheel_speed:
        return _RUNAWAY
    if status.held_time > settings.lifted_time:
        return _LIFTED
    return _SOLVER if status.failed_ticks >= settings.failed_ticks else _NONE


@kernel
def supervise(
    robot: Array,
    supervisor: Array,
    solution: Array,
    estimate: Array,
    reference: Array,
    measurement: Array,
    command: Array,
    state: Array,
    new_state: Array,
    torques: Array,
) -> None:
    settings, found, now = (fields(supervisor, SUPERVISOR), fields(solution, SOLUTION), fields(estimate, ESTIMATE))
    sensed, wish, status = (fields(measurement, MEASUREMENT), fields(command, COMMAND), fields(new_state, STATUS))
    phase = fields(reference, REFERENCE).phase
    copy(new_state, state)
    tilt, verdict = tilt_of(now.q[3:]), fields(reference, REFERENCE).stand
    upright = tilt < settings.upright_angle
    stands = wish.stand and not status.stand and (phase == FOLDING or (upright and verdict == ACCEPTED))
    if not sensed.waiting and not status.enabled:
        if settings.armed:
            status.enabled = status.ramp = 1.0
        elif (wish.arm and not status.arm and upright) or stands:
            status.enabled = 1.0
    if status.fault == _FALL and stands:
        status.fault, status.enabled = _NONE, 1.0  # The one fault that a command can clear.
    status.arm, status.stand = wish.arm, wish.stand
    status.failed_ticks = status.failed_ticks + 1.0 if found.status == FAILED and status.enabled else 0.0
    _watch_for_lift(settings, sensed, now, found, phase, status)
    if settings.waits:
        _wait_while_carried(settings, sensed, now, found, upright, status)

    if status.fault in (_NONE, _FALL):  # A fall can be cleared, so it must not hide a cause that cannot.
        if wish.stop or sensed.fault >= 1.0:
            status.fault = _STOP if wish.stop else sensed.fault
        elif not sensed.waiting and not (
            _all_finite(measurement) and _all_finite(command) and _all_finite(found.torques)
        ):
            status.fault = _NOT_FINITE
    if status.enabled and not status.fault:
        status.fault = _running_fault(fields(robot, MODEL), settings, sensed, tilt, phase, status)
    if status.fault or sensed.waiting:
        status.enabled = status.carried = 0.0

    status.ramp = min(status.ramp + now.dt / (settings.start_time + 1e-9), 1.0) if status.enabled else 0.0
    for motor in range(4):
        torque = limit(status.ramp * found.torques[motor], settings.torque_limit[motor])
        torques[motor] = status.torques[motor] = torque if status.enabled else 0.0
