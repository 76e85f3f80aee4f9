"""The control frame N, and the lumped pendulum in it.

N has z up and x along the heading. Pitch rates are about its y axis, which is horizontal: about the
axle, the yaw rate would leak into them when the robot leans.
"""

import math

from ascento_drake.dynamics.kinematics import add_wrench
from ascento_drake.dynamics.model import BASE, BODIES, WHEELS
from ascento_drake.dynamics.rolling import axle
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, inverse, limit, unit
from ascento_drake.jit.records import Array, Record, clear, layout
from ascento_drake.jit.vectors import Vec3, cross, identity, mat, put, vec, vec3

PENDULUM = layout(
    mass=(),  # of all but the wheels
    length=(),  # from the axle to their centre of mass
    inertia=(),  # about the axle
    wheel_radius=(),
    total_mass=(),
    wheel_inertia=(),  # of both wheels. A geared rotor carries next to no momentum, so armature is left out.
    pitch=(),  # Zero with the centre of mass above the line of support; forwards is positive.
    pitch_rate=(),
    w=3,  # The average angular velocity,
    inverse_inertia=(3, 3),  # and the inverse of the sum of the inertias that it is weighted with.
)


@part
def frame_axes(kin: Record) -> tuple[Vec3, Vec3]:
    """x and y of N."""
    x = unit(cross(mat(kin.R[BASE]) @ basis(1), basis(2)))
    return x, cross(basis(2), x)


@part
def roll_angle(kin: Record) -> float:
    """The base's roll, positive with its left side up. It does not change with pitch."""
    return math.asin(limit(kin.R[BASE, 2, 1], 1.0))


@part
def yaw_angle(kin: Record) -> float:
    return math.atan2(-kin.R[BASE, 0, 1], kin.R[BASE, 1, 1])


@part
def lump_pendulum(model: Record, kin: Record, pendulum: Record) -> None:
    y = frame_axes(kin)[1]
    left, right = vec(kin.p[WHEELS[0]]), vec(kin.p[WHEELS[1]])
    mass, inertia, moment, momentum, own_inertia = (
        0.0,
        0.0,
        vec3(0.0, 0.0, 0.0),
        vec3(0.0, 0.0, 0.0),
        0.0 * identity(),
    )
    pendulum.total_mass = pendulum.wheel_inertia = 0.0
    for body in range(BODIES):
        m, r, I = model.mass[body], vec(kin.com[body]) - 0.5 * (left + right), mat(kin.inertia[body])
        pendulum.total_mass += m
        if body == WHEELS[0] or body == WHEELS[1]:
            a = axle(model, kin, body // WHEELS[1])
            pendulum.wheel_inertia += a @ (I @ a)
            continue
        mass, moment = mass + m, moment + m * r
        inertia += y @ (I @ y) + m * (r @ r - (y @ r) ** 2)
        own_inertia, momentum = own_inertia + I, momentum + I @ vec(kin.w[body])
    ahead, above = unit(cross(left - right, basis(2))) @ moment / mass, moment[2] / mass
    pendulum.mass, pendulum.inertia, pendulum.wheel_radius = mass, inertia, model.wheel_radius
    pendulum.length, pendulum.pitch = math.sqrt(ahead**2 + above**2), math.atan2(ahead, above)
    put(pendulum.inverse_inertia, inverse(own_inertia))
    put(pendulum.w, mat(pendulum.inverse_inertia) @ momentum)
    pendulum.pitch_rate = y @ vec(pendulum.w)


@part
def lumped_pitch_row(model: Record, kin: Record, pendulum: Record, row: Array) -> float:
    """The lumped rotational Jacobian about y of N: the pitch acceleration is row du/dt + result."""
    x, y = frame_axes(kin)
    weight, w_lumped, zero = mat(pendulum.inverse_inertia) @ y, vec(pendulum.w), vec3(0.0, 0.0, 0.0)
    clear(row)
    bias = -yaw_rate(kin) * (x @ w_lumped)  # N turns.
    for body in range(BODIES):
        if body != WHEELS[0] and body != WHEELS[1]:
            I, w = mat(kin.inertia[body]), vec(kin.w[body])
            add_wrench(model, kin, body, zero, zero, I @ weight, row)
            bias += weight @ (I @ (vec(kin.dw[body]) + cross(w, w_lumped)) + cross(w, I @ (w - w_lumped)))
    return bias


@part
def yaw_rate(kin: Record) -> float:
    """The rate at which N turns."""
    a = mat(kin.R[BASE]) @ basis(1)
    return cross(a, cross(vec(kin.w[BASE]), a))[2] / (a[0] ** 2 + a[1] ** 2 + 1e-12)
