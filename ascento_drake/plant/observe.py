"""What a run's figures are made of: the true motion in the terms that the controller uses."""

import math

import numpy as np

from ascento_drake.control.frame import frame_axes, lump_pendulum, roll_angle, yaw_angle, yaw_rate
from ascento_drake.control.lqr import LQR_WORK
from ascento_drake.dynamics.kinematics import update_kinematics
from ascento_drake.dynamics.loops import loop_gap
from ascento_drake.dynamics.model import BASE, MODEL, WHEELS
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import basis
from ascento_drake.jit.records import Array, Record, blank, fields, layout, size
from ascento_drake.jit.vectors import mat, put, vec
from ascento_drake.plant.ground import lift, piece_count, wheel_gap
from ascento_drake.signals import TRUTH

MOTION = layout(
    position=3,  # Of the middle of the axle.
    speed=(),  # Of that point along the heading, parallel to the ground under the wheels.
    height=(),
    pitch=(),  # Of the lumped pendulum.
    pitch_rate=(),
    roll=(),
    yaw=(),
    yaw_rate=(),
    tilt=(),  # Of the base's upright from the vertical.
    wheel_gap=2,
    loop_error=(),
    zmp_offset=(),  # Along the line of support from its middle: 1 at the left wheel, -1 at the right.
)
_TRUTH_SIZE, _MOTION_SIZE = size(TRUTH), size(MOTION)


@part
def _observe(model: Record, pieces: Array, raised: float, truth: Record, work: Record, motion: Record) -> None:
    kin = work.kin
    update_kinematics(model, truth.q, truth.u, kin)
    lump_pendulum(model, kin, work.pendulum)
    ahead, up, rise = frame_axes(kin)[0], mat(kin.R[BASE]) @ basis(2), 0.0
    for side in range(2):
        motion.wheel_gap[side], normal = math.inf, basis(2)
        for index in range(piece_count(pieces)):
            gap, n = wheel_gap(model, kin, side, pieces, index, raised)
            if gap < motion.wheel_gap[side]:
                motion.wheel_gap[side], normal = gap, n
        rise += 0.5 * math.atan2(-(ahead @ normal), normal[2])
    middle = 0.5 * (vec(kin.p[WHEELS[0]]) + vec(kin.p[WHEELS[1]]))
    velocity = 0.5 * (vec(kin.v[WHEELS[0]]) + vec(kin.v[WHEELS[1]]))
    put(motion.position, middle)
    motion.speed = math.cos(rise) * (ahead @ velocity) + math.sin(rise) * velocity[2]
    motion.height = model.wheel_radius + up @ (vec(kin.p[BASE]) - middle)
    motion.pitch, motion.pitch_rate = work.pendulum.pitch, work.pendulum.pitch_rate
    motion.roll, motion.yaw, motion.yaw_rate = roll_angle(kin), yaw_angle(kin), yaw_rate(kin)
    motion.tilt = math.acos(max(min(up[2], 1.0), -1.0))
    motion.loop_error = 0.0
    for row in (0, 2):
        motion.loop_error = max(motion.loop_error, math.hypot(loop_gap(model, kin, row), loop_gap(model, kin, row + 1)))
    left, right = truth.contact_force[0, 2], truth.contact_force[1, 2]
    motion.zmp_offset = (left - right) / (left + right) if left + right > 1e-9 else 0.0


@kernel
def _observe_all(robot: Array, pieces: Array, plank: Array, scratch: Array, truths: Array, motions: Array) -> None:
    for i in range(len(truths) // _TRUTH_SIZE):
        truth, motion = fields(truths[i * _TRUTH_SIZE :], TRUTH), fields(motions[i * _MOTION_SIZE :], MOTION)
        _observe(fields(robot, MODEL), pieces, lift(plank, truth.time)[0], truth, fields(scratch, LQR_WORK), motion)


def observe(model: Array, pieces: Array, plank: Array, truths: Array) -> Array:
    """One row in the layout MOTION for each row of `truths`."""
    motions = np.empty((len(truths), _MOTION_SIZE))
    _observe_all(model, pieces, plank, blank(LQR_WORK), np.ascontiguousarray(truths).ravel(), motions.ravel())
    return motions
