"""Minimal coordinates of a robot whose wheels both roll on level ground.

Of the 14 velocities, the loops take four, and each wheel's rolling and touching two. Six are left. Of the
positions, only three matter to the motion: where the robot is, its heading and its wheels' angles do not.
"""

import math

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.transform import Rotation

from ascento_drake.dynamics.closed_form import RollingMotion, rolling_dynamics
from ascento_drake.dynamics.four_bar import BODIES, HIP_JOINTS, NQ, NU, WHEELS
from ascento_drake.dynamics.model import BASE, Model
from ascento_drake.dynamics.rolling import LATERAL, NORMAL, ROLLING
from ascento_drake.dynamics.sizes import Q_JOINTS
from ascento_drake.errors import AscentoError
from ascento_drake.jit.records import Array, view
from ascento_drake.robot.robot import Robot

# The pitch is the lumped pendulum's, the speed the hubs' along the heading, and the slip the tyres' across it.
STATES = ("pitch", "height", "roll", "pitch_rate", "height_rate", "roll_rate", "speed", "yaw_rate", "side_slip")
PITCH, HEIGHT, ROLL, PITCH_RATE, HEIGHT_RATE, ROLL_RATE, SPEED, YAW_RATE, SIDE_SLIP = range(len(STATES))
MOTORS = ("hip_left", "hip_right", "wheel_left", "wheel_right")

LOOP_ROWS = 4
LEVEL = np.array([0.0, 0.0, 1.0, 0.0, 0.0, 1.0])  # Both wheels' normals.
HARD_ROWS = [*range(LOOP_ROWS), *(LOOP_ROWS + 3 * side + row for side in range(2) for row in (ROLLING, NORMAL))]
SLIP_ROWS = [LOOP_ROWS + 3 * side + LATERAL for side in range(2)]
_UP, _BODY = np.array([0.0, 0.0, 1.0]), [body for body in range(BODIES) if body not in WHEELS]


class NoSuchPose(AscentoError):
    """The legs cannot put both wheels on the ground at this height and roll."""


def moved(q: Array, u: Array, dt: float) -> Array:
    """q after a time at the constant velocity u."""
    turned = Rotation.from_rotvec(dt * u[3:6]) * Rotation.from_quat(q[[4, 5, 6, 3]])
    return np.r_[q[:3] + dt * u[:3], turned.as_quat()[[3, 0, 1, 2]], q[Q_JOINTS:] + dt * u[6:]]


def _cross(a: Array, b: Array) -> Array:
    """Ten times as fast as NumPy's on single vectors."""
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


class Coordinates:
    """Between (q, u) and the vector of STATES, for the model `vector` of a robot."""

    def __init__(self, robot: Robot, vector: Array, friction: float) -> None:
        self.robot, self.vector, self.friction = robot, vector, friction
        self.model = view(Model, vector, robot.counts)
        self._motion = RollingMotion(robot.counts)
        self._poses: dict[tuple[float, ...], tuple[Array, Array]] = {}
        self._shares = self.model.mass[_BODY] / self.model.mass[_BODY].sum()

    def dynamics(self, q: Array, u: Array, torques: Array | None = None) -> RollingMotion:
        """The next call overwrites it."""
        torques = np.zeros(4) if torques is None else np.ascontiguousarray(torques)
        rolling_dynamics(self.vector, q, u, torques, LEVEL, self.friction, self._motion)
        return self._motion

    def reduce(self, q: Array, u: Array) -> Array:
        """The STATES."""
        eq = self.dynamics(q, u).eq
        kin, wheels = eq.kin, list(WHEELS)
        (_, left, up), w, p, v = kin.R[BASE].T, kin.w, kin.p, kin.v
        level = math.hypot(left[0], left[1])
        ahead, d_left = _cross(left, _UP) / level, _cross(w[BASE], left)
        hub, d_hub = p[wheels].mean(axis=0), v[wheels].mean(axis=0)
        com = self._shares @ kin.com[_BODY] - hub
        d_com = self._shares @ (v + np.cross(w, kin.com - p))[_BODY] - d_hub
        # The pendulum tips across the line between the hubs, which is askew if one leg is longer.
        line, d_line = (_cross(hubs[wheels[0]] - hubs[wheels[1]], _UP) for hubs in (p, v))
        width = math.sqrt(line @ line)
        x = line @ com / width
        dx = (line @ d_com + d_line @ com - x * (line @ d_line) / width) / width
        return np.array(
            [
                math.atan2(x, com[2]),
                self.model.wheel_radius + up @ (p[BASE] - hub),
                math.asin(left[2]),
                (dx * com[2] - x * d_com[2]) / (x**2 + com[2] ** 2),
                up @ (v[BASE] - d_hub) + _cross(w[BASE], up) @ (p[BASE] - hub),
                d_left[2] / level,
                ahead @ d_hub,
                -(ahead @ d_left) / level,
                np.mean(eq.W[SLIP_ROWS] @ u),
            ]
        )

    def expand(self, x: Array, heading: float = 0.0) -> tuple[Array, Array]:
        """q and u that meet every constraint, with the base above the origin."""
        if (key := (*x[:PITCH_RATE], heading)) not in self._poses:
            self._poses[key] = self._assemble(x, heading)
        q, velocities = self._poses[key]
        return q.copy(), velocities @ x[PITCH_RATE:]

    def beyond_stops(self, q: Array) -> bool:
        hips, stops = q[Q_JOINTS + np.array(HIP_JOINTS)], self.model.stop
        return bool(np.any((hips < stops[:, 0]) | (hips > stops[:, 1])))

    def rate(self, x: Array, torques: Array) -> Array:
        """dx/dt."""
        (q, u), dt = self.expand(x), 1e-4 * self.robot.time_scale
        du = self.dynamics(q, u, torques).du.copy()
        later, earlier = (self.reduce(moved(q, u, t), u + t * du)[PITCH_RATE:] for t in (dt, -dt))
        return np.r_[x[PITCH_RATE:SPEED], (later - earlier) / (2.0 * dt)]

    def _assemble(self, x: Array, heading: float) -> tuple[Array, Array]:
        """q, and u per unit of each of the six rates."""
        reach = 0.5 * self.robot.track * math.tan(x[ROLL]) * np.array([1.0, -1.0])
        hips = [np.interp(x[HEIGHT] + reach[side], *self.robot.stroke[side].T) for side in range(2)]
        guess, steps = np.array([x[PITCH], *hips]), 1e-6 * np.eye(3)
        for _ in range(20):  # Newton's method.
            q, error = self._pose(guess, x, heading)
            if np.abs(error).max() < 1e-14:
                break
            slopes = [(self._pose(guess + step, x, heading)[1] - error) / 1e-6 for step in steps]
            guess -= np.clip(np.linalg.lstsq(np.transpose(slopes), error)[0], -0.3, 0.3)
        if not np.abs(error).max() < 1e-10:
            raise NoSuchPose(f"The legs cannot stand at a height of {x[HEIGHT]:.3f} m and {x[ROLL]:.2f} rad of roll.")
        free = null_space(self.dynamics(q, np.zeros(NU)).eq.W[HARD_ROWS]).T.copy()
        rates = np.transpose([self.reduce(q, u)[PITCH_RATE:] for u in free])
        return q, free.T @ np.linalg.inv(rates)

    def _pose(self, guess: Array, x: Array, heading: float) -> tuple[Array, Array]:
        """q for the base's pitch and the hips' angles, and by how much it misses x and the ground."""
        model, q = self.model, np.zeros(NQ)
        q[3:Q_JOINTS] = Rotation.from_euler("ZXY", [heading, x[ROLL], guess[0]]).as_quat()[[3, 0, 1, 2]]
        q[Q_JOINTS:] = (leg_angles(self.robot.old, 0, guess[1:2]) + leg_angles(self.robot.old, 1, guess[2:]))[0]
        missed = (self.reduce(q, np.zeros(NU)) - x)[:ROLL]
        kin, disk = self._motion.eq.kin, model.wheel_radius - model.wheel_crown
        soles = [kin.p[k, 2] - disk * math.sqrt(1.0 - kin.axis[k, 2] ** 2) - model.wheel_crown for k in WHEELS]
        q[2] = -soles[0]
        return q, np.r_[missed, soles[0] - soles[1]]
