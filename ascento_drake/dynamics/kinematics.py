"""Poses, velocities and Jacobians of the open tree, all in world axes."""

from ascento_drake.dynamics.model import BASE, BODIES, JOINTS, Q_JOINTS, RODS, SHANKS, THIGHS, U_JOINTS, WHEELS
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import rotation_about, rotation_of, turn
from ascento_drake.jit.records import Array, Record, layout
from ascento_drake.jit.vectors import Vec3, cross, mat, put, vec
from ascento_drake.legs.linkage import close_linkage

KINEMATICS = layout(
    R=(BODIES, 3, 3),  # R_WK of each body K
    p=(BODIES, 3),  # its origin
    axis=(BODIES, 3),  # its joint's axis
    w=(BODIES, 3),  # its angular velocity
    v=(BODIES, 3),  # its origin's velocity
    dw=(BODIES, 3),  # The rates of w and v while du/dt = 0: the products dJ/dt u.
    dv=(BODIES, 3),
    com=(BODIES, 3),
    inertia=(BODIES, 3, 3),
)


@part
def update_poses(model: Record, q: Array, kin: Record) -> None:
    put(kin.p[BASE], vec(q))
    put(kin.R[BASE], rotation_of(q[3:]))
    for i in range(JOINTS):
        body = model.order[i]
        parent = model.parent[body]
        R_WP, axis = mat(kin.R[parent]), vec(model.axis[body])
        put(kin.R[body], R_WP @ rotation_about(axis, q[Q_JOINTS + body - 1]))
        put(kin.p[body], vec(kin.p[parent]) + R_WP @ vec(model.origin[body]))
        put(kin.axis[body], R_WP @ axis)


@part
def update_velocities(model: Record, u: Array, kin: Record) -> None:
    put(kin.v[BASE], vec(u))
    put(kin.w[BASE], vec(u[3:]))
    for i in range(JOINTS):
        body = model.order[i]
        parent = model.parent[body]
        p, w = vec(kin.p[body]), vec(kin.w[parent])
        spin = u[U_JOINTS + body - 1] * vec(kin.axis[body])
        put(kin.w[body], w + spin)
        put(kin.dw[body], vec(kin.dw[parent]) + cross(w, spin))
        put(kin.v[body], point_velocity(kin, parent, p))
        put(kin.dv[body], point_bias(kin, parent, p))


@part
def update_kinematics(model: Record, q: Array, u: Array, kin: Record) -> None:
    """Every field of `kin`."""
    update_poses(model, q, kin)
    update_velocities(model, u, kin)
    for body in range(BODIES):
        R = mat(kin.R[body])
        put(kin.com[body], vec(kin.p[body]) + R @ vec(model.com[body]))
        put(kin.inertia[body], R @ mat(model.inertia[body]) @ R.T)


@part
def point_velocity(kin: Record, body: int, point: Vec3) -> Vec3:
    return vec(kin.v[body]) + cross(vec(kin.w[body]), point - vec(kin.p[body]))


@part
def point_bias(kin: Record, body: int, point: Vec3) -> Vec3:
    """dJ/dt u of a point fixed to a body."""
    w, r = vec(kin.w[body]), point - vec(kin.p[body])
    return vec(kin.dv[body]) + cross(vec(kin.dw[body]), r) + cross(w, cross(w, r))


@part
def add_wrench(model: Record, kin: Record, body: int, point: Vec3, force: Vec3, torque: Vec3, row: Array) -> None:
    """row += J_P' force + J_R' torque, with the Jacobians of a point on a body.

    With a unit direction for the force or the torque, this is one row of that Jacobian.
    """
    while body != BASE:
        row[U_JOINTS + body - 1] += vec(kin.axis[body]) @ (torque + cross(point - vec(kin.p[body]), force))
        body = model.parent[body]
    put(row, vec(row) + force)
    put(row[3:], vec(row[3:]) + torque + cross(point - vec(kin.p[BASE]), force))


@part
def advance(q: Array, u: Array, dt: float) -> None:
    """Moves q in place at the constant velocity u."""
    put(q, vec(q) + dt * vec(u))
    turn(q[3:], dt * vec(u[3:]))
    for joint in range(JOINTS):
        q[Q_JOINTS + joint] += dt * u[U_JOINTS + joint]


@part
def follow_hip(model: Record, side: int, q: Array, u: Array) -> None:
    """Sets a leg's passive angles and rates from its hip's, so that its loop is closed."""
    thigh = THIGHS[side]
    angle, rate = model.sense[thigh] * q[Q_JOINTS + thigh - 1], model.sense[thigh] * u[U_JOINTS + thigh - 1]
    shank_angle, rod_angle, shank_ratio, rod_ratio, _ = close_linkage(model.linkage[side], angle)
    # Of base, thigh, shank and rod. A joint turns by the difference between its two links.
    angles, ratios = (0.0, angle, shank_angle, rod_angle), (0.0, 1.0, shank_ratio, rod_ratio)
    for body in (SHANKS[side], RODS[side]):
        link, parent = body % WHEELS[0], model.parent[body] % WHEELS[0]
        q[Q_JOINTS + body - 1] = model.sense[body] * (angles[link] - angles[parent])
        u[U_JOINTS + body - 1] = model.sense[body] * (ratios[link] - ratios[parent]) * rate
