"""Simulated motors, sensors and pushes, the same for both plants."""

import math

import numpy as np

from ascento_drake.dynamics.model import FRICTION_RATE, GRAVITY, MOTOR_JOINTS, Q_JOINTS, U_JOINTS
from ascento_drake.dynamics.motors import torque_share
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import basis, clip, compose, rotation_of, turn, unit
from ascento_drake.jit.records import Array, clear, copy, fields, layout, size
from ascento_drake.jit.vectors import Vec3, cross, mat, put, vec, vec3
from ascento_drake.signals import MEASUREMENT, TRUTH

MOTORS = layout(
    torque_limit=4,
    friction=4,
    gain=4,
    top_speed=4,
    corner=(),
    delay=(),  # in ticks, not always whole
    decay=(),  # What is left of a torque error after one tick,
    mean_decay=(),  # and on average during it.
)


@kernel
def drive_motors(settings: Array, commanded: Array, truth: Array, state: Array, new: Array, applied: Array) -> None:
    """Delay, the torque-speed curve, first-order lag and dry friction. The state: four torques, then past commands."""
    motors, u = fields(settings, MOTORS), fields(truth, TRUTH).u
    copy(new[8:], state[4:])
    copy(new[4:], commanded)
    whole = int(motors.delay)
    for m in range(4):
        newer = commanded[m] if whole == 0 else state[4 * whole + m]
        delayed = newer + (motors.delay - whole) * (state[4 * whole + 4 + m] - newer)
        speed = u[U_JOINTS + MOTOR_JOINTS[m]]
        least, most = (
            -motors.torque_limit[m] * torque_share(-speed, motors.top_speed[m], motors.corner),
            motors.torque_limit[m] * torque_share(speed, motors.top_speed[m], motors.corner),
        )
        target = clip(motors.gain[m] * delayed, least, most)
        new[m] = target + motors.decay * (state[m] - target)
        friction = motors.friction[m] * math.tanh(speed / FRICTION_RATE)
        applied[m] = target + motors.mean_decay * (state[m] - target) - friction


SENSORS = layout(
    period=(),
    seed=(),
    R_BI=(3, 3),
    quaternion_BI=4,
    p_BI=3,
    orientation_noise=(),
    orientation_bias=3,
    gyro_noise=(),
    gyro_bias=3,
    accelerometer_noise=(),
    accelerometer_bias=3,
    encoder_step=(),
    velocity_noise=(),
)
SENSOR_STATE = layout(ticks=(), velocity=3)  # The IMU's velocity one tick ago.
_MIX = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], dtype=np.uint64)


@part
def _scramble(x: np.uint64) -> np.uint64:
    """The SplitMix64 finalizer."""
    x = (x ^ (x >> np.uint64(30))) * _MIX[1]
    x = (x ^ (x >> np.uint64(27))) * _MIX[2]
    return x ^ (x >> np.uint64(31))


@part
def gaussian(seed: float, tick: float, channel: int) -> float:
    """A standard normal number that depends on its arguments alone, so that noise needs no hidden state."""
    bits = _scramble(_scramble(np.uint64(seed) + _MIX[0]) + np.uint64(16.0 * tick + channel) * _MIX[0])
    a, b = (float(bits >> np.uint64(32)) + 0.5) / 2.0**32, float(bits & np.uint64(0xFFFFFFFF)) / 2.0**32
    return math.sqrt(-2.0 * math.log(a)) * math.cos(math.tau * b)


@part
def _noise(seed: float, tick: float, first: int) -> Vec3:
    return vec3(gaussian(seed, tick, first), gaussian(seed, tick, first + 1), gaussian(seed, tick, first + 2))


@kernel
def sense(settings: Array, truth: Array, state: Array, new_state: Array, measurement: Array) -> None:
    """An IMU with its own orientation filter, and four encoders. The specific force is the last tick's mean."""
    sensors, true, out = fields(settings, SENSORS), fields(truth, TRUTH), fields(measurement, MEASUREMENT)
    old, new = fields(state, SENSOR_STATE), fields(new_state, SENSOR_STATE)
    seed, tick, q, u = sensors.seed, old.ticks, true.q, true.u
    R_WB, w = rotation_of(q[3:]), vec(u[3:])
    R_IW = (R_WB @ mat(sensors.R_BI)).T
    velocity = vec(u) + cross(w, R_WB @ vec(sensors.p_BI))
    acceleration = (min(tick, 1.0) / sensors.period) * (velocity - vec(old.velocity))
    new.ticks = tick + 1.0
    put(new.velocity, velocity)

    clear(measurement)
    out.time = true.time
    compose(q[3], vec(q[4:]), sensors.quaternion_BI[0], vec(sensors.quaternion_BI[1:]), out.orientation)
    turn(out.orientation, R_WB @ vec(sensors.orientation_bias) + sensors.orientation_noise * _noise(seed, tick, 0))
    put(out.angular_velocity, R_IW @ w + vec(sensors.gyro_bias) + sensors.gyro_noise * _noise(seed, tick, 3))
    error = vec(sensors.accelerometer_bias) + sensors.accelerometer_noise * _noise(seed, tick, 6)
    put(out.linear_acceleration, R_IW @ (acceleration + GRAVITY * basis(2)) + error)
    for m in range(4):
        angle, step = q[Q_JOINTS + MOTOR_JOINTS[m]], sensors.encoder_step
        out.motor_positions[m] = step * np.rint(angle / step) if step > 0.0 else angle
        out.motor_velocities[m] = u[U_JOINTS + MOTOR_JOINTS[m]] + sensors.velocity_noise * gaussian(seed, tick, 9 + m)


PUSH = layout(time=(), duration=(), impulse=3)  # The impulse is forwards, to the left and up.
_PUSH_SIZE = size(PUSH)


@kernel
def push_force(period: Array, pushes: Array, truth: Array, state: Array, new_state: Array, force: Array) -> None:
    """The mean force of all pushes over the coming tick, in world axes."""
    true, total = fields(truth, TRUTH), vec3(0.0, 0.0, 0.0)
    for start in range(0, len(pushes), _PUSH_SIZE):
        push = fields(pushes[start:], PUSH)
        overlap = min(true.time + period[0], push.time + push.duration) - max(true.time, push.time)
        total = total + (max(overlap, 0.0) / (period[0] * push.duration)) * vec(push.impulse)
    forward = unit(cross(rotation_of(true.q[3:]) @ basis(1), basis(2)))
    put(force, total[0] * forward + total[1] * cross(basis(2), forward) + total[2] * basis(2))
