"""A loaded robot."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ascento_drake.description.file import RobotFile
from ascento_drake.description.settings import ControlSettings, overlay
from ascento_drake.description.solids import lump
from ascento_drake.description.tree import Parsed
from ascento_drake.dynamics.model import BODIES, GRAVITY, HIP_JOINTS, MODEL, Q_JOINTS, WHEEL_JOINTS, WHEELS
from ascento_drake.files.schema import Place
from ascento_drake.jit.records import Array, Record, fields
from ascento_drake.legs.stroke import leg_angles, poses


@dataclass(frozen=True, eq=False, repr=False)
class Robot:
    """What `load_robot` returns.

    A height is that of the hips above the ground, along the base's upright: the wheel's radius plus the
    legs' mean extension. It does not change when the robot pitches or leans.
    """

    name: str
    standing_height: float  # m
    height_range: tuple[float, float]  # m
    control: ControlSettings
    # Internal from here on.
    path: Path
    file: RobotFile
    parsed: Parsed
    vector: Array  # In the layout MODEL.
    X_BR: Array  # The root link's pose in the base frame, 4x4.
    joint_names: tuple[str, ...]
    body_of: Mapping[str, int]  # By link name.
    stroke: Array  # (2, n, 2): per leg, pairs of height and hip angle, by rising height.
    folded_height: float  # m. Below `height_range` if the robot has no room to lean there.
    hip_limits: Array  # (2, 2): per leg, the folded and the stretched hip angle. The stroke may end before them.
    wheel_speed: float | None  # rad/s

    def __repr__(self) -> str:
        return f"Robot({self.name!r}, {self.mass:.3g} kg)"

    @property
    def mass(self) -> float:
        return float(self.model.mass.sum())

    @property
    def wheel_radius(self) -> float:
        return self.file.wheel_radius

    @property
    def torque_limits(self) -> Array:
        """N m, for left hip, right hip, left wheel and right wheel."""
        return np.array(self.model.torque_limit)

    @property
    def period(self) -> float:
        """Of the controller, in seconds."""
        return 1.0 / self.control.rate

    def with_control(self, **changes: Any) -> "Robot":
        """A copy with other control settings, such as `solver="osqp"` or `roll={"frequency": 15}`."""
        return dataclasses.replace(self, control=overlay(self.control, changes, Place("", "control")))

    # Internal from here on.

    @property
    def model(self) -> Record:
        return fields(self.vector, MODEL)

    @property
    def time_scale(self) -> float:
        """sqrt(height / g) in seconds, which motions of similar robots scale with."""
        return float(np.sqrt(self.standing_height / GRAVITY))

    @property
    def useful_wheel_speed(self) -> float:
        """rad/s: the motors' top speed, or that at which damping takes half of their torque."""
        drag = float((self.model.damping[list(WHEEL_JOINTS)] / self.torque_limits[2:]).max())
        return min(self.wheel_speed or np.inf, 0.5 / drag if drag else np.inf)

    @property
    def track(self) -> float:
        hubs = poses(self.model, self.joint_angles()[None]).origins[0, list(WHEELS)]
        return float(hubs[0, 1] - hubs[1, 1])

    def joint_angles(self, height: float | None = None) -> Array:
        """All joints, with the loops closed and both legs at a height."""
        height = self.standing_height if height is None else height
        hips = [np.interp([height], *self.stroke[side].T) for side in range(2)]
        return (leg_angles(self.model, 0, hips[0]) + leg_angles(self.model, 1, hips[1]))[0]

    def pendulum(self, height: float | None = None) -> tuple[float, Array, Array]:
        """All but the wheels as one body: its mass, and in B its centre from the axle and its inertia."""
        return pendulum(self.model, self.joint_angles(height))

    def standing_pose(self, height: float | None = None, heading: float = 0.0, pitch: float = 0.0) -> Array:
        """q on level ground with the axle above the origin, and the pendulum `pitch` forward of upright."""
        angles = self.joint_angles(height)
        com = pendulum(self.model, angles)[1]
        tilt = pitch - np.arctan2(com[0], com[2])
        (cy, sy), (cz, sz) = ((np.cos(a / 2), np.sin(a / 2)) for a in (tilt, heading))
        x, _, z = -poses(self.model, angles[None]).origins[0, list(WHEELS)].mean(axis=0)
        x, z = x * np.cos(tilt) + z * np.sin(tilt), z * np.cos(tilt) - x * np.sin(tilt)
        q = np.zeros(Q_JOINTS + len(angles))
        q[:3] = x * np.cos(heading), x * np.sin(heading), z + self.wheel_radius
        q[3:Q_JOINTS], q[Q_JOINTS:] = (cz * cy, -sz * sy, cz * sy, sz * cy), angles
        return q


def pendulum(model: Record, joint_angles: Array) -> tuple[float, Array, Array]:
    at = poses(model, joint_angles[None])
    bodies = [body for body in range(BODIES) if body not in WHEELS]
    R = at.rotations[0, bodies]
    mass, com, inertia = lump(model.mass[bodies], at.coms[0, bodies], R @ model.inertia[bodies] @ R.mT)
    return mass, com - at.origins[0, list(WHEELS)].mean(axis=0), inertia


def hip_statics(robot: Robot, height: float) -> tuple[Array, Array]:
    """Per hip, standing at a height: metres of height per radian, and the torque that holds the robot."""
    model, step = robot.model, 1e-3 * (robot.height_range[1] - robot.height_range[0])
    angles = np.array([robot.joint_angles(height - step), robot.joint_angles(height + step)])
    at, upright = poses(model, angles), robot.pendulum(height)[1]
    moments = np.einsum("b,nbi->ni", model.mass, at.coms - at.origins[:, list(WHEELS)].mean(axis=1, keepdims=True))
    springs = 0.5 * (angles - model.rest_angle) ** 2 @ model.stiffness
    energy = GRAVITY * moments @ upright / np.linalg.norm(upright) + springs
    turn = np.diff(angles[:, list(HIP_JOINTS)], axis=0)[0]
    return 2.0 * step / turn, 0.5 * (energy[1] - energy[0]) / turn


def hip_load(robot: Robot, height: float) -> float:
    """The share of its torque that the harder-worked hip needs to hold the robot at a height."""
    return float(np.max(np.abs(hip_statics(robot, height)[1]) / robot.torque_limits[:2]))
