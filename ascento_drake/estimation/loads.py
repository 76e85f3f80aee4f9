"""The ground's forces on the wheels, from the IMU, the encoders and the last torques.

Their sum is the rate of the robot's momentum, which needs neither torques nor springs. Each leg's own
balance only says how that sum is shared, so an error that both legs have in common cancels.
"""

import math

from ascento_drake.dynamics.kinematics import Kinematics, point_bias, point_velocity, update_twists
from ascento_drake.dynamics.model import BASE, Model
from ascento_drake.dynamics.motors import dry_friction, motor_rate, wheel_motor
from ascento_drake.dynamics.rolling import axle
from ascento_drake.dynamics.sizes import BODIES, NU, Q_JOINTS, U_JOINTS
from ascento_drake.estimation.readings import Pose
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, norm, zero
from ascento_drake.jit.records import Array, Out, Record, array, copy
from ascento_drake.jit.vectors import Vec3, mat, put, vec
from ascento_drake.signals import Estimate

_LEAST_LEVER = 0.3  # Of the hub's speed in the leg's virtual motion. A leg that lies flat tells little of its load.


class Loads(Record):
    """Over the last tick, unfiltered."""

    du: Array = array(NU)  # Without the base's linear acceleration,
    accelerating: Kinematics  # and J du as its velocities.
    com: Array = array(BODIES, 3)
    force: Array = array(BODIES, 3)  # What each body needs for its acceleration and against gravity.
    torque: Array = array(BODIES, 3)
    total: Array = array(3)  # The sum of those forces,
    total_load: float  # its part along the ground's normal,
    shift: float  # and how much more than half of that the left wheel bears.
    driving: Array = array(2)  # N m that reach each wheel.
    traction: Array = array(2)  # N that each wheel puts on the ground with them.


@part
def _body_wrenches(model: Model, kin: Kinematics, specific_force: Vec3, loads: Out[Loads]) -> None:
    """Accelerations are taken relative to the IMU, which measures its own. Gyroscopic terms are left out."""
    changing, total = loads.accelerating, zero()
    copy(changing.p, kin.p)
    copy(changing.axis, kin.axis)
    update_twists(model, loads.du, changing)
    imu = vec(kin.p[BASE]) + mat(kin.R[BASE]) @ vec(model.p_BI)
    common = specific_force - point_velocity(changing, BASE, imu) - point_bias(kin, BASE, imu)
    for body in range(model.bodies):
        R = mat(kin.R[body])
        com = vec(kin.p[body]) + R @ vec(model.com[body])
        force = model.mass[body] * (common + point_velocity(changing, body, com) + point_bias(kin, body, com))
        put(loads.com[body], com)
        put(loads.force[body], force)
        put(loads.torque[body], R @ (mat(model.inertia[body]) @ (R.T @ vec(changing.w[body]))))
        total += force
    put(loads.total, total)


@part
def _leg_load(model: Model, pose: Pose, side: int, now: Estimate, torques: Array, ahead: Vec3, loads: Loads) -> float:
    """The normal force that balances a leg, by virtual work along its stroke."""
    moving, rates, wheel = pose.stroking, pose.stroke_rates, model.wheel[side]
    needed, hub = 0.0, vec(moving.v[wheel])
    for motor in range(side * model.leg_motors, (side + 1) * model.leg_motors):
        needed -= torques[motor] * motor_rate(model, motor, rates)
    for joint in range(side * model.leg_joints, wheel):
        body, entry = joint + 1, U_JOINTS + joint
        needed += vec(loads.force[body]) @ point_velocity(moving, body, vec(loads.com[body]))
        needed += vec(loads.torque[body]) @ vec(moving.w[body])
        spring = model.stiffness[joint] * (now.q[Q_JOINTS + joint] - model.rest_angle[joint])
        needed += (spring + model.damping[joint] * now.u[entry] + model.armature[joint] * loads.du[entry]) * rates[
            entry
        ]
    # The wheel's joint is locked in this motion, so the force at its rim also turns the link that carries it.
    spin = axle(model, moving, side) @ vec(moving.w[wheel])
    needed += loads.traction[side] * (model.wheel_radius * spin - ahead @ hub)
    lever, least = hub @ vec(now.normal), 1.0 if now.singular[side] else _LEAST_LEVER * norm(hub)
    return needed / math.copysign(max(abs(lever), least), -1.0 if now.singular[side] else lever)


@part
def wheel_loads(
    model: Model,
    pose: Pose,
    old: Estimate,
    now: Estimate,
    specific_force: Vec3,
    ahead: Vec3,
    torques: Array,
    loads: Out[Loads],
) -> None:
    """`specific_force` is the IMU's in world axes, and `ahead` the direction of travel."""
    kin = pose.kin
    for i in range(model.nu):
        loads.du[i] = (now.u[i] - old.u[i]) / now.dt if i >= 3 else 0.0
    _body_wrenches(model, kin, specific_force, loads)
    for side in range(2):
        wheel, motor = model.wheel[side], wheel_motor(model, side)
        lost = dry_friction(model, motor, now.u) + (model.damping[wheel - 1] + now.drag) * motor_rate(
            model, motor, now.u
        )
        lost += model.armature[wheel - 1] * motor_rate(model, motor, loads.du)
        loads.driving[side] = model.sense[wheel] * (torques[motor] - lost)
        spinning_up = axle(model, kin, side) @ vec(loads.torque[wheel])
        loads.traction[side] = (loads.driving[side] - spinning_up) / model.wheel_radius
    left = _leg_load(model, pose, 0, now, torques, ahead, loads)
    right = _leg_load(model, pose, 1, now, torques, ahead, loads)
    # Sideways forces act along the axles, across the legs' planes. In a lean they carry some weight, too.
    upright = (mat(kin.R[BASE]) @ basis(1)) @ vec(now.normal)
    loads.total_load, loads.shift = vec(loads.total) @ vec(now.normal), 0.5 * (left - right) * (1.0 - upright**2)
