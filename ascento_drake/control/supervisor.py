"""The last block before the motors: off until armed, a smooth start, and a stop that stays."""

import math

from ascento_drake.control.phases import ACCEPTED, FOLDING, GIVEN_UP, SETTLING
from ascento_drake.control.reference import REFERENCE
from ascento_drake.control.whole_body import FAILED, SOLUTION
from ascento_drake.estimation.estimate import ESTIMATE, tilt_of
from ascento_drake.faults import Fault
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import limit, norm, rotation_of
from ascento_drake.jit.records import Array, Record, copy, fields, layout
from ascento_drake.jit.vectors import vec
from ascento_drake.robot.model import GRAVITY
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
)
_NONE, _STOP, _FALL = float(Fault.NONE), float(Fault.EMERGENCY_STOP), float(Fault.FALL)
_RUNAWAY, _SOLVER, _NOT_FINITE = float(Fault.RUNAWAY), float(Fault.SOLVER), float(Fault.NOT_FINITE)
_LIFTED = float(Fault.LIFTED)
_UNLOADED, _SUPPORTED = 0.3, 0.7  # Of the weight: what the wheels carry at most, and the accelerometer feels at least.


@part
def _all_finite(values: Array) -> bool:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return math.isfinite(total)


@part
def _is_held(settings: Record, sensed: Record, now: Record, found: Record) -> bool:
    """Whether the robot does not fall although its wheels carry little.

    The estimator cannot tell a hand's force from the ground's. But legs with nothing under them stretch until
    the controller stops pushing, so the solution's normal forces can. A law that has none leaves them at zero.
    """
    if norm(vec(sensed.angular_velocity)) == 0.0:  # No hand is that still: the reading is made up, as in a test.
        return False
    known = found.normal_force[0] != 0.0 or found.lifting[0] != 0.0 or now.contact[0] + now.contact[1] == 0.0
    unloaded = known and found.normal_force[0] + found.normal_force[1] < _UNLOADED * settings.weight
    return unloaded and (rotation_of(sensed.orientation) @ vec(sensed.linear_acceleration))[2] > _SUPPORTED * GRAVITY


@part
def _running_fault(settings: Record, sensed: Record, tilt: float, phase: float, status: Record) -> float:
    if phase == GIVEN_UP or (tilt > settings.fall_angle and phase < SETTLING):
        return _FALL
    if max(abs(sensed.motor_velocities[2]), abs(sensed.motor_velocities[3])) > settings.wheel_speed:
        return _RUNAWAY
    if status.held_time > settings.lifted_time:
        return _LIFTED
    return _SOLVER if status.failed_ticks >= settings.failed_ticks else _NONE


@kernel
def supervise(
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
    held = status.ramp >= 1.0 and phase < SETTLING and _is_held(settings, sensed, now, found)
    status.held_time = max(status.held_time + (now.dt if held else -2.0 * now.dt), 0.0) if status.enabled else 0.0

    if status.fault in (_NONE, _FALL):  # A fall can be cleared, so it must not hide a cause that cannot.
        if wish.stop or sensed.fault >= 1.0:
            status.fault = _STOP if wish.stop else sensed.fault
        elif not sensed.waiting and not (
            _all_finite(measurement) and _all_finite(command) and _all_finite(found.torques)
        ):
            status.fault = _NOT_FINITE
    if status.enabled and not status.fault:
        status.fault = _running_fault(settings, sensed, tilt, phase, status)
    if status.fault or sensed.waiting:
        status.enabled = 0.0

    status.ramp = min(status.ramp + now.dt / (settings.start_time + 1e-9), 1.0) if status.enabled else 0.0
    for motor in range(4):
        torque = limit(status.ramp * found.torques[motor], settings.torque_limit[motor])
        torques[motor] = status.torques[motor] = torque if status.enabled else 0.0
