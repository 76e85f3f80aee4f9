"""The paper's estimator: the base's position and velocity from wheels that roll on level ground."""

from ascento_drake.dynamics.kinematics import KINEMATICS, point_velocity
from ascento_drake.dynamics.model import BASE, GRAVITY, MODEL, WHEELS
from ascento_drake.dynamics.rolling import contact_point
from ascento_drake.estimation.estimate import ESTIMATE, ESTIMATOR, SENSING, heading_of, read_sensors
from ascento_drake.estimation.loads import LOADS_WORK, wheel_loads
from ascento_drake.estimation.resistance import RESISTANCE, forget_resistance, track_resistance
from ascento_drake.jit.compile import kernel
from ascento_drake.jit.maths import basis
from ascento_drake.jit.records import Array, copy, fields, layout
from ascento_drake.jit.vectors import cross, mat, put, vec, vec3
from ascento_drake.signals import MEASUREMENT, STATUS

ODOMETRY_STATE = layout(estimate=ESTIMATE, sensing=SENSING, resistance=RESISTANCE)
ODOMETRY_WORK = layout(kin=KINEMATICS, loads=LOADS_WORK)


@kernel
def estimate_by_odometry(
    robot: Array,
    estimator: Array,
    scratch: Array,
    measurement: Array,
    status: Array,
    last_state: Array,
    new_state: Array,
    estimate: Array,
) -> None:
    model, settings, work = fields(robot, MODEL), fields(estimator, ESTIMATOR), fields(scratch, ODOMETRY_WORK)
    copy(new_state, last_state)
    old, state, supervised = fields(last_state, ESTIMATE), fields(new_state, ODOMETRY_STATE), fields(status, STATUS)
    new, kin, up = state.estimate, work.kin, basis(2)
    read_sensors(model, settings, fields(measurement, MEASUREMENT), supervised, old, new, state.sensing, kin)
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
    ahead = heading_of(new.q[3:])
    speeds = vec3(ahead @ (velocity + vec(kin.v[WHEELS[0]])), ahead @ (velocity + vec(kin.v[WHEELS[1]])), 0.0)
    new.speed = 0.5 * (speeds[0] + speeds[1])
    if new.enabled and not new.carried and new.dt > 0.0:
        # The change of the odometry's velocity stands in for the accelerometer.
        arm, w = mat(kin.R[BASE]) @ vec(model.p_BI), vec(new.u[3:])
        change = velocity - vec(old.u) + cross(w - vec(old.u[3:]), arm)
        specific_force = change / new.dt + cross(w, cross(w, arm)) + GRAVITY * up
        wheel_loads(model, kin, old, new, specific_force, ahead, supervised.torques, work.loads)
        track_resistance(model, settings, kin, work.loads, ahead, speeds, state.resistance, new)
    else:
        forget_resistance(state.resistance, new)
    copy(estimate, new_state)
