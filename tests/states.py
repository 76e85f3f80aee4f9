"""Seeded states of a robot with any leg, and the kernels' terms at them."""

import dataclasses

import numpy as np
from scipy.spatial.transform import Rotation

from ascento_drake.dynamics.closed_form import RollingMotion, rolling_dynamics

UP = np.array([0.0, 0.0, 1.0, 0.0, 0.0, 1.0])


def with_model(robot, **values):
    """A copy with other values in fields of its model."""
    robot = dataclasses.replace(robot, vector=robot.vector.copy())
    for name, value in values.items():
        setattr(robot.model, name, value)
    return robot


def rotation(q):
    return Rotation.from_quat(np.roll(q[3:7], -1))


def moved(q, u, time):
    """q after a time at the constant velocity u."""
    turned = Rotation.from_rotvec(time * u[3:6]) * rotation(q)
    return np.r_[q[:3] + time * u[:3], np.roll(turned.as_quat(), 1), q[7:] + time * u[6:]]


def rate_along(function, q, u, step=1e-6):
    """The central difference of function(q) while q moves at the velocity u."""
    return (function(moved(q, u, step)) - function(moved(q, u, -step))) / (2 * step)


def open_state(robot, random):
    """Any pose and velocity of the tree, with the loops open."""
    q, u = random.normal(size=robot.model.nq), 2 * random.normal(size=robot.model.nu)
    q[3:7] /= np.linalg.norm(q[3:7])
    return q, u


def held_rows(robot):
    """The rows of W but the two lateral ones."""
    loops = 4 * robot.counts.leg_loops
    return [*range(loops + 2), loops + 3, loops + 4]


def rolling_state(robot, random, tilt=0.3):
    """Closed loops, unequal legs and a tilted base, with both wheels rolling and sliding sideways."""
    model, q = robot.model, robot.standing_pose(heading=random.uniform(-3, 3))
    q = moved(q, np.r_[np.zeros(3), tilt * random.uniform(-1, 1, 3), np.zeros(model.joints)], 1.0)
    q[7:] = 0.0
    for branch, joints in zip(robot.branches, np.split(model.motor_joint[:-2], 2), strict=True):
        motors = robot.joint_angles(random.uniform(*robot.height_range))[joints]
        motors += 0.05 * model.swings * random.uniform(-1, 1, len(joints))
        q[7:] += branch.at(motors[None])[0][0]
    W, u = terms(robot, q, np.zeros(model.nu)).eq.W[held_rows(robot)], random.normal(size=model.nu)
    return q, u - np.linalg.pinv(W) @ W @ u


def terms(robot, q, u, torques=0.0, normals=UP, friction=0.0):
    result = RollingMotion(robot.counts)
    rolling_dynamics(robot.model, q, u, np.zeros(robot.model.motors) + torques, normals, friction, result)
    return result
