"""Fills each block's settings from the robot's `control` section, and derives what that leaves open."""

import numpy as np
from pydrake.math import RotationMatrix

from ascento_drake.control.baseline import BASELINE, TABLE_SIZE
from ascento_drake.control.jump import TAKE_OFF, TUCK, TUCK_OF_JUMP
from ascento_drake.control.lqr import LQR
from ascento_drake.control.problem import WHOLE_BODY
from ascento_drake.control.reference import PLANNER
from ascento_drake.control.supervisor import SUPERVISOR
from ascento_drake.description.settings import TASKS, Servo
from ascento_drake.dynamics.model import GRAVITY, HIP_JOINTS, SHANKS, THIGHS, WHEEL_JOINTS, WHEELS
from ascento_drake.dynamics.motors import torque_share
from ascento_drake.estimation.estimate import ESTIMATOR
from ascento_drake.jit.records import Array, fields, pack
from ascento_drake.legs.stroke import poses
from ascento_drake.robot.robot import Robot, hip_statics

_VELOCITY_NOISE, _LOAD_NOISE = 0.02, 0.05  # rad/s, and the share of the weight that it may add to a load.
_CRUISING = 0.6  # Of the wheels' top speed.


def wheel_inertia(robot: Robot) -> float:
    """Of both wheels about their axles."""
    model = robot.model
    return sum(model.axis[k] @ model.inertia[k] @ model.axis[k] for k in WHEELS)


def wheel_armature(robot: Robot) -> float:
    """Of both. Like the motors' torque, it acts between wheel and leg, and not on the robot as a whole."""
    return float(robot.model.armature[list(WHEEL_JOINTS)].sum())


def pendulum_masses(robot: Robot, height: float | None = None) -> tuple[float, Array]:
    """m l, and the upright pendulum's mass matrix for its pitch and the axle's travel."""
    (m, com, central), r = robot.pendulum(height), robot.wheel_radius
    ml, turning = m * float(np.hypot(com[0], com[2])), np.array([-1.0, 1.0 / r])
    rigid = [[central[1, 1] + ml**2 / m, ml], [ml, robot.mass + wheel_inertia(robot) / r**2]]
    return ml, rigid + wheel_armature(robot) * np.outer(turning, turning)


def yaw_inertia(robot: Robot) -> float:
    """What the wheels' forces turn about the vertical, the wheels' own spin included."""
    model, rolling = robot.model, (wheel_inertia(robot) + wheel_armature(robot)) / robot.wheel_radius**2
    wheels = sum(model.inertia[k, 2, 2] + model.mass[k] * robot.track**2 / 4 for k in WHEELS)
    return robot.pendulum()[2][2, 2] + wheels + rolling * robot.track**2 / 4


def com_height(robot: Robot, height: float | None = None) -> float:
    mass, com, _ = robot.pendulum(height)
    return robot.wheel_radius + mass * float(np.linalg.norm(com)) / robot.mass


def traction(robot: Robot) -> float:
    """m/s^2: the acceleration that the wheel motors and the assumed friction allow."""
    r = robot.wheel_radius
    motors = 2.0 * robot.torque_limits[2:].min() / (r * robot.mass + wheel_armature(robot) / r)
    return float(min(motors, robot.control.friction * GRAVITY))


def knee_direction(robot: Robot) -> float:
    """1 if the knees point forwards, -1 if backwards."""
    return np.sign(poses(robot.model, robot.joint_angles()[None]).coms[0, [*THIGHS, *SHANKS], 0].sum()) or -1.0


def sprung_share(robot: Robot) -> float:
    """How far the centre of mass rises per metre of height."""
    low, high = robot.height_range
    return (com_height(robot, high) - com_height(robot, low)) / (high - low)


def highest_jump(robot: Robot) -> float:
    """The wheels' clearance after a push-off at the constant acceleration that most of the hips' torque gives."""
    (low, high), share, model = robot.height_range, sprung_share(robot), robot.model
    fractions = (0.1, 0.35, 0.6, TAKE_OFF)
    statics = [hip_statics(robot, low + (high - low) * fraction) for fraction in fractions]

    def achieved(planned: float) -> float:
        """The legs' acceleration with the torque that is left at the speeds of a planned one."""
        spare = []
        for fraction, (lever, holding) in zip(fractions, statics, strict=True):
            rates = np.sqrt(2.0 * planned * fraction * (high - low)) / np.abs(lever)
            shares = [torque_share(rates[hip], model.top_speed[hip], model.corner) for hip in range(2)]
            spare.append(np.sum(0.85 * robot.torque_limits[:2] * shares / np.abs(lever) - holding / lever))
        return float(np.mean(spare[:-1]) / (share * robot.mass)) if min(shares) > 0.5 else 0.0

    acceleration = unhindered = min(achieved(0.0), 4.0 * GRAVITY)
    while acceleration > max(achieved(acceleration), 0.01):
        acceleration *= 0.97
    rise = share**2 * acceleration * TAKE_OFF * (high - low) / GRAVITY
    tuck = TUCK * (high - low)
    if acceleration < unhindered:  # The hips have torque in reserve for a short tuck, but no speed.
        tuck = min(tuck, TUCK_OF_JUMP * rise / (1.0 - share * TUCK_OF_JUMP))
    return float(rise + share * tuck) if rise > 0.1 * (high - low) else 0.0


def planner_settings(robot: Robot) -> Array:
    given, T, r, track = robot.control.limits, robot.time_scale, robot.wheel_radius, robot.track
    low, high = robot.height_range
    # To brake, the wheels must first run ahead of the body, by about the deceleration times T / 2.
    rim_speed = r * (robot.wheel_speed or np.inf)
    speed = min(1.3 * GRAVITY * T, 0.8 * r * robot.useful_wheel_speed, _CRUISING * rim_speed)
    acceleration = min(0.27 * traction(robot), (1.0 - _CRUISING) * rim_speed / T)
    # Tipping allows g times half the track over the height of the centre of mass. Leaning adds to that.
    tipping = 0.6 * GRAVITY * track / (2.0 * com_height(robot, high))
    leaning = 0.5 * GRAVITY * (high - low) / track if robot.control.lean else 0.0
    lateral = min(0.6 * robot.control.friction * GRAVITY, tipping + leaning)
    gyroscopic = wheel_inertia(robot) / (r * robot.mass * com_height(robot))
    return pack(
        PLANNER,
        time_scale=T,
        speed=given.speed or speed,
        acceleration=given.acceleration or acceleration,
        yaw_rate=given.yaw_rate or min(0.5 / T, speed / track),
        yaw_acceleration=min(0.25 / T**2, 0.25 * traction(robot) * robot.mass * track / (2.0 * yaw_inertia(robot))),
        lateral_acceleration=given.lateral_acceleration or lateral,
        height_rate=given.height_rate or 0.25 * (high - low) / T,
        height_range=robot.height_range,
        standing_height=robot.standing_height,
        folded_height=robot.folded_height,
        track=track,
        wheel_radius=r,
        wheel_torque=robot.torque_limits[2:].min(),
        friction=robot.control.friction,
        manoeuvres=robot.control.law == "whole_body" and robot.control.estimator == "contact",
        highest_jump=highest_jump(robot),
        sprung_share=sprung_share(robot),
        knees=knee_direction(robot),
        upright_pitch=-np.arctan2(*robot.pendulum(robot.folded_height)[1][[0, 2]]),
        upright_angle=robot.control.safety.upright_angle,
        lean=1.0 + gyroscopic if robot.control.lean else 0.0,
    )


def lqr_weights(robot: Robot) -> Array:
    given = robot.control.balance
    frequency = given.frequency or 2.25 / robot.time_scale
    speed_scale = given.speed_scale or 1.2 * GRAVITY * robot.time_scale
    return np.array([frequency**4, given.rate_weight * frequency**2, frequency**4 / speed_scale**2])


def lqr_settings(robot: Robot) -> Array:
    control = robot.control
    return pack(
        LQR,
        period=robot.period,
        weights=lqr_weights(robot),
        max_pitch=control.balance.max_pitch,
        traction=traction(robot),
        hold=control.hold_position,
        time_scale=robot.time_scale,
    )


def _pd_gains(servo: Servo) -> Array:
    return np.array([servo.frequency**2, 2.0 * servo.damping * servo.frequency])


def _wheel_shares(robot: Robot) -> tuple[float, float]:
    return (1.0, 0.0) if robot.control.lateral_constraint == "left" else (0.5, 0.5)


def whole_body_settings(robot: Robot) -> Array:
    control = robot.control
    kp, kd = np.transpose([_pd_gains(control.height), _pd_gains(control.roll), (0.0, 0.0), _pd_gains(control.yaw)])
    lever = np.abs(hip_statics(robot, robot.standing_height)[0]).max()
    return pack(
        WHOLE_BODY,
        order=[TASKS.index(task) for task in control.order],
        kp=kp,
        kd=kd,
        lateral_share=_wheel_shares(robot),
        hip_limits=control.hip_limits,
        hip_braking=0.5 * GRAVITY / lever,
        hip_braking_in_air=20.0 * GRAVITY / lever,
        track=robot.track,
        stroke=robot.height_range[1] - robot.height_range[0],
        friction=control.friction,
        knees=knee_direction(robot),
        search_speed=0.5 * GRAVITY * robot.time_scale,
        spin_range=GRAVITY * robot.time_scale / robot.wheel_radius,
    )


def _shift_filter(robot: Robot) -> float:
    """s. A leg's rotors turn the noise of its encoder's velocity into noise of its load, which this keeps small."""
    low, high = robot.height_range
    rates = np.abs(robot.joint_angles(high) - robot.joint_angles(low)) / (high - low)
    force = robot.model.armature @ rates**2 * _VELOCITY_NOISE / rates[HIP_JOINTS[0]]
    return float(force / (_LOAD_NOISE * robot.mass * GRAVITY))


def estimator_settings(robot: Robot) -> Array:
    return pack(
        ESTIMATOR,
        period=robot.period,
        quaternion_IB=RotationMatrix(robot.model.R_BI.T).ToQuaternion().wxyz(),
        reference=_wheel_shares(robot),
        weight=robot.mass * GRAVITY,
        speed_scale=GRAVITY * robot.time_scale,
        track=robot.track,
        shift_filter=_shift_filter(robot),
        friction=robot.control.friction,
    )


def supervisor_settings(robot: Robot) -> Array:
    safety = robot.control.safety
    top_speed = max(fields(planner_settings(robot), PLANNER).speed, 1.3 * GRAVITY * robot.time_scale)
    return pack(
        SUPERVISOR,
        torque_limit=robot.torque_limits,
        armed=safety.armed,
        upright_angle=safety.upright_angle,
        start_time=safety.start_time,
        fall_angle=safety.fall_angle,
        wheel_speed=safety.wheel_speed or 3.0 * top_speed / robot.wheel_radius,
        failed_ticks=safety.failed_ticks,
        weight=robot.mass * GRAVITY,
        lifted_time=safety.lifted_time or 0.75 * robot.time_scale,
        least_sag=0.005 * (robot.height_range[1] - robot.height_range[0]),
        waits=safety.on_lift == "wait" and robot.control.law == "whole_body",
    )


def baseline_settings(robot: Robot) -> Array:
    """For a fair match, the baseline minimizes the same cost, and has the same bandwidth in yaw."""
    from scipy.linalg import expm, solve_discrete_are  # Slow to import, and nothing else here needs it.

    control, r, m, (ml, masses) = robot.control, robot.wheel_radius, robot.pendulum()[0], pendulum_masses(robot)
    # Pitch acceleration and wheel acceleration per pitch, and per torque on each wheel.
    by_pitch, by_torque = np.linalg.solve(masses, [[ml * GRAVITY, -2], [0, 2 / r]]).T
    system = np.zeros((4, 4))
    system[0, 1], system[1:3, 0], system[1:3, 3] = 1.0, by_pitch, by_torque
    A, B = np.hsplit(expm(system / control.rate)[:3], [3])
    cost = np.diag([*lqr_weights(robot), 0.0]) + np.outer(system[1], system[1])
    P = solve_discrete_are(A, B, cost[:3, :3], cost[3:, 3:], s=cost[:3, 3:])
    gain = np.linalg.solve(cost[3:, 3:] + B.T @ P @ B, B.T @ P @ A + cost[3:, :3])[0]
    heights = np.linspace(*robot.height_range, TABLE_SIZE)
    lever = np.abs(hip_statics(robot, robot.standing_height)[0]).mean()
    return pack(
        BASELINE,
        gain=gain,
        max_pitch=control.balance.max_pitch,
        yaw_gain=_pd_gains(control.yaw) * yaw_inertia(robot) * r / robot.track,
        # Nothing else holds its roll, so its hips are stiffer than our height task.
        hip_gain=_pd_gains(Servo(2.2 * control.height.frequency, 0.5)) * 0.5 * m * lever**2,
        height_range=robot.height_range,
        hip_angle=np.transpose([robot.joint_angles(h)[list(HIP_JOINTS)] for h in heights]),
        holding_torque=np.transpose([hip_statics(robot, h)[1] for h in heights]),
    )
