"""The contact-aware estimator: a Kalman filter on the IMU and on those wheels that grip the ground.

The filter predicts the IMU's velocity with the accelerometer. Each wheel on the ground then tells it three things: the
contact point moves neither along the ground (unless it slips) nor across it, and the hub hardly leaves it.
"""

import math

from ascento_drake.dynamics.kinematics import Kinematics, point_velocity
from ascento_drake.dynamics.model import BASE, GRAVITY, Model
from ascento_drake.dynamics.rolling import axle, contact_point
from ascento_drake.estimation.ground import (
    GroundState,
    assume_level_ground,
    detect_contact,
    recall_slope,
    track_friction,
    track_slope,
)
from ascento_drake.estimation.loads import Loads, wheel_loads
from ascento_drake.estimation.readings import Pose, ReadingState, has_begun, is_on_its_wheels, read_sensors
from ascento_drake.estimation.resistance import ResistanceState, forget_resistance, track_resistance
from ascento_drake.estimation.settings import EstimatorSettings
from ascento_drake.estimation.slip import SLIP_SPEED, SlipState, detect_slip, filter_is_wrong, slip_beyond_bump
from ascento_drake.estimation.velocity import BIAS, STATES, Filter, inflate_covariance, measure, predict, start
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import basis, limit, norm, rotation_of, unit
from ascento_drake.jit.records import Array, Out, Record, array, copy
from ascento_drake.jit.vectors import Vec3, cross, mat, put, vec, vec3
from ascento_drake.signals import Estimate, Sensed, Supervision

_ROLLING_NOISE, _LATERAL_NOISE, _VERTICAL_NOISE = 0.025, 0.05, 0.12  # In units of the speed scale.
_GYRO_TIME, _GYRO_STEP, _MOST_GYRO_BIAS = 5.0, 0.01, 0.05  # s, rad in a tick, and rad/s.
_JOLT = 2.0 * GRAVITY  # Angular acceleration times height, beyond what driving gives.


class ContactState(Record):
    estimate: Estimate
    readings: ReadingState
    resistance: ResistanceState
    filter: Filter
    ground: GroundState
    slip: SlipState
    specific_force: Array = array(3)  # The last reading, in base axes.


class ContactWork(Record):
    pose: Pose
    loads: Loads
    gain: Array = array(STATES)


@part
def _learn_gyro_bias(old: Estimate, new: Out[Estimate]) -> None:
    """bias' = (the gyro's rate - the rate of the IMU's own, drift-free orientation) / 5 s."""
    R_WB = rotation_of(new.q[3:])
    D = R_WB @ rotation_of(old.q[3:]).T
    turned = 0.5 * (cross(basis(0), D @ basis(0)) + cross(basis(1), D @ basis(1)) + cross(basis(2), D @ basis(2)))
    error = R_WB.T @ ((0.5 * new.dt) * (vec(old.u[3:]) + vec(new.u[3:])) - turned)
    for i in range(3):
        new.gyro_bias[i] = limit(old.gyro_bias[i] + limit(error[i], _GYRO_STEP) / _GYRO_TIME, _MOST_GYRO_BIAS)


@part
def _missed_blow(settings: EstimatorSettings, old: Estimate, new: Estimate) -> float:
    """m/s that the accelerometer may have missed, going by the jolt that the gyro saw: 2 (height |dw| - 2 g dt).

    It saturates, is filtered, or samples on both sides of a short blow. The wheels would then seem to slip.
    """
    return 2.0 * max(settings.height_scale * norm(vec(new.u[3:]) - vec(old.u[3:])) - _JOLT * new.dt, 0.0)


@part
def _use_wheel(
    model: Model,
    settings: EstimatorSettings,
    side: int,
    to_base: Vec3,
    state: Out[ContactState],
    work: Out[ContactWork],
) -> float:
    """Corrects the filter by a wheel if that grips. Returns the best guess of its hub's speed along the ground."""
    new, f, kin, scale = state.estimate, state.filter, work.pose.kin, settings.speed_scale
    n, wheel, a = vec(new.normal), model.wheel[side], axle(model, kin, side)
    t, hub = unit(cross(a, n)), vec(f.x) + to_base + vec(kin.v[wheel])
    sliding = vec(f.x) + to_base + point_velocity(kin, wheel, contact_point(model, kin, side, n))
    slip, deviation = slip_beyond_bump(t @ hub, n @ hub, t @ (hub - sliding)), math.sqrt(f.P[0, 0] + f.P[1, 1])
    certain, lateness = detect_slip(model, settings, side, slip, deviation, a @ vec(kin.w[BASE]), state.slip, new)
    if not new.contact[side]:
        return t @ hub
    if not new.blocked[side]:  # On an edge, the force is not along the ground, and says nothing of its friction.
        track_friction(settings, side, certain, state.ground, new)
    if filter_is_wrong(settings, new.slipping[side], slip, state.ground.traction[side], state.slip):
        inflate_covariance(f, slip)
    if not new.slipping[side]:
        measure(f, t, -slip, _ROLLING_NOISE * scale + abs(certain) + 2.0 * lateness, work.gain)
    measure(f, cross(n, t), -(cross(n, t) @ sliding), _LATERAL_NOISE * scale, work.gain)
    measure(f, n, -(n @ hub), _VERTICAL_NOISE * scale, work.gain)  # Loosely: bumps and planks lift a hub.
    # A wheel that agrees with the IMU is the better witness: it needs neither the IMU's place nor its bias.
    return t @ hub - slip / (1.0 + (certain / (0.5 * SLIP_SPEED * scale)) ** 4)


@part
def _begin(model: Model, settings: EstimatorSettings, kin: Kinematics, to_base: Vec3, state: Out[ContactState]) -> None:
    """Both wheels grip level ground."""
    new, velocity = state.estimate, -to_base
    assume_level_ground(settings, state.ground, new)
    for side in range(2):
        velocity -= 0.5 * point_velocity(kin, model.wheel[side], contact_point(model, kin, side, basis(2)))
        new.contact[side], new.slipping[side], new.load[side] = 1.0, 0.0, 0.5 * settings.weight
        state.ground.support[side] = state.ground.loaded_time[side] = 1.0
    start(state.filter, velocity)


@part
def _follow_ground(
    settings: EstimatorSettings, loads: Loads, ahead: Vec3, on_its_wheels: bool, state: Out[ContactState]
) -> None:
    new = state.estimate
    detect_contact(settings, loads, state.ground, new)
    if not on_its_wheels:  # Hands or the body take forces that are not the wheels'.
        assume_level_ground(settings, state.ground, new)
    elif new.blocked[0] or new.blocked[1]:
        recall_slope(settings, state.ground, new)
    else:
        track_slope(settings, loads, ahead, state.ground, new)


@kernel
def estimate_with_contacts(
    model: Model,
    settings: EstimatorSettings,
    work: Out[ContactWork],
    sensed: Sensed,
    status: Supervision,
    last: ContactState,
    state: Out[ContactState],
    estimate: Out[Estimate],
) -> None:
    """One tick of the estimator."""
    copy(state, last)
    old, new, f, kin = last.estimate, state.estimate, state.filter, work.pose.kin
    read_sensors(model, settings, sensed, status, old, state.readings, work.pose, new)
    R_WB, f_B = mat(kin.R[BASE]), mat(model.R_BI) @ vec(sensed.linear_acceleration)
    to_base = -cross(vec(kin.w[BASE]), R_WB @ vec(model.p_BI))  # From the IMU's velocity to the base's.
    ahead = unit(cross(R_WB @ basis(1), vec(new.normal)))
    on_its_wheels = is_on_its_wheels(new)
    if not has_begun(old) or new.carried:
        _begin(model, settings, kin, to_base, state)
    elif new.dt > 0.0:
        if not state.readings.heading.distrusted and not state.readings.attitude.running:
            _learn_gyro_bias(old, new)
        wheel_loads(model, work.pose, old, new, R_WB @ (f_B - vec(f.x[BIAS:])), ahead, status.torques, work.loads)
        _follow_ground(settings, work.loads, ahead, on_its_wheels, state)
        predict(f, R_WB, f_B, norm(f_B - vec(state.specific_force)), new.dt)
        inflate_covariance(f, _missed_blow(settings, old, new))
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
    put(new.q, vec(old.q) + (0.5 * new.dt) * (vec(old.u) + vec(new.u)))
    if new.contact[0] or new.contact[1]:
        new.q[2] = model.wheel_radius - 0.5 * (kin.p[model.wheel[0], 2] + kin.p[model.wheel[1], 2])
    copy(estimate, new)
