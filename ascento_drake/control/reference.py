"""Turns commands into smooth references that the robot can follow."""

import math

from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.estimation.estimate import heading_of
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import clip, limit, wrap
from ascento_drake.jit.records import Array, Record, layout

# Height, roll and yaw each come as value, rate and acceleration.
REFERENCE = layout(
    speed=(),
    height=3,
    roll=3,
    yaw=3,
    phase=(),  # A `Phase`,
    phase_time=(),  # and the seconds since it began.
    jump=(),  # A `Jump`,
    jump_height=(),  # and the clearance aimed at.
    stand=(),  # A `Stand`.
    blocked=(),  # 1 once it has given up driving forwards over an obstacle, -1 backwards, else 0.
    blocked_time=(),  # s for which it has tried, with the same sign.
)

PLANNER = layout(
    time_scale=(),
    speed=(),
    acceleration=(),
    yaw_rate=(),
    yaw_acceleration=(),
    lateral_acceleration=(),
    height_rate=(),
    height_range=2,
    standing_height=(),
    folded_height=(),
    track=(),
    wheel_radius=(),
    wheel_torque=(),
    friction=(),
    lean=(),  # Lean per lateral acceleration in g: 0, or a little over 1 for the spinning wheels.
    manoeuvres=(),  # 1 if the blocks downstream can jump, sit and stand up.
    highest_jump=(),  # m
    sprung_share=(),  # How far the centre of mass moves per metre of the legs' extension.
    knees=(),  # 1 if they point forwards, -1 if backwards.
    upright_pitch=(),  # The base's pitch in balance with the legs folded.
    upright_angle=(),  # The tilt within which the balancer can start.
)
DRAG_SHARE = 0.4  # Of the wheels' torque: the most that drag may take at a steady speed.
MAX_YAW_ERROR = 0.4  # rad. Past it, the reference gives way instead of winding up.


@part
def smooth(path: Array, target: float, frequency: float, top_rate: float, top_acceleration: float, dt: float) -> None:
    """Moves value, rate and acceleration on by a critically damped filter with limits."""
    path[0] += dt * (path[1] + 0.5 * dt * path[2])
    path[1] += dt * path[2]
    rate = limit(0.5 * frequency * (target - path[0]), top_rate)
    path[2] = limit(2.0 * frequency * (rate - path[1]), top_acceleration)


@part
def enter(reference: Record, phase: float) -> None:
    reference.phase, reference.phase_time = phase, 0.0


@part
def follow_robot(now: Record, reference: Record) -> None:
    """Starts the references of speed and yaw where the robot is."""
    heading = heading_of(now.q[3:])
    reference.speed = now.speed
    reference.yaw[0], reference.yaw[1] = math.atan2(heading[1], heading[0]), now.u[5]


@part
def drive(limits: Record, speed: float, yaw_rate: float, now: Record, reference: Record) -> None:
    """Speed and yaw. Where a curve would be too sharp, the yaw rate gives way."""
    T, yaw = limits.time_scale, reference.yaw
    speed = limit(speed, limits.speed)
    if now.drag > 0.0:
        speed = limit(speed, DRAG_SHARE * limits.wheel_torque * limits.wheel_radius / now.drag)
    grip = min(now.grip / (limits.friction + 1e-9), 1.0)  # Less than 1 once a wheel has slipped.
    fastest = max(abs(now.speed), abs(reference.speed), 1e-6)
    # Pitching to change speed swings the body sideways in a turn, much as more speed would.
    swing = min(abs(speed - now.speed), 0.5 * limits.speed)
    sharpest = min(limits.yaw_rate, grip * limits.lateral_acceleration / (max(fastest, abs(speed)) + 1.5 * swing))
    yaw_rate = limit(yaw_rate, sharpest)
    change = limit((speed - reference.speed) / T, grip * limits.acceleration)
    if change * reference.speed >= 0.0:  # Speeding up waits for too sharp a turn to open. Braking never waits.
        change *= clip(3.0 - 2.0 * abs(yaw[1]) / (sharpest + 1e-9), 0.0, 1.0)
    reference.speed += now.dt * change
    heading = heading_of(now.q[3:])
    actual = math.atan2(heading[1], heading[0])
    # The heading is held against an obstacle only while the robot tries to take one wheel over it.
    wheels = abs(now.blocked[0]) + abs(now.blocked[1])
    stuck = wheels == 2.0 or (wheels == 1.0 and (now.blocked[0] + now.blocked[1]) * speed <= 0.0)
    yaw[0] = actual + limit(wrap(yaw[0] + now.dt * yaw[1] - actual), 0.0 if stuck else MAX_YAW_ERROR)
    yaw[1] += now.dt * yaw[2]
    # A curve tightens no faster than the robot can lean into it.
    quickest = min(grip * limits.yaw_acceleration, limits.lateral_acceleration / (4.0 * T * fastest))
    yaw[2] = limit(2.0 * (yaw_rate - yaw[1]) / T, quickest)


@part
def lean(limits: Record, now: Record, reference: Record) -> None:
    """The roll that puts the zero-moment point in the middle of the line of support."""
    steepest = 0.8 * (limits.height_range[1] - limits.height_range[0]) / limits.track
    slant = limit(limits.lean * now.speed * reference.yaw[1] / GRAVITY, steepest)
    T = limits.time_scale
    smooth(reference.roll, -math.atan(slant), 2.0 / T, 0.2 / T, 0.15 / T**2, now.dt)


@part
def hold_height(limits: Record, height: float, low: float, now: Record, reference: Record) -> None:
    """The height, kept far enough from `low` and the stroke's top for the legs to differ as they must."""
    high = limits.height_range[1]
    leaning = limits.track * abs(math.tan(reference.roll[0] + limits.time_scale * reference.roll[1]))
    room = 0.5 * min(max(abs(now.leg_height[0] - now.leg_height[1]), leaning), high - low)
    target = clip(height, low + room, high - room)
    smooth(reference.height, target, 2.0 / limits.time_scale, limits.height_rate, 0.25 * GRAVITY, now.dt)
