"""The paper's baseline: a fixed LQR on a two-wheeled pendulum, with the hips held by position control."""

import numpy as np

from ascento_drake.control.frame import lump_pendulum, yaw_angle
from ascento_drake.control.lqr import LQR_WORK
from ascento_drake.control.reference import REFERENCE
from ascento_drake.control.whole_body import SOLUTION
from ascento_drake.dynamics.kinematics import update_kinematics
from ascento_drake.dynamics.model import HIP_JOINTS, MODEL, Q_JOINTS, U_JOINTS, WHEELS
from ascento_drake.estimation.estimate import ESTIMATE
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import clip, limit, wrap
from ascento_drake.jit.records import Array, clear, fields, layout

TABLE_SIZE = 33
BASELINE = layout(
    gain=3,  # From pitch, pitch rate and speed error to the torque of each wheel.
    max_pitch=(),
    yaw_gain=2,
    hip_gain=2,
    height_range=2,
    # Per leg, at evenly spaced heights:
    hip_angle=(2, TABLE_SIZE),
    holding_torque=(2, TABLE_SIZE),
)


@part
def _look_up(table: Array, position: float) -> float:
    i = min(int(position), TABLE_SIZE - 2)
    return table[i] + (position - i) * (table[i + 1] - table[i])


@kernel
def fixed_lqr(
    robot: Array,
    baseline: Array,
    scratch: Array,
    estimate: Array,
    reference: Array,
    state: Array,
    new_state: Array,
    output: Array,
) -> None:
    model, gains, work = fields(robot, MODEL), fields(baseline, BASELINE), fields(scratch, LQR_WORK)
    now, wanted, solution = fields(estimate, ESTIMATE), fields(reference, REFERENCE), fields(output, SOLUTION)
    update_kinematics(model, now.q, now.u, work.kin)
    lump_pendulum(model, work.kin, work.pendulum)
    K, low, high = gains.gain, gains.height_range[0], gains.height_range[1]
    wanted_pitch = limit(K[2] * (wanted.speed - now.speed) / K[0], gains.max_pitch)
    forward = K[0] * (wanted_pitch - work.pendulum.pitch) - K[1] * work.pendulum.pitch_rate
    turn = gains.yaw_gain[0] * wrap(wanted.yaw[0] - yaw_angle(work.kin)) + gains.yaw_gain[1] * (
        wanted.yaw[1] - now.u[5]
    )
    position = (TABLE_SIZE - 1) * clip(np.fmax((wanted.height[0] - low) / (high - low), 0.0), 0.0, 1.0)
    clear(output)
    for side in range(2):
        error = _look_up(gains.hip_angle[side], position) - now.q[Q_JOINTS + HIP_JOINTS[side]]
        hip = gains.hip_gain[0] * error - gains.hip_gain[1] * now.u[U_JOINTS + HIP_JOINTS[side]]
        solution.torques[side] = hip + _look_up(gains.holding_torque[side], position)
        solution.torques[2 + side] = model.sense[WHEELS[side]] * (forward + (2 * side - 1) * turn)
    for motor in range(4):
        solution.torque_limited[motor] = 1.0 if abs(solution.torques[motor]) >= model.torque_limit[motor] else 0.0
        solution.torques[motor] = limit(solution.torques[motor], model.torque_limit[motor])
