"""The contact-aware estimator: a Kalman filter on the IMU and on those wheels that grip the ground."""

import math

from ascento_drake.dynamics.kinematics import KINEMATICS, point_velocity
from ascento_drake.dynamics.rolling import axle, contact_point
from ascento_drake.estimation.estimate import ESTIMATE, ESTIMATOR, heading_of, read_sensors
from ascento_drake.estimation.kalman import BIAS, FILTER, GRADIENT, UPDATE_WORK, correct, predict, start
from ascento_drake.estimation.loads import LOADS_WORK, wheel_loads
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import basis, clip, limit, norm, rotation_of, unit
from ascento_drake.jit.records import Array, Record, copy, fields, layout
from ascento_drake.jit.vectors import Vec3, cross, mat, put, vec, vec3
from ascento_drake.robot.model import BASE, MODEL, WHEELS
from ascento_drake.signals import MEASUREMENT, STATUS

CONTACT_STATE = layout(
    estimate=ESTIMATE,
    filter=FILTER,
    specific_force=3,
    traction=2,  # N, filtered like the loads.
    slip_time=2,
    grip_time=2,  # Since a wheel last was in the air.
)
CONTACT_WORK = layout(kin=KINEMATICS, loads=LOADS_WORK, update=UPDATE_WORK)

_LOAD_FILTER = 0.008  # s
_LIFT_OFF, _TOUCH_DOWN = 0.08, 0.25  # Of a wheel's share of the weight.
_SLIP = 0.08  # A wheel slips at this speed over the ground. Speeds are in units of settings.speed_scale.
_ROLLING_NOISE, _LATERAL_NOISE, _VERTICAL_NOISE = 0.025, 0.1, 0.12
_LONGEST_SLIP = 0.4  # s. By then the inertial speed is the less trustworthy one.
_SETTLING = 0.03  # s after touch-down in which slip says nothing about friction.
_BACK_OFF, _LEAST_FRICTION = 0.7, 0.08
_PROBING, _FORGETTING = 1.5, 0.1  # Per second: how fast a lowered bound rises while in use, and the grip at any time.
_GYRO_TIME, _MOST_GYRO_BIAS = 5.0, 0.05  # s, rad/s


@part
def _learn_gyro_bias(old: Record, new: Record) -> None:
    """From how the gyro disagrees with the IMU's own, drift-free tilt."""
    R_WB = rotation_of(new.q[3:])
    D = R_WB @ rotation_of(old.q[3:]).T
    turned = 0.5 * (cross(basis(0), D @ basis(0)) + cross(basis(1), D @ basis(1)) + cross(basis(2), D @ basis(2)))
    error = R_WB.T @ ((0.5 * new.dt) * (vec(old.u[3:]) + vec(new.u[3:])) - turned)
    for i in range(3):
        new.gyro_bias[i] = limit(old.gyro_bias[i] + limit(error[i], 0.01) / _GYRO_TIME, _MOST_GYRO_BIAS)


@part
def _detect_contact(settings: Record, state: Record, loads: Record) -> None:
    new = state.estimate
    share = new.dt / (_LOAD_FILTER + new.dt)
    for side in range(2):
        # An impact is clipped, or the filter would remember it for long after the wheel has bounced off.
        new.load[side] += share * (clip(loads.normal[side], -settings.weight, 2.0 * settings.weight) - new.load[side])
        state.traction[side] += share * (loads.traction[side] - state.traction[side])
    total = new.load[0] + new.load[1]
    for side in range(2):
        threshold = (_LIFT_OFF if new.contact[side] else _TOUCH_DOWN) * 0.5 * settings.weight
        new.contact[side] = 1.0 if min(new.load[side], 0.7 * total) > threshold else 0.0
        state.grip_time[side] = min(state.grip_time[side] + new.dt, 1.0) if new.contact[side] else 0.0


@part
def _track_friction(settings: Record, side: int, slip: float, state: Record) -> None:
    """A wheel that is driven into slip shows the friction. The bound drops below that, so that it grips again."""
    new, traction = state.estimate, state.traction[side]
    used = abs(traction) / max(new.load[side], 0.1 * settings.weight)
    if new.slipping[side] and slip * traction < 0.0 and state.grip_time[side] > _SETTLING:
        new.friction[side] = clip(_BACK_OFF * used, min(_LEAST_FRICTION, settings.friction), settings.friction)
        new.grip = min(new.grip, new.grip + 40.0 * new.dt * (max(used, _LEAST_FRICTION) - new.grip))
    elif not new.slipping[side]:
        rise = _PROBING if used > 0.7 * new.friction[side] or new.friction[side] < new.grip else _FORGETTING
        new.friction[side] = min(new.friction[side] + rise * new.dt, settings.friction)
        new.grip = min(max(new.grip + 0.5 * _FORGETTING * new.dt, min(used, new.friction[side])), settings.friction)


@part
def _use_wheel(model: Record, settings: Record, side: int, to_base: Vec3, state: Record, work: Record) -> float:
    """Corrects the filter by a wheel if that grips. Returns the best guess of its hub's speed along the ground."""
    new, f, kin, scale = state.estimate, state.filter, work.kin, settings.speed_scale
    n, wheel = vec(new.normal), WHEELS[side]
    t, zero = unit(cross(axle(model, kin, side), n)), vec3(0.0, 0.0, 0.0)
    rim = to_base + point_velocity(kin, wheel, contact_point(model, kin, side, n))
    slip, hub_speed = t @ (vec(f.x) + rim), t @ (vec(f.x) + to_base + vec(kin.v[wheel]))
    gate = (0.5 if new.slipping[side] else 1.0) * _SLIP * scale + 2.0 * math.sqrt(f.P[0, 0] + f.P[1, 1])
    new.slipping[side] = 1.0 if new.contact[side] and abs(slip) > gate else 0.0
    state.slip_time[side] = state.slip_time[side] + new.dt if new.slipping[side] else 0.0
    if not new.contact[side]:
        return hub_speed
    _track_friction(settings, side, slip, state)
    if min(state.slip_time[0], state.slip_time[1]) > _LONGEST_SLIP:
        f.P[0, 0] += slip**2
        f.P[1, 1] += slip**2
    if not new.slipping[side]:
        correct(f, t, zero, -slip, (_ROLLING_NOISE * scale) ** 2, work.update)
    sideways = cross(n, t) @ (vec(f.x) + rim)
    correct(f, cross(n, t), zero, -sideways, (_LATERAL_NOISE * scale) ** 2 + 25.0 * sideways**2, work.update)
    # The hub rises as the gradient says. Bumps and planks break that, so a large error counts for little.
    v = vec(f.x) + to_base + vec(kin.v[wheel])
    upwards = vec3(-f.x[GRADIENT], -f.x[GRADIENT + 1], 1.0)
    rise, travel = upwards @ v, (hub_speed - (0.0 if new.slipping[side] else slip)) * t
    correct(f, upwards, -travel, -rise, (_VERTICAL_NOISE * scale) ** 2 + 4.0 * rise**2, work.update)
    return hub_speed if new.slipping[side] else hub_speed - slip


@part
def _begin(model: Record, settings: Record, to_base: Vec3, state: Record, kin: Record) -> None:
    """Both wheels grip level ground."""
    new, velocity = state.estimate, -to_base
    put(new.normal, basis(2))
    new.grip = settings.friction
    for side in range(2):
        velocity = velocity - 0.5 * point_velocity(kin, WHEELS[side], contact_point(model, kin, side, basis(2)))
        new.contact[side], new.load[side], new.friction[side] = 1.0, 0.5 * settings.weight, settings.friction
        state.grip_time[side] = 1.0
    start(state.filter, velocity)


@kernel
def estimate_with_contacts(
    robot: Array,
    estimator: Array,
    scratch: Array,
    measurement: Array,
    status: Array,
    last_state: Array,
    new_state: Array,
    estimate: Array,
) -> None:
    model, settings, work = fields(robot, MODEL), fields(estimator, ESTIMATOR), fields(scratch, CONTACT_WORK)
    sensed, supervised = fields(measurement, MEASUREMENT), fields(status, STATUS)
    copy(new_state, last_state)
    old, state = fields(last_state, CONTACT_STATE).estimate, fields(new_state, CONTACT_STATE)
    new, f, kin = state.estimate, state.filter, work.kin
    read_sensors(model, settings, sensed, supervised, old, new, kin)
    R_WB, f_B = mat(kin.R[BASE]), mat(model.R_BI) @ vec(sensed.linear_acceleration)
    to_base = -cross(vec(kin.w[BASE]), R_WB @ vec(model.p_BI))  # From the IMU's velocity to the base's.
    if old.normal[2] == 0.0:
        _begin(model, settings, to_base, state, kin)
    elif new.dt > 0.0:
        _learn_gyro_bias(old, new)
        ahead = unit(cross(R_WB @ basis(1), vec(new.normal)))
        wheel_loads(model, kin, old, new, R_WB @ (f_B - vec(f.x[BIAS:])), ahead, supervised.torques, work.loads)
        _detect_contact(settings, state, work.loads)
        rolled = 0.5 * new.dt * (abs(sensed.motor_velocities[2]) + abs(sensed.motor_velocities[3]))
        predict(f, R_WB, f_B, norm(f_B - vec(state.specific_force)), rolled, new.dt)
    put(state.specific_force, f_B)
    new.speed = 0.5 * (
        _use_wheel(model, settings, 0, to_base, state, work) + _use_wheel(model, settings, 1, to_base, state, work)
    )

    # Only the slope along the heading is passed on. Across it, a step under one wheel would look the same.
    heading = heading_of(new.q[3:])
    slope = limit(heading[0] * f.x[GRADIENT] + heading[1] * f.x[GRADIENT + 1], 0.7)
    put(new.normal, unit(basis(2) - slope * heading))
    put(new.accelerometer_bias, vec(f.x[BIAS:]))
    put(new.u, vec(f.x) + to_base)
    position = vec(old.q) + (0.5 * new.dt) * (vec(old.u) + vec(new.u))
    above_ground = model.wheel_radius - 0.5 * (kin.p[WHEELS[0], 2] + kin.p[WHEELS[1], 2])
    put(new.q, vec3(position[0], position[1], position[2] if not new.contact[0] + new.contact[1] else above_ground))
    copy(estimate, new_state)
