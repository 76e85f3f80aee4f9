"""Writes a tree and its two legs into the kernels' `MODEL` record."""

import numpy as np

from ascento_drake.description.file import RobotFile
from ascento_drake.description.solids import lump
from ascento_drake.description.tree import Tree
from ascento_drake.dynamics.model import BASE, BODIES, MODEL, RODS, SHANKS, THIGHS, WHEELS
from ascento_drake.jit.records import Array, Record, blank, fields
from ascento_drake.legs.finding import Leg, chain


def body_numbers(tree: Tree, legs: tuple[Leg, Leg]) -> dict[str, int]:
    """The body that each link is part of. Joints outside the legs count as locked at zero."""
    numbers = {joint.name: body for body, joint in enumerate(legs[0].joints + legs[1].joints, start=1)}
    return {
        link: next((numbers[j.name] for j in reversed(chain(tree, link)) if j.name in numbers), BASE)
        for link in tree.links
    }


def write_model(tree: Tree, legs: tuple[Leg, Leg], X_BR: Array, file: RobotFile) -> Array:
    """The geometry, inertia and passive joint terms. X_BR is the root link's pose in the base frame."""
    vector = blank(MODEL)
    model, R = fields(vector, MODEL), X_BR[:3, :3]
    numbers, origins = body_numbers(tree, legs), np.zeros((BODIES, 3))

    def locate(point: object) -> Array:
        return R @ np.asarray(point) + X_BR[:3, 3]

    joints = legs[0].joints + legs[1].joints
    for body, joint in enumerate(joints, start=1):
        model.parent[body], origins[body] = numbers[joint.parent], locate(joint.origin)
        model.sense[body] = np.sign((R @ joint.axis)[1])
        # A linkage only moves if its hinges are exactly parallel, which in a CAD export they seldom are.
        axis = R @ (joint if body in WHEELS else legs[(body - 1) // 4].joints[0]).axis
        model.axis[body] = model.sense[body] * np.sign(axis[1]) * axis / np.linalg.norm(axis)
        for name in ("stiffness", "rest_angle", "damping", "armature"):
            getattr(model, name)[body - 1] = getattr(joint, name)
    model.order[:] = sorted(range(1, BODIES), key=lambda body: len(chain(tree, joints[body - 1].child)))

    for body in range(BODIES):
        links = [link for name, link in tree.links.items() if numbers[name] == body]
        mass, com, inertia = lump(*(np.array([getattr(k, n) for k in links]) for n in ("mass", "com", "inertia")))
        if body in WHEELS:  # The hub is the middle of the tyre, or else level with the wheel's centre of mass.
            side, offset = WHEELS.index(body), joints[body - 1].tyre_offset
            along = model.axis[body] @ (locate(com) - origins[body]) if offset is None else offset
            origins[body] += model.axis[body] * (along + (1, -1)[side] * model.sense[body] * legs[side].spacer)
        model.mass[body], model.com[body], model.inertia[body] = (mass, locate(com) - origins[body], R @ inertia @ R.T)
    model.origin[:] = origins - origins[model.parent]

    for side, leg in enumerate(legs):
        bodies = [numbers[leg.loop.link], numbers[leg.loop.other_link]]
        _write_loop(model, side, bodies, np.array([locate(leg.loop.point), locate(leg.loop.other_point)]), origins)
    model.wheel_radius, model.wheel_crown = file.wheel_radius, min(file.wheel_crown, file.wheel_radius)
    if file.base_mass is not None:
        model.inertia[BASE] *= file.base_mass / (model.mass[BASE] or 1.0)
        model.mass[BASE] = file.base_mass
    if file.base_com is not None:
        model.com[BASE] = locate(file.base_com)
    _fill_in_inertias(model)
    return vector


def _fill_in_inertias(model: Record) -> None:
    """A body without mass or inertia would make the open tree's mass matrix singular."""
    thigh, r = float(np.hypot(*model.linkage[0].thigh)), model.wheel_radius
    model.mass[:] = np.maximum(model.mass, 1e-4 * model.mass.sum())
    for body, mass in enumerate(model.mass):
        if not model.inertia[body].any():
            disc = 0.25 * r**2 * (np.eye(3) + np.outer(model.axis[body], model.axis[body]))
            model.inertia[body] = mass * (disc if body in WHEELS else 0.08 * thigh**2 * np.eye(3))
        least = mass * (1e-3 * thigh) ** 2
        model.inertia[body] += max(least - np.linalg.eigvalsh(model.inertia[body])[0], 0.0) * np.eye(3)


def _write_loop(model: Record, side: int, bodies: list[int], points: Array, origins: Array) -> None:
    thigh, shank, rod = THIGHS[side], SHANKS[side], RODS[side]
    left = model.sense[thigh] * model.axis[thigh]
    points[1] += left * (left @ (points[0] - points[1]))  # Only the position in the plane matters.
    forward = np.cross(left, [0.0, 0.0, 1.0]) / np.hypot(left[0], left[1])
    plane = np.array([np.cross(forward, left), forward])
    model.loop_body[side], model.loop_point[side], model.loop_plane[side] = (bodies, points - origins[bodies], plane)

    def hinge(on: int, to: int) -> Array:
        """Where body `on` has the hinge that joins it to body `to`."""
        if {on, to} == set(bodies):
            return points[bodies.index(on)]
        return origins[on if on != BASE and model.parent[on] == to else to]

    linkage = model.linkage[side]
    linkage.thigh = plane @ (hinge(thigh, shank) - origins[thigh])
    linkage.shank = plane @ (hinge(shank, rod) - hinge(shank, thigh))
    linkage.rod = plane @ (hinge(rod, shank) - hinge(rod, BASE))
    linkage.pin = plane @ (hinge(BASE, rod) - origins[thigh])
