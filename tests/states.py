"""Seeded states of a robot, and the kernels' terms at them."""

import numpy as np

from ascento_drake.dynamics.closed_form import rolling_dynamics
from ascento_drake.dynamics.equations import ROLLING_MOTION
from ascento_drake.dynamics.kinematics import advance, follow_hip
from ascento_drake.jit.layouts import blank, fields
from ascento_drake.jit.maths import turn

UP = np.array([0.0, 0.0, 1.0, 0.0, 0.0, 1.0])


def open_state(random):
    """Any pose and velocity of the tree, with the loops open."""
    q, u = random.normal(size=15), 2 * random.normal(size=14)
    q[3:7] /= np.linalg.norm(q[3:7])
    return q, u


def rolling_state(robot, random, tilt=0.3):
    """Closed loops, unequal legs and a tilted base, with both wheels rolling and sliding sideways."""
    q = robot.standing_pose(heading=random.uniform(-3, 3))
    turn(q[3:7], tilt * random.uniform(-1, 1, 3))
    for side in range(2):
        q[7 + 4 * side] = random.uniform(*robot.model.hip_range[side])
        follow_hip(robot.model, side, q, np.zeros(14))
    W = terms(robot, q, np.zeros(14)).eq.W[[0, 1, 2, 3, 4, 5, 7, 8]]
    u = random.normal(size=14)
    return q, u - np.linalg.pinv(W) @ W @ u


def terms(robot, q, u, torques=(0, 0, 0, 0), normals=UP, friction=0.0):
    result = blank(ROLLING_MOTION)
    rolling_dynamics(robot.vector, q, u, np.array(torques, float), normals, friction, result)
    return fields(result, ROLLING_MOTION)


def rate_along(function, q, u, step=1e-6):
    """The central difference of function(q) while q moves at the velocity u."""
    before, after = q.copy(), q.copy()
    advance(before, u, -step)
    advance(after, u, step)
    return (function(after) - function(before)) / (2 * step)
