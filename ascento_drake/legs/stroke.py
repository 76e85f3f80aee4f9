"""Where the links are at given hip angles."""

from dataclasses import dataclass

import numpy as np

from ascento_drake.dynamics.model import BODIES, RODS, SHANKS, THIGHS, WHEELS
from ascento_drake.jit.records import Array, Record
from ascento_drake.legs.linkage import close_linkage, planar

MIN_TRANSMISSION = 0.3  # The sine of the angle between shank and rod. Below it, a dead point is near.


@dataclass(frozen=True)
class Poses:
    """The robot in the base frame, at each of n sets of joint angles."""

    rotations: Array  # (n, BODIES, 3, 3)
    origins: Array  # (n, BODIES, 3)
    coms: Array  # (n, BODIES, 3)


@dataclass(frozen=True)
class Hinges:
    """A leg from the side, at each of n hip angles. A point is upwards + i forwards from the hip, in metres."""

    pin: complex
    inner: Array
    knee: Array
    hub: Array


def poses(model: Record, joint_angles: Array) -> Poses:
    count = len(joint_angles)
    R, p = np.tile(np.eye(3), (count, BODIES, 1, 1)), np.zeros((count, BODIES, 3))
    for body in model.order:
        parent, skew = model.parent[body], np.cross(np.eye(3), model.axis[body])
        angle = joint_angles[:, body - 1, None, None]
        R[:, body] = R[:, parent] @ (np.eye(3) + np.sin(angle) * skew + (1 - np.cos(angle)) * skew @ skew)
        p[:, body] = p[:, parent] + R[:, parent] @ model.origin[body]
    return Poses(R, p, p + np.einsum("nbij,bj->nbi", R, model.com))


def leg_angles(model: Record, side: int, hip_angles: Array) -> Array:
    """All joint angles, (n, JOINTS), with one leg assembled and the rest at zero."""
    links = np.zeros((len(hip_angles), BODIES))
    links[:, THIGHS[side]] = thigh = model.sense[THIGHS[side]] * hip_angles
    links[:, SHANKS[side]], links[:, RODS[side]], *_ = close_linkage(model.linkage[side], thigh)
    angles = (model.sense * (links - links[:, model.parent]))[:, 1:]
    angles[:, WHEELS[side] - 1] = 0.0
    return angles


def transmission(model: Record, side: int, hip_angles: Array) -> Array:
    """The sine of the angle between shank and rod: near zero at a dead point and past it."""
    return close_linkage(model.linkage[side], model.sense[THIGHS[side]] * hip_angles)[-1]


def hubs(model: Record, side: int, hip_angles: Array) -> Array:
    return poses(model, leg_angles(model, side, hip_angles)).origins[:, WHEELS[side]]


def hinges(model: Record, side: int, hip_angles: Array) -> Hinges:
    linkage, thigh = model.linkage[side], model.sense[THIGHS[side]] * hip_angles
    inner = planar(linkage.thigh) * np.exp(1j * thigh)
    knee = inner + planar(linkage.shank) * np.exp(1j * close_linkage(linkage, thigh)[0])
    hub = (hubs(model, side, hip_angles) - model.origin[THIGHS[side]]) @ model.loop_plane[side].T
    return Hinges(planar(linkage.pin), inner, knee, hub @ [1.0, 1j])


def runs(good: Array) -> list[slice]:
    """Each unbroken run of three or more true values."""
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, stop) for start, stop in edges if stop - start >= 3]


def run_around(good: Array, index: int) -> slice:
    """The run that is nearest to an index."""
    return min(runs(good), key=lambda run: max(run.start - index, index - run.stop + 1))
