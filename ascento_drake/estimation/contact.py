"""The contact-aware estimator: a Kalman filter on the IMU and on those wheels that grip the ground."""

import math

from ascento_drake.dynamics.kinematics import KINEMATICS, point_velocity
from ascento_drake.dynamics.model import BASE, GRAVITY, MODEL, U_JOINTS, WHEELS
from ascento_drake.dynamics.rolling import axle, contact_point
from ascento_drake.estimation.estimate import ESTIMATE, ESTIMATOR, SENSING, read_sensors
from ascento_drake.estimation.ground import (
    GROUND,
    assume_level_ground,
    detect_contact,
    recall_slope,
    track_friction,
    track_slope,
)
from ascento_drake.estimation.kalman import BIAS, FILTER, UPDATE_WORK, correct, doubt, predict, start
from ascento_drake.estimation.loads import LOADS_WORK, wheel_loads
from ascento_drake.estimation.resistance import RESISTANCE, forget_resistance, track_resistance
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import agreed, basis, clip, limit, norm, rotation_of, unit
from ascento_drake.jit.records import Array, Record, copy, fields, layout
from ascento_drake.jit.vectors import Vec3, cross, mat, put, vec, vec3
from ascento_drake.signals import MEASUREMENT, STATUS

CONTACT_STATE = layout(
    estimate=ESTIMATE,
    sensing=SENSING,
    resistance=RESISTANCE,
    filter=FILTER,
    ground=GROUND,
    specific_force=3,
    late_spin=2,
    past_slip=2,
)
CONTACT_WORK = layout(kin=KINEMATICS, loads=LOADS_WORK, update=UPDATE_WORK)

_SLIP = 0.08  # A wheel slips at this speed over the ground. Speeds are in units of settings.speed_scale.
_ROLLING_NOISE, _LATERAL_NOISE, _VERTICAL_NOISE = 0.025, 0.05, 0.12
_BUMP = 0.15  # How much longer the way over a bump may be than the way along the ground.
_IMU_DELAY, _IMU_MISPLACED = 0.015, 0.15  # In s and in heights: what does not yet pass for slip.
_LONGEST_SLIP = 0.4  # s. By then the inertial speed is the less trustworthy one.
_GYRO_TIME, _MOST_GYRO_BIAS = 5.0, 0.05  # s, rad/s
_JOLT = 2.0 * GRAVITY  # Angular acceleration times height, beyond what driving gives.
_LYING = 0.7  # The cosine of a tilt from which the body may touch the ground.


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
def _missed_blow(settings: Record, old: Record, new: Record) -> float:
    """m/s that the accelerometer may have missed, going by the jolt that the gyro saw.

    It saturates, is filtered, or samples on both sides of a short blow. The wheels would then seem to slip.
    """
    height = settings.speed_scale**2 / GRAVITY
    return 2.0 * max(height * norm(vec(new.u[3:]) - vec(old.u[3:])) - _JOLT * new.dt, 0.0)


@part
def _slip(along: float, upwards: float, rim: float) -> float:
    """Of a hub's speed along the ground over its rim's, less what a bump under the wheel would explain."""
    detour = math.copysign(min(math.sqrt(along**2 + upwards**2) - abs(along), _BUMP * abs(along)), along)
    return clip(rim, min(along, along + detour), max(along, along + detour)) - rim


@part
def _use_wheel(model: Record, settings: Record, side: int, to_base: Vec3, state: Record, work: Record) -> float:
    """Corrects the filter by a wheel if that grips. Returns the best guess of its hub's speed along the ground."""
    new, f, ground, kin, scale = state.estimate, state.filter, state.ground, work.kin, settings.speed_scale
    n, wheel = vec(new.normal), WHEELS[side]
    t, hub = unit(cross(axle(model, kin, side), n)), vec(f.x) + to_base + vec(kin.v[wheel])
    sliding = vec(f.x) + to_base + point_velocity(kin, wheel, contact_point(model, kin, side, n))
    slip = _slip(t @ hub, n @ hub, t @ (hub - sliding))
    # An IMU that reports late agrees with an earlier reading of the wheel. Only what neither explains is certain.
    spin = model.sense[wheel] * new.u[U_JOINTS + wheel - 1]
    state.late_spin[side] += (spin - state.late_spin[side]) * (new.dt / (_IMU_DELAY + new.dt) if new.dt else 1.0)
    late_slip = slip + model.wheel_radius * (spin - state.late_spin[side])
    certain = agreed(slip, late_slip)
    gate = (0.5 if new.slipping[side] else 1.0) * _SLIP * scale + math.sqrt(f.P[0, 0] + f.P[1, 1])
    gate += _IMU_MISPLACED * scale**2 / GRAVITY * abs(axle(model, kin, side) @ vec(kin.w[BASE]))
    new.slipping[side] = 1.0 if new.contact[side] and abs(certain) > gate else 0.0
    # A true slip grows, or shrinks once the torque backs off. One that stays as it is soon counts as long.
    state.past_slip[side] += (slip - state.past_slip[side]) * new.dt / (_IMU_DELAY + new.dt)
    ageing = 10.0 if abs(slip - state.past_slip[side]) < 0.12 * abs(slip) else 1.0
    ground.slip_time[side] = ground.slip_time[side] + ageing * new.dt if new.slipping[side] else 0.0
    if not new.contact[side]:
        return t @ hub
    if not new.blocked[side]:  # On an edge, the force is not along the ground, and says nothing of its friction.
        track_friction(settings, side, certain, ground, new)
    # Friction opposes slip. Where it seems to drive it, or the slip does not end, the filter is what is wrong.
    absurd = new.slipping[side] and math.copysign(1.0, slip) * ground.traction[side] > 0.15 * settings.weight
    if absurd or min(ground.slip_time[0], ground.slip_time[1]) > _LONGEST_SLIP:
        doubt(f, slip)
    if not new.slipping[side]:
        correct(f, t, -slip, _ROLLING_NOISE * scale + abs(certain) + 2.0 * abs(slip - late_slip), work.update)
    correct(f, cross(n, t), -(cross(n, t) @ sliding), _LATERAL_NOISE * scale, work.update)
    correct(f, n, -(n @ hub), _VERTICAL_NOISE * scale, work.update)  # Loosely: bumps and planks lift a hub.
    # A wheel that agrees with the IMU is the better witness: it needs neither the IMU's place nor its bias.
    return t @ hub - slip / (1.0 + (certain / (0.5 * _SLIP * scale)) ** 4)


@part
def _begin(model: Record, settings: Record, to_base: Vec3, state: Record, kin: Record) -> None:
    """Both wheels grip level ground."""
    new, velocity = state.estimate, -to_base
    assume_level_ground(settings, state.ground, new)
    for side in range(2):
        velocity = velocity - 0.5 * point_velocity(kin, WHEELS[side], contact_point(model, kin, side, basis(2)))
        new.contact[side], new.slipping[side], new.load[side] = 1.0, 0.0, 0.5 * settings.weight
        state.ground.support[side] = state.ground.loaded_time[side] = 1.0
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
    read_sensors(model, settings, sensed, supervised, old, new, state.sensing, kin)
    R_WB, f_B = mat(kin.R[BASE]), mat(model.R_BI) @ vec(sensed.linear_acceleration)
    to_base = -cross(vec(kin.w[BASE]), R_WB @ vec(model.p_BI))  # From the IMU's velocity to the base's.
    ahead = unit(cross(R_WB @ basis(1), vec(new.normal)))
    on_its_wheels = new.enabled and not new.carried and kin.R[BASE, 2, 2] >= _LYING
    if old.normal[2] == 0.0 or new.carried:
        _begin(model, settings, to_base, state, kin)
    elif new.dt > 0.0:
        if not state.sensing.heading.distrusted:
            _learn_gyro_bias(old, new)
        wheel_loads(model, kin, old, new, R_WB @ (f_B - vec(f.x[BIAS:])), ahead, supervised.torques, work.loads)
        detect_contact(settings, work.loads, state.ground, new)
        if not on_its_wheels:  # Hands or the body take forces that are not the wheels'.
            assume_level_ground(settings, state.ground, new)
        elif new.blocked[0] or new.blocked[1]:
            recall_slope(settings, state.ground, new)
        else:
            track_slope(settings, work.loads, ahead, state.ground, new)
        predict(f, R_WB, f_B, norm(f_B - vec(state.specific_force)), new.dt)
        doubt(f, _missed_blow(settings, old, new))
    put(state.specific_force, f_B)
    left = _use_wheel(model, settings, 0, to_base, state, work)
    right = _use_wheel(model, settings, 1, to_base, state, work)
    new.speed = 0.5 * (left + right)
    if on_its_wheels and new.dt > 0.0:
        track_resistance(model, settings, kin, work.loads, ahead, vec3(left, right, 0.0), state.resistance, new)
    else:
        forget_resistance(state.resistance, new)
    put(new.accelerometer_bias, vec(f.x[BIAS:]))
    put(new.u, vec(f.x) + to_base)
    position = vec(old.q) + (0.5 * new.dt) * (vec(old.u) + vec(new.u))
    above_ground = model.wheel_radius - 0.5 * (kin.p[WHEELS[0], 2] + kin.p[WHEELS[1], 2])
    put(new.q, vec3(position[0], position[1], position[2] if not new.contact[0] + new.contact[1] else above_ground))
    copy(estimate, new_state)
