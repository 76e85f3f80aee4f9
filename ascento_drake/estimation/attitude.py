"""The attitude from a gyro and an accelerometer: an error-state Kalman filter that the wheels aid.

An accelerometer feels gravity and the robot's own acceleration alike. So the filter integrates it to the IMU's
velocity v, which the wheels measure. A tilt error e makes the two drift apart at g e, and that corrects it:

    R' = R [w - b_w],    v' = R (f - b_f) - g z,    e' = -R db_w,    dv' = g e x z - R db_f - v x R db_w

Here w and f are the readings in base axes, b_w and b_f their biases, z points up, and d marks an error. The wheels
also measure the rate of turn, which gives the gyro's bias about the vertical. Nothing measures the heading itself.
"""

import math

from ascento_drake.dynamics.kinematics import Kinematics, point_velocity
from ascento_drake.dynamics.model import BASE, GRAVITY, Model
from ascento_drake.dynamics.rolling import contact_point
from ascento_drake.estimation.kalman import correct, transpose
from ascento_drake.estimation.settings import EstimatorSettings
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, limit, low_pass, norm, rotation_of, turn, unit, zero
from ascento_drake.jit.records import Array, Out, Record, array, clear
from ascento_drake.jit.vectors import Mat3, Vec3, cross, mat, put, vec, vec3
from ascento_drake.signals import Estimate, Sensed

_VELOCITY, _TILT, _GYRO, _ACCELEROMETER, _STATES = 0, 3, 6, 9, 12

# Standard deviations at the start: m/s, rad, rad/s and m/s^2.
_START_VELOCITY, _START_TILT, _START_GYRO, _START_ACCELEROMETER = 10.0, 0.1, 0.02, 0.05
# Of the random walks of the same four, per root of a second.
_VELOCITY_WALK, _TILT_WALK, _GYRO_WALK, _ACCELEROMETER_WALK = 0.01, 0.0005, 0.0002, 0.001
_HANDLED_WALK = 0.01  # The tilt's while hands may move the robot, so that the biases do not learn their motion.
_SCALE_WALK = 0.003  # The tilt's per rad/s of tilting, for the gyro's scale error.
_ROLLING_NOISE, _HANDLED_NOISE = 0.025, 0.3  # Of a measured velocity, in units of the speed scale.
_UNEVEN_ROLLING = 1.0  # The share of the wheels' speeds by which the measured turn counts as noisy.
_START_VIBRATION, _VIBRATION_TIME = 1.0, 0.2  # m/s^2 and s
_LEAN_IN_DOUBT = 0.35  # rad by which vibration and acceleration may turn one reading away from the vertical.
_MOST_GYRO_BIAS, _MOST_ACCELEROMETER_BIAS = 0.2, 1.0


class Attitude(Record):
    known: float  # 1 if the last estimate's attitude can be built on,
    running: float  # and if this filter gave it.
    x: Array = array(_STATES)  # The tilt error in it is applied in the next tick.
    P: Array = array(_STATES, _STATES)
    rate: Array = array(3)  # The last readings, in base axes.
    force: Array = array(3)
    vibration: float  # The variance of one axis of the specific force.
    gain: Array = array(_STATES)


@part
def is_raw(sensed: Sensed) -> bool:
    """An IMU without an orientation sends a quaternion of zeros."""
    return sensed.orientation[0] == 0.0 and vec(sensed.orientation[1:]) @ vec(sensed.orientation[1:]) == 0.0


@part
def _first_attitude(force: Vec3, quaternion: Out[Array]) -> None:
    """One reading cannot tell a small lean from an acceleration, so a robot that seems nearly upright starts so."""
    across = cross(force, basis(2))
    lean = math.atan2(norm(across), force[2])
    quaternion[0] = 1.0
    put(quaternion[1:], zero())
    if lean > _LEAN_IN_DOUBT:
        turn(quaternion, lean * (unit(across) if norm(across) > 0.0 else basis(1)))


@part
def _start(gyro_bias: Vec3, f: Out[Attitude]) -> None:
    clear(f.x)
    clear(f.P)
    put(f.x[_GYRO:], gyro_bias)
    f.vibration = _START_VIBRATION**2
    for i in range(3):
        f.P[_VELOCITY + i, _VELOCITY + i] = _START_VELOCITY**2
        f.P[_TILT + i, _TILT + i] = _START_TILT**2 if i < 2 else 0.0
        f.P[_GYRO + i, _GYRO + i] = _START_GYRO**2
        f.P[_ACCELEROMETER + i, _ACCELEROMETER + i] = _START_ACCELEROMETER**2


@part
def _spread_errors(R_WB: Mat3, dt: float, f: Out[Attitude]) -> None:
    """P := F P F', with F from the errors' equations."""
    for _ in range(2):
        for i in range(_STATES):
            row = f.P[i]
            tilt, drift = vec(row[_TILT:]), R_WB @ vec(row[_GYRO:])
            gained = GRAVITY * cross(tilt, basis(2)) - R_WB @ vec(row[_ACCELEROMETER:]) - cross(vec(f.x), drift)
            put(row, vec(row) + dt * gained)
            put(row[_TILT:], tilt - dt * vec3(drift[0], drift[1], 0.0))
        transpose(f.P, _STATES)


@part
def _add_noise(turning: Vec3, jolt: Vec3, shock: Vec3, on_its_wheels: bool, dt: float, f: Out[Attitude]) -> None:
    """`jolt` and `shock` are the steps in the gyro's and the accelerometer's readings.

    White noise of variance s^2 on three axes makes steps of mean square 6 s^2. A step in the rate falls anywhere
    within the tick, which leaves a variance of (step dt)^2 / 12 in the angle.
    """
    felt = shock @ shock / 6.0
    f.vibration += (min(felt, GRAVITY**2) - f.vibration) * low_pass(_VIBRATION_TIME, dt)
    walk = (_TILT_WALK if on_its_wheels else _HANDLED_WALK) + _SCALE_WALK * norm(cross(turning, basis(2)))
    for i in range(3):
        f.P[_VELOCITY + i, _VELOCITY + i] += dt * _VELOCITY_WALK**2 + dt**2 * max(f.vibration, felt)
        f.P[_TILT + i, _TILT + i] += dt * walk**2 + dt**2 * (jolt @ jolt) / 12.0 if i < 2 else 0.0
        f.P[_GYRO + i, _GYRO + i] += dt * _GYRO_WALK**2
        f.P[_ACCELEROMETER + i, _ACCELEROMETER + i] += dt * _ACCELEROMETER_WALK**2
        f.x[_GYRO + i] = limit(f.x[_GYRO + i], _MOST_GYRO_BIAS)
        f.x[_ACCELEROMETER + i] = limit(f.x[_ACCELEROMETER + i], _MOST_ACCELEROMETER_BIAS)


@part
def predict_attitude(model: Model, sensed: Sensed, on_its_wheels: bool, f: Out[Attitude], new: Out[Estimate]) -> None:
    """Advances the quaternion in new.q from the last tick's, and sets new.gyro_bias."""
    quaternion, R_BI = new.q[3:], mat(model.R_BI)
    rate, force = R_BI @ vec(sensed.angular_velocity), R_BI @ vec(sensed.linear_acceleration)
    if not f.known:
        _first_attitude(force, quaternion)
    if not (f.known and f.running):
        _start(vec(new.gyro_bias), f)
    else:
        turn(quaternion, vec(f.x[_TILT:]))
        put(f.x[_TILT:], zero())
        turning = rotation_of(quaternion) @ (0.5 * (rate + vec(f.rate)) - vec(f.x[_GYRO:]))
        turn(quaternion, new.dt * turning)
        R_WB = rotation_of(quaternion)
        put(f.x, vec(f.x) + new.dt * (R_WB @ (force - vec(f.x[_ACCELEROMETER:])) - GRAVITY * basis(2)))
        _spread_errors(R_WB, new.dt, f)
        _add_noise(turning, rate - vec(f.rate), force - vec(f.force), on_its_wheels, new.dt, f)
    put(f.rate, rate)
    put(f.force, force)
    put(new.gyro_bias, vec(f.x[_GYRO:]))


@part
def _measure_velocity(velocity: Vec3, noise: float, vertical_noise: float, f: Out[Attitude]) -> None:
    for i in range(3):
        error = velocity[i] - f.x[_VELOCITY + i]
        correct(f.x, f.P, _STATES, _VELOCITY, basis(i), error, noise if i < 2 else vertical_noise, f.gain)


@part
def correct_attitude(
    model: Model, settings: EstimatorSettings, kin: Kinematics, old: Estimate, on_its_wheels: bool, f: Out[Attitude]
) -> None:
    """The contact point of a wheel that grips is at rest. Off its wheels, the robot is taken to stay about still.

    `kin` has the base at rest, and `old` says which wheels grip.
    """
    scale, R_WB = settings.speed_scale, mat(kin.R[BASE])
    if not on_its_wheels:
        _measure_velocity(zero(), _HANDLED_NOISE * scale, _HANDLED_NOISE * scale, f)
        return
    imu, total, apart, gripping = cross(vec(kin.w[BASE]), R_WB @ vec(model.p_BI)), zero(), zero(), 0.0
    for side in range(2):
        if old.contact[side] and not old.slipping[side]:
            point = contact_point(model, kin, side, vec(old.normal))
            velocity = imu - point_velocity(kin, model.wheel[side], point)
            total, apart, gripping = total + velocity, velocity - apart, gripping + 1.0
    if gripping:  # The wheels cannot tell how steeply they climb.
        _measure_velocity(total / gripping, _ROLLING_NOISE * scale, _ROLLING_NOISE * scale + norm(total), f)
    if gripping == 2.0:
        # If the gyro reads too much, the contact points seem to circle each other.
        span, up = vec(kin.p[model.wheel[0]]) - vec(kin.p[model.wheel[1]]), vec(old.normal)
        speeds = 0.5 * norm(total) + abs(up @ vec(kin.w[BASE])) * norm(span)
        noise = (_ROLLING_NOISE * scale + _UNEVEN_ROLLING * speeds) / norm(span)
        correct(f.x, f.P, _STATES, _GYRO, R_WB.T @ up, apart @ cross(up, span) / (span @ span), noise, f.gain)
