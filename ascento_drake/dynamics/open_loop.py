"""The open-loop equations of motion, M du/dt + b + g + s = S' tau."""

from ascento_drake.dynamics.kinematics import Kinematics, add_wrench, point_bias
from ascento_drake.dynamics.model import BASE, GRAVITY, Model
from ascento_drake.dynamics.sizes import BODIES, Q_JOINTS, U_JOINTS
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis
from ascento_drake.jit.records import Array, Out, Record, array, clear
from ascento_drake.jit.vectors import cross, identity, mat, outer, put, vec, vec3


class Composites(Record):
    """Each body with all that hangs from it: mass, and first and second moments about the base's origin."""

    mass: Array = array(BODIES)
    moment: Array = array(BODIES, 3)
    inertia: Array = array(BODIES, 3, 3)


@part
def _sum_composites(model: Model, kin: Kinematics, composites: Out[Composites]) -> None:
    for body in range(model.bodies):
        m, r = model.mass[body], vec(kin.com[body]) - vec(kin.p[BASE])
        composites.mass[body] = m
        put(composites.moment[body], m * r)
        put(composites.inertia[body], mat(kin.inertia[body]) + (m * (r @ r)) * identity() - outer(m * r, r))
    for i in range(model.joints - 1, -1, -1):
        body = model.order[i]
        parent = model.parent[body]
        composites.mass[parent] += composites.mass[body]
        put(composites.moment[parent], vec(composites.moment[parent]) + vec(composites.moment[body]))
        put(composites.inertia[parent], mat(composites.inertia[parent]) + mat(composites.inertia[body]))


@part
def mass_matrix(model: Model, kin: Kinematics, composites: Out[Composites], M: Out[Array]) -> None:
    """Row i of M is the momentum that u_i = 1 gives to all that it moves, as a generalized force."""
    _sum_composites(model, kin, composites)
    clear(M)
    origin = vec(kin.p[BASE])
    for i in range(model.nu):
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
    for i in range(U_JOINTS, model.nu):
        for j in range(i):
            M[i, j] += M[j, i]
            M[j, i] = M[i, j]


@part
def bias_forces(model: Model, kin: Kinematics, q: Array, u: Array, bias: Out[Array]) -> None:
    """b + g + s by the projected Newton-Euler equations. s includes the joints' viscous damping."""
    clear(bias)
    for body in range(model.bodies):
        com, w, I = vec(kin.com[body]), vec(kin.w[body]), mat(kin.inertia[body])
        force = model.mass[body] * (point_bias(kin, body, com) + vec3(0.0, 0.0, GRAVITY))
        add_wrench(model, kin, body, com, force, I @ vec(kin.dw[body]) + cross(w, I @ w), bias)
    for joint in range(model.joints):
        spring = model.stiffness[joint] * (q[Q_JOINTS + joint] - model.rest_angle[joint])
        bias[U_JOINTS + joint] += spring + model.damping[joint] * u[U_JOINTS + joint]
