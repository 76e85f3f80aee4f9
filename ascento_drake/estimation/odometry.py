"""The paper's estimator: the base's position and velocity from wheels that roll on level ground."""

from ascento_drake.dynamics.frame import heading_of
from ascento_drake.dynamics.kinematics import point_velocity
from ascento_drake.dynamics.model import BASE, GRAVITY, Model
from ascento_drake.dynamics.rolling import contact_point
from ascento_drake.estimation.loads import Loads, wheel_loads
from ascento_drake.estimation.readings import Pose, ReadingState, read_sensors
from ascento_drake.estimation.resistance import ResistanceState, forget_resistance, track_resistance
from ascento_drake.estimation.settings import EstimatorSettings
from ascento_drake.jit.compile import kernel
from ascento_drake.jit.maths import basis, zero
from ascento_drake.jit.records import Out, Record, copy
from ascento_drake.jit.vectors import cross, mat, put, vec, vec3
from ascento_drake.signals import Estimate, Sensed, Supervision


class OdometryState(Record):
    estimate: Estimate
    readings: ReadingState
    resistance: ResistanceState


class OdometryWork(Record):
    pose: Pose
    loads: Loads


@kernel
def estimate_by_odometry(
    model: Model,
    settings: EstimatorSettings,
    work: Out[OdometryWork],
    sensed: Sensed,
    status: Supervision,
    last: OdometryState,
    state: Out[OdometryState],
    estimate: Out[Estimate],
) -> None:
    """One tick of the estimator. The reference wheels' contact points are at rest and at height zero."""
    copy(state, last)
    old, new, kin, up = last.estimate, state.estimate, work.pose.kin, basis(2)
    read_sensors(model, settings, sensed, status, old, state.readings, work.pose, new)
    velocity, height = zero(), 0.0
    for side in range(2):
        point = contact_point(model, kin, side, up)
        velocity -= settings.odometry_share[side] * point_velocity(kin, model.wheel[side], point)
        height -= settings.odometry_share[side] * point[2]
        new.contact[side], new.friction[side] = 1.0, settings.friction
    put(new.q, vec(old.q) + (0.5 * new.dt) * (vec(old.u) + velocity))
    put(new.u, velocity)
    put(new.normal, up)
    new.q[2], new.grip, ahead = height, settings.friction, heading_of(new.q[3:])
    left, right = velocity + vec(kin.v[model.wheel[0]]), velocity + vec(kin.v[model.wheel[1]])
    speeds = vec3(ahead @ left, ahead @ right, 0.0)
    new.speed = 0.5 * (speeds[0] + speeds[1])
    if new.enabled and not new.carried and new.dt > 0.0:
        # The change of the odometry's velocity stands in for the accelerometer.
        arm, w = mat(kin.R[BASE]) @ vec(model.p_BI), vec(new.u[3:])
        change = velocity - vec(old.u) + cross(w - vec(old.u[3:]), arm)
        specific_force = change / new.dt + cross(w, cross(w, arm)) + GRAVITY * up
        wheel_loads(model, work.pose, old, new, specific_force, ahead, status.torques, work.loads)
        track_resistance(model, settings, kin, work.loads, ahead, speeds, state.resistance, new)
    else:
        forget_resistance(state.resistance, new)
    copy(estimate, new)
