"""The open-loop equations of motion, M du/dt + b + g + s = S' tau."""

from ascento_drake.dynamics.kinematics import add_wrench, point_bias
from ascento_drake.dynamics.model import BASE, BODIES, GRAVITY, JOINTS, NU, Q_JOINTS, U_JOINTS
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis
from ascento_drake.jit.records import Array, Record, clear, layout
from ascento_drake.jit.vectors import cross, identity, mat, outer, put, vec, vec3

# Each body with all that hangs from it: mass, and first and second moments about the base's origin.
COMPOSITES = layout(mass=BODIES, moment=(BODIES, 3), inertia=(BODIES, 3, 3))


@part
def _sum_composites(model: Record, kin: Record, composites: Record) -> None:
    for body in range(BODIES):
        m, r = model.mass[body], vec(kin.com[body]) - vec(kin.p[BASE])
        composites.mass[body] = m
        put(composites.moment[body], m * r)
        put(composites.inertia[body], mat(kin.inertia[body]) + (m * (r @ r)) * identity() - outer(m * r, r))
    for i in range(JOINTS - 1, -1, -1):
        body = model.order[i]
        parent = model.parent[body]
        composites.mass[parent] += composites.mass[body]
        put(composites.moment[parent], vec(composites.moment[parent]) + vec(composites.moment[body]))
        put(composites.inertia[parent], mat(composites.inertia[parent]) + mat(composites.inertia[body]))


@part
def mass_matrix(model: Record, kin: Record, composites: Record, M: Array) -> None:
    """Row i of M is the momentum that u_i = 1 gives to all that it moves, as a generalized force."""
    _sum_composites(model, kin, composites)
    clear(M)
    origin = vec(kin.p[BASE])
    for i in range(NU):
        body = max(i - U_JOINTS + 1, BASE)
        if body == BASE:
            v, w = basis(i), basis(i - 3)
        else:
            w = vec(kin.axis[body])
            v = cross(w, origin - vec(kin.p[body]))
            M[i, i] = model.armature[body - 1]
        moment = vec(composites.moment[body])
        linear = composites.mass[body] * v + cross(w, moment)
        angular = mat(composites.inertia[body]) @ w + cross(moment, v)
        add_wrench(model, kin, body, origin, linear, angular, M[i])
    # A row has entries for its body's ancestors only. The rest is symmetry.
    for i in range(U_JOINTS, NU):
        for j in range(i):
            M[i, j] += M[j, i]
            M[j, i] = M[i, j]


@part
def bias_forces(model: Record, kin: Record, q: Array, u: Array, bias: Array) -> None:
    """b + g + s by the projected Newton-Euler equations. s includes the joints' viscous damping."""
    clear(bias)
    for body in range(BODIES):
        com, w, I = vec(kin.com[body]), vec(kin.w[body]), mat(kin.inertia[body])
        force = model.mass[body] * (point_bias(kin, body, com) + vec3(0.0, 0.0, GRAVITY))
        add_wrench(model, kin, body, com, force, I @ vec(kin.dw[body]) + cross(w, I @ w), bias)
    for joint in range(JOINTS):
        spring = model.stiffness[joint] * (q[Q_JOINTS + joint] - model.rest_angle[joint])
        bias[U_JOINTS + joint] += spring + model.damping[joint] * u[U_JOINTS + joint]
