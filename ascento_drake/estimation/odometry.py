"""The paper's estimator: the base's position and velocity from wheels that roll on level ground."""

from ascento_drake.dynamics.kinematics import KINEMATICS, point_velocity
from ascento_drake.dynamics.rolling import contact_point
from ascento_drake.estimation.estimate import ESTIMATE, ESTIMATOR, heading_of, read_sensors
from ascento_drake.jit.compile import kernel
from ascento_drake.jit.maths import basis
from ascento_drake.jit.records import Array, clear, copy, fields
from ascento_drake.jit.vectors import put, vec, vec3
from ascento_drake.robot.model import MODEL, WHEELS
from ascento_drake.signals import MEASUREMENT, STATUS


@kernel
def estimate_by_odometry(
    robot: Array,
    estimator: Array,
    scratch: Array,
    measurement: Array,
    status: Array,
    state: Array,
    new_state: Array,
    estimate: Array,
) -> None:
    model, settings, kin = fields(robot, MODEL), fields(estimator, ESTIMATOR), fields(scratch, KINEMATICS)
    old, new, up = fields(state, ESTIMATE), fields(estimate, ESTIMATE), basis(2)
    clear(estimate)
    read_sensors(model, settings, fields(measurement, MEASUREMENT), fields(status, STATUS), old, new, kin)
    # The reference wheels' contact points are at rest and at height zero.
    velocity, height = vec3(0.0, 0.0, 0.0), 0.0
    for side in range(2):
        point = contact_point(model, kin, side, up)
        velocity = velocity - settings.reference[side] * point_velocity(kin, WHEELS[side], point)
        height -= settings.reference[side] * point[2]
        new.contact[side], new.friction[side] = 1.0, settings.friction
    position = vec(old.q) + (0.5 * new.dt) * (vec(old.u) + velocity)
    put(new.q, vec3(position[0], position[1], height))
    put(new.u, velocity)
    put(new.normal, up)
    new.grip = settings.friction
    new.speed = heading_of(new.q[3:]) @ (velocity + 0.5 * (vec(kin.v[WHEELS[0]]) + vec(kin.v[WHEELS[1]])))
    copy(new_state, estimate)
