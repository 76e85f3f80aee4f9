"""What an estimator tells the controller, and the part of it that follows from the sensors directly."""

import math

from ascento_drake.dynamics.kinematics import follow_hip, update_poses, update_velocities
from ascento_drake.dynamics.model import BASE, HIP_JOINTS, MOTOR_JOINTS, NQ, NU, Q_JOINTS, U_JOINTS, WHEELS
from ascento_drake.estimation.heading import HEADING, hold_heading
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, clip, compose, limit, nearest_turn, rotation_of, unit
from ascento_drake.jit.records import Array, Record, layout
from ascento_drake.jit.vectors import Vec3, cross, mat, put, vec, vec3

ESTIMATE = layout(
    time=(),
    dt=(),  # Since the last tick; zero in the first.
    enabled=(),  # 1 if the supervisor let the last tick's torques through.
    q=NQ,
    u=NU,
    speed=(),  # The hubs' mean speed along the heading.
    leg_height=2,
    leg_rate=2,
    contact=2,  # 1 for a wheel on the ground, else 0.
    slipping=2,
    normal=3,  # of the ground
    load=2,  # N along that normal
    friction=2,  # The most that each wheel may ask of the ground now,
    grip=(),  # and what the ground is believed to offer.
    gyro_bias=3,  # In base axes.
    accelerometer_bias=3,
    carried=(),  # 1 while the supervisor waits for the robot to be set down.
    blocked=2,  # 1 for a wheel that something stops from rolling forwards, -1 backwards, else 0.
    resistance=2,  # N against each wheel's rolling forwards, such as a slope's.
    drag=(),  # N m s / rad: the wheels' damping that the model lacks.
)

ESTIMATOR = layout(
    period=(),
    quaternion_IB=4,
    reference=2,  # How much each wheel counts in the odometry.
    friction=(),
    weight=(),  # N
    speed_scale=(),  # m/s
    track=(),
    shift_filter=(),  # s
)

# What the readings' checks remember.
SENSING = layout(clock=(), heading=HEADING)


@part
def heading_of(quaternion: Array) -> Vec3:
    """The horizontal direction in which the wheels point."""
    return unit(cross(rotation_of(quaternion) @ basis(1), basis(2)))


@part
def _keep_time(period: float, last_clock: float, old: Record, new: Record) -> None:
    """A tick lasts as long as the clock says, and a period if the clock stands still, jumps or is not in seconds."""
    periods = (new.time - old.time) / period
    new.dt = min(new.time - old.time, 4.0 * period) if 0.01 <= periods < 100.0 else period
    if periods < 0.01 and (periods > -100.0 or new.time == last_clock):
        new.time = old.time + period  # A coarse clock will catch up, and this period must not count twice.


@part
def hip_angle(model: Record, side: int, reading: float) -> float:
    """A hip's reading without the whole turns that its encoder may have added."""
    return nearest_turn(reading, 0.5 * (model.hip_possible[side, 0] + model.hip_possible[side, 1]))


@part
def read_sensors(
    model: Record,
    settings: Record,
    sensed: Record,
    status: Record,
    old: Record,
    new: Record,
    sensing: Record,
    kin: Record,
) -> None:
    """All of the estimate but the base's position and velocity, which are zero here and in `kin`."""
    new.time, new.dt, new.enabled, new.carried = sensed.time, 0.0, status.enabled, status.carried
    if old.normal[2] > 0.0:  # Not the first tick.
        _keep_time(settings.period, sensing.clock, old, new)
    sensing.clock = sensed.time
    q, u, to_base = new.q, new.u, settings.quaternion_IB
    for motor in range(4):
        q[Q_JOINTS + MOTOR_JOINTS[motor]] = sensed.motor_positions[motor]
        u[U_JOINTS + MOTOR_JOINTS[motor]] = sensed.motor_velocities[motor]
    for side in range(2):
        angle = hip_angle(model, side, sensed.motor_positions[side])
        q[Q_JOINTS + HIP_JOINTS[side]] = clip(angle, model.hip_regular[side, 0], model.hip_regular[side, 1])
        follow_hip(model, side, q, u)
    compose(sensed.orientation[0], vec(sensed.orientation[1:]), to_base[0], vec(to_base[1:]), q[3:])
    w_B = mat(model.R_BI) @ vec(sensed.angular_velocity) - vec(old.gyro_bias)
    if new.dt > 0.0:
        left, right = (
            model.sense[WHEELS[0]] * sensed.motor_velocities[2],
            model.sense[WHEELS[1]] * sensed.motor_velocities[3],
        )
        by_gyro = 0.5 * (old.u[5] + (rotation_of(q[3:]) @ w_B)[2])
        by_wheels = model.wheel_radius * (right - left) / settings.track
        hold_heading(old.q[3:], by_gyro, by_wheels, new.dt, sensing.heading, q[3:])
    put(q, vec3(0.0, 0.0, 0.0))
    put(u, vec3(0.0, 0.0, 0.0))
    put(u[3:], rotation_of(q[3:]) @ w_B)
    update_poses(model, q, kin)
    update_velocities(model, u, kin)
    for side in range(2):
        up, hub = mat(kin.R[BASE]) @ basis(2), vec(kin.p[WHEELS[side]])
        new.leg_height[side] = model.wheel_radius - up @ hub
        new.leg_rate[side] = up @ (cross(vec(kin.w[BASE]), hub) - vec(kin.v[WHEELS[side]]))


@part
def tilt_of(quaternion: Array) -> float:
    """The angle between the base's z axis and the vertical."""
    return math.acos(limit((rotation_of(quaternion) @ basis(2))[2], 1.0))
