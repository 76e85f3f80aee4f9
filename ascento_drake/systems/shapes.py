"""Drake shapes for the robot's bodies and the ground's pieces."""

from typing import Any

import numpy as np
from pydrake.geometry import Box, Capsule
from pydrake.math import RigidTransform, RotationMatrix

from ascento_drake.jit.records import Record
from ascento_drake.robot.model import JOINTS
from ascento_drake.robot.robot import Robot
from ascento_drake.robot.stroke import poses

Colour = tuple[float, float, float, float]


def body_shapes(robot: Robot, visual: bool) -> list[tuple[int, Any, Any, Colour | None]]:
    """The model's visual or collision shapes as body, pose in that body, shape and colour."""
    origins, shapes = poses(robot.model, np.zeros((1, JOINTS))).origins[0], []
    for geometry in robot.parsed.geometry:
        if (geometry.rgba is not None) == visual:
            body = robot.body_of[geometry.link]
            X = RigidTransform(-origins[body]) @ RigidTransform(robot.X_BR @ geometry.pose)
            shapes.append((body, X, geometry.shape, geometry.rgba))
    return shapes


def piece_shape(piece: Record) -> tuple[Any, Any]:
    """Pose and shape of a box, or of a capsule along y."""
    X = RigidTransform(RotationMatrix(piece.R), piece.p)
    if piece.radius:
        return X @ RigidTransform(RotationMatrix.MakeXRotation(np.pi / 2)), Capsule(piece.radius, 2.0 * piece.half[1])
    return X, Box(*(2.0 * piece.half))
