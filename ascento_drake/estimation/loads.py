"""The ground's forces on the wheels, from the IMU, the encoders and the last torques.

Their sum is the rate of the robot's momentum, which needs neither torques nor springs. Each leg's own
balance only says how that sum is shared, so an error that both legs have in common cancels.
"""

import math

from ascento_drake.dynamics.kinematics import KINEMATICS, follow_hip, point_bias, point_velocity, update_velocities
from ascento_drake.dynamics.model import (
    BASE,
    BODIES,
    FRICTION_RATE,
    HIP_JOINTS,
    NQ,
    NU,
    Q_JOINTS,
    THIGHS,
    U_JOINTS,
    WHEELS,
)
from ascento_drake.dynamics.rolling import axle
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, limit
from ascento_drake.jit.records import Array, Record, clear, copy, layout
from ascento_drake.jit.vectors import Vec3, mat, put, vec

LOADS_WORK = layout(
    kin=KINEMATICS,
    q=NQ,
    u=NU,
    force=(BODIES, 3),  # What each body needs for its acceleration and against gravity.
    torque=(BODIES, 3),
    total=3,  # The sum of those forces.
    total_load=(),  # N along the normal,
    shift=(),  # and how much more than half of it the left wheel bears.
    traction=2,
    driving=2,  # N m that reach each wheel.
    du=NU,
)


@part
def _body_wrenches(model: Record, kin: Record, specific_force: Vec3, du: Array, work: Record) -> None:
    """Accelerations are taken relative to the IMU, which measures its own. Gyroscopic terms are left out."""
    update_velocities(model, du, work.kin)  # The velocities of du are J du.
    imu = vec(kin.p[BASE]) + mat(kin.R[BASE]) @ vec(model.p_BI)
    common = specific_force - point_velocity(work.kin, BASE, imu) - point_bias(kin, BASE, imu)
    for body in range(BODIES):
        R = mat(kin.R[body])
        com = vec(kin.p[body]) + R @ vec(model.com[body])
        put(work.kin.com[body], com)
        put(
            work.force[body],
            model.mass[body] * (common + point_velocity(work.kin, body, com) + point_bias(kin, body, com)),
        )
        put(work.torque[body], R @ (mat(model.inertia[body]) @ (R.T @ vec(work.kin.w[body]))))


@part
def _leg_load(model: Record, side: int, now: Record, torques: Array, push: Vec3, work: Record) -> float:
    """The normal force that balances a leg, by virtual work along work.u. `push` is the force along the ground."""
    needed, hub = -torques[side], vec(work.kin.v[WHEELS[side]])
    for body in range(THIGHS[side], WHEELS[side] + 1):
        joint = body - 1
        needed += vec(work.force[body]) @ point_velocity(work.kin, body, vec(work.kin.com[body]))
        needed += vec(work.torque[body]) @ vec(work.kin.w[body])
        spring = model.stiffness[joint] * (now.q[Q_JOINTS + joint] - model.rest_angle[joint])
        rotor = model.armature[joint] * work.du[U_JOINTS + joint]
        needed += (spring + model.damping[joint] * now.u[U_JOINTS + joint] + rotor) * work.u[U_JOINTS + joint]
    # The wheel's joint is locked in this motion, so the force at its rim also turns the shank.
    spin = axle(model, work.kin, side) @ vec(work.kin.w[WHEELS[side]])
    needed += work.traction[side] * model.wheel_radius * spin
    lever = hub @ vec(now.normal)
    return (needed - push @ hub) / math.copysign(max(abs(lever), 0.3 * math.sqrt(hub @ hub)), lever)


@part
def wheel_loads(
    model: Record,
    kin: Record,
    old: Record,
    now: Record,
    specific_force: Vec3,
    ahead: Vec3,
    torques: Array,
    work: Record,
) -> None:
    """work.normal and work.traction over the last tick, unfiltered."""
    copy(work.kin.R, kin.R)
    copy(work.kin.p, kin.p)
    copy(work.kin.axis, kin.axis)
    for i in range(NU):
        work.du[i] = (now.u[i] - old.u[i]) / now.dt if i >= 3 else 0.0
    _body_wrenches(model, kin, specific_force, work.du, work)
    clear(work.total)
    for body in range(BODIES):
        put(work.total, vec(work.total) + vec(work.force[body]))
    for side in range(2):
        wheel = WHEELS[side]
        joint = U_JOINTS + wheel - 1
        lost = model.motor_friction[2 + side] * limit(now.u[joint] / FRICTION_RATE, 1.0)
        lost += (model.damping[wheel - 1] + now.drag) * now.u[joint] + model.armature[wheel - 1] * work.du[joint]
        work.driving[side] = driving = model.sense[wheel] * (torques[2 + side] - lost)
        work.traction[side] = (driving - axle(model, kin, side) @ vec(work.torque[wheel])) / model.wheel_radius

    clear(work.u)
    copy(work.q, now.q)
    for side in range(2):
        work.u[U_JOINTS + HIP_JOINTS[side]] = 1.0
        follow_hip(model, side, work.q, work.u)
    update_velocities(model, work.u, work.kin)
    left = _leg_load(model, 0, now, torques, work.traction[0] * ahead, work)
    right = _leg_load(model, 1, now, torques, work.traction[1] * ahead, work)
    # Sideways forces act along the axles, across the legs' planes. In a lean they carry some weight, too.
    upright = (mat(kin.R[BASE]) @ basis(1)) @ vec(now.normal)
    total, shift = vec(work.total) @ vec(now.normal), 0.5 * (left - right) * (1.0 - upright**2)
    work.total_load, work.shift = total, shift
