"""The part of the estimate that follows from the sensors directly: the time, the attitude and the joints."""

from ascento_drake.dynamics.kinematics import Kinematics, update_poses, update_twists, update_velocities
from ascento_drake.dynamics.legs import along_leg, hub_in_base, lean_of_legs, set_stroke_rates
from ascento_drake.dynamics.linkage import STRIDE, Linkage, assemble_leg, close_loops, is_regular, set_passive_rates
from ascento_drake.dynamics.model import BASE, Model
from ascento_drake.dynamics.motors import wheel_spin
from ascento_drake.dynamics.sizes import NU, Q_JOINTS, U_JOINTS
from ascento_drake.estimation.attitude import Attitude, correct_attitude, is_raw, predict_attitude
from ascento_drake.estimation.heading import Heading, hold_heading
from ascento_drake.estimation.settings import EstimatorSettings
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, clip, compose, nearest_turn, rotation_of, zero
from ascento_drake.jit.records import Array, Out, Record, array, clear, copy
from ascento_drake.jit.vectors import mat, put, vec
from ascento_drake.signals import Estimate, Sensed, Supervision

_SHORTEST_TICK, _LONGEST_TICK, _CLOCK_LEAP = 0.01, 4.0, 100.0  # In periods.
_SINGULAR = 0.6  # A leg is singular if its posture's motion extends it by less than this share of what it should.
_LYING = 0.7  # The cosine of a tilt from which the body may touch the ground.


class ReadingState(Record):
    clock: float  # The last reading's time.
    heading: Heading
    attitude: Attitude  # Only for an IMU without an orientation.
    standing_determinant: Array = array(2)  # Of each leg's loops; zero until they have been assembled.


class Pose(Record):
    """The robot at the readings, with the base at the origin and at rest."""

    kin: Kinematics
    linkage: Linkage
    stroke_rates: Array = array(NU)  # The u that would extend both legs at 1 m/s,
    stroking: Kinematics  # and the velocities that it gives.


@part
def has_begun(estimate: Estimate) -> bool:
    """False for the state before the first tick."""
    return estimate.normal[2] > 0.0


@part
def is_on_its_wheels(estimate: Estimate) -> bool:
    """False while hands or the body may take forces."""
    upright = (rotation_of(estimate.q[3:]) @ basis(2))[2] >= _LYING
    return estimate.enabled > 0.0 and not estimate.carried and not estimate.grounded and upright


@part
def _keep_time(period: float, last_clock: float, old: Estimate, new: Out[Estimate]) -> None:
    """A tick lasts as long as the clock says, and a period if the clock stands still, jumps or is not in seconds."""
    periods = (new.time - old.time) / period
    new.dt = min(new.time - old.time, _LONGEST_TICK * period) if _SHORTEST_TICK <= periods < _CLOCK_LEAP else period
    if periods < _SHORTEST_TICK and (periods > -_CLOCK_LEAP or new.time == last_clock):
        new.time = old.time + period  # A coarse clock will catch up, and this period must not count twice.


@part
def motor_angle(model: Model, motor: int, sensed: Sensed) -> float:
    """The reading of a leg's motor, without the whole turns that its encoder may have added."""
    centre = 0.5 * (model.possible_range[motor, 0] + model.possible_range[motor, 1])
    return nearest_turn(sensed.motor_positions[motor], centre)


@part
def _read_leg(
    model: Model, side: int, sensed: Sensed, state: Out[ReadingState], linkage: Out[Linkage], new: Out[Estimate]
) -> None:
    """new.q comes with the last tick's angles, from which the loops are closed if the motors have not leapt."""
    moved = 0.0
    for motor in range(side * model.leg_motors, (side + 1) * model.leg_motors):
        entry = Q_JOINTS + model.motor_joint[motor]
        angle = clip(motor_angle(model, motor, sensed), model.regular_range[motor, 0], model.regular_range[motor, 1])
        moved, new.q[entry] = max(moved, abs(angle - new.q[entry])), angle
    new.unclosed[side], standing = 0.0, state.standing_determinant[side]
    if model.leg_loops and not (
        standing and moved < STRIDE and is_regular(close_loops(model, side, new.q, linkage), standing)
    ):
        state.standing_determinant[side], new.unclosed[side] = assemble_leg(model, side, new.q, linkage)
    set_passive_rates(model, side, linkage, new.u)


@part
def _read_attitude(
    model: Model, settings: EstimatorSettings, sensed: Sensed, old: Estimate, heading: Out[Heading], new: Out[Estimate]
) -> None:
    quaternion, to_base = new.q[3:], settings.quaternion_IB
    compose(sensed.orientation[0], vec(sensed.orientation[1:]), to_base[0], vec(to_base[1:]), quaternion)
    w_B = mat(model.R_BI) @ vec(sensed.angular_velocity) - vec(old.gyro_bias)
    if new.dt > 0.0:
        by_gyro = 0.5 * (old.u[5] + (rotation_of(quaternion) @ w_B)[2])
        by_wheels = model.wheel_radius * (wheel_spin(model, 1, new.u) - wheel_spin(model, 0, new.u)) / settings.track
        hold_heading(old.q[3:], by_gyro, by_wheels, new.dt, heading, quaternion)
    put(new.u[3:], rotation_of(quaternion) @ w_B)


@part
def _measure_legs(model: Model, pose: Out[Pose], new: Out[Estimate]) -> None:
    kin, stroking = pose.kin, pose.stroking
    clear(pose.stroke_rates)
    for side in range(2):
        hub, velocity = hub_in_base(model, kin, side)
        new.leg_height[side] = model.wheel_radius + along_leg(model, hub) @ hub
        new.leg_rate[side] = along_leg(model, hub) @ velocity
        set_stroke_rates(model, side, new.leg_height[side], pose.linkage, pose.stroke_rates)
    copy(stroking.R[: model.bodies], kin.R)
    copy(stroking.p, kin.p)
    copy(stroking.axis, kin.axis)
    update_twists(model, pose.stroke_rates, stroking)
    for side in range(2):
        outwards = mat(kin.R[BASE]) @ along_leg(model, hub_in_base(model, kin, side)[0])
        extending = outwards @ vec(stroking.v[model.wheel[side]])
        new.singular[side] = 1.0 if model.swings and extending < _SINGULAR else 0.0
    new.lean = lean_of_legs(model, kin)


@part
def read_sensors(
    model: Model,
    settings: EstimatorSettings,
    sensed: Sensed,
    status: Supervision,
    old: Estimate,
    state: Out[ReadingState],
    pose: Out[Pose],
    new: Out[Estimate],
) -> None:
    """`new` comes as a copy of `old`. The base's position and velocity are left at zero, for the caller to find."""
    new.time, new.dt = sensed.time, 0.0
    new.enabled, new.carried, new.grounded = status.enabled, status.carried, status.grounded
    if has_begun(old):
        _keep_time(settings.period, state.clock, old, new)
    state.clock = sensed.time
    for motor in range(model.motors):
        new.u[U_JOINTS + model.motor_joint[motor]] = sensed.motor_velocities[motor]
    for side in range(2):
        new.q[Q_JOINTS + model.wheel[side] - 1] = sensed.motor_positions[model.motors - 2 + side]
        _read_leg(model, side, sensed, state, pose.linkage, new)
    raw = is_raw(sensed)
    if raw:
        predict_attitude(model, sensed, is_on_its_wheels(new), state.attitude, new)
        put(new.u[3:], rotation_of(new.q[3:]) @ (vec(state.attitude.rate) - vec(new.gyro_bias)))
    else:
        _read_attitude(model, settings, sensed, old, state.heading, new)
    state.attitude.known, state.attitude.running = 1.0 - sensed.waiting, 1.0 if raw else 0.0
    put(new.q, zero())
    put(new.u, zero())
    update_poses(model, new.q, zero(), pose.kin)
    update_velocities(model, new.u, pose.kin)
    if raw:
        correct_attitude(model, settings, pose.kin, old, is_on_its_wheels(new), state.attitude)
    _measure_legs(model, pose, new)
