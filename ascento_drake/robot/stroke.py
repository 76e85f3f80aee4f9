"""Assembles each leg and finds its stroke: the hip angles over which it extends steadily."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ascento_drake.files.schema import Place
from ascento_drake.jit.records import Array, Record
from ascento_drake.robot.legs import SIDES, Leg
from ascento_drake.robot.linkage import close_linkage
from ascento_drake.robot.model import BODIES, JOINTS, RODS, SHANKS, THIGHS, WHEELS

MIN_TRANSMISSION = 0.3  # The sine of the angle between shank and rod. Below it, a dead point is near.
_SAMPLES = 721


@dataclass(frozen=True)
class Poses:
    """The robot in the base frame, at each of n sets of joint angles."""

    rotations: Array  # (n, BODIES, 3, 3)
    origins: Array  # (n, BODIES, 3)
    coms: Array  # (n, BODIES, 3)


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


def _run_around(good: Array, index: int) -> slice:
    """The unbroken run of true values that is nearest to an index."""
    candidates, bad = np.flatnonzero(good), np.flatnonzero(~good)
    index = candidates[np.argmin(np.abs(candidates - index))]
    return slice(max(bad[bad < index], default=-1) + 1, min(bad[bad > index], default=len(good)))


def assemble(model: Record, side: int, leg: Leg, hints: Mapping[str, float], place: Place) -> Array:
    """Chooses how the linkage closes, and returns the hip angles at which it is clear of dead points.

    Of the two ways, it takes the one within the joints' limits that is nearer to the hinted angles, or to zero.
    """
    hip, linkage = leg.joints[0], model.linkage[side]
    start = hints.get(hip.name, 0.0)
    low = start - np.pi if hip.lower is None else hip.lower
    angles = np.linspace(low, start + np.pi if hip.upper is None else hip.upper, _SAMPLES)
    linkage.branch = 1.0
    if min(np.hypot(*getattr(linkage, name)) for name in ("thigh", "shank", "rod")) < 1e-4:
        raise (place / "loops").error(f"two hinges of the {SIDES[side]} leg coincide. Check the loop's points.")
    clear = transmission(model, side, angles) > MIN_TRANSMISSION
    if np.count_nonzero(clear) < 3:
        lengths = ", ".join(
            f"{name} {np.hypot(*getattr(linkage, name)):.4g}" for name in ("thigh", "shank", "rod", "pin")
        )
        raise (place / "loops").error(
            f"the {SIDES[side]} linkage cannot close, clear of dead points, anywhere in the range of '{hip.name}' "
            f"(lengths in metres: {lengths}). Check the loop's points, their units, and the hip's limits."
        )
    # Limits say where the stroke is; without them, the zero pose does.
    inside = 0.5 * (angles[0] + angles[-1]) if hip.name not in hints and not low <= 0 <= angles[-1] else start
    angles = angles[_run_around(clear, int(np.argmin(np.abs(angles - inside))))]
    nearest = angles[[np.argmin(np.abs(angles - start))]]
    wanted = np.zeros(JOINTS)
    for body, joint in enumerate(leg.joints[:3], start=THIGHS[side]):
        limits = (-np.inf if joint.lower is None else joint.lower, np.inf if joint.upper is None else joint.upper)
        wanted[body - 1] = hints.get(joint.name, np.clip(0.0, *limits))
    link_angles = np.zeros(BODIES)
    for body in model.order:
        link_angles[body] = link_angles[model.parent[body]] + model.sense[body] * wanted[body - 1]
    linkage.centre[:] = link_angles[[SHANKS[side], RODS[side]]]

    def misfit(branch: float) -> float:
        linkage.branch = branch
        outside = 1.0 - np.mean(_within_limits(model, side, leg, angles))
        return float(np.sum((leg_angles(model, side, nearest)[0] - wanted) ** 2) + 100.0 * (outside > 0.9))

    linkage.branch = min((1.0, -1.0), key=misfit)
    track = close_linkage(linkage, model.sense[THIGHS[side]] * angles)
    for i in range(2):
        smooth = np.unwrap(track[i])
        linkage.centre[i] = np.mean(smooth) + (track[i] - smooth)[np.argmin(np.abs(angles - nearest))]
    allowed = _within_limits(model, side, leg, angles)
    if np.count_nonzero(allowed) < 3:
        names = " and ".join(f"'{joint.name}'" for joint in leg.joints[1:3])
        raise place.error(f"the limits of {names} leave the {SIDES[side]} leg no room to move. Widen or remove them.")
    return angles[_run_around(allowed, int(np.argmin(np.abs(angles - inside))))]


def _within_limits(model: Record, side: int, leg: Leg, hip_angles: Array) -> Array:
    angles, within = leg_angles(model, side, hip_angles), np.ones(len(hip_angles), dtype=bool)
    for body, joint in enumerate(leg.joints[1:3], start=SHANKS[side]):
        if joint.lower is not None and joint.upper is not None and joint.lower < joint.upper:
            within &= (angles[:, body - 1] >= joint.lower) & (angles[:, body - 1] <= joint.upper)
    return within


def steady_part(angles: Array, depths: Array, least_depth: float, around: float) -> Array:
    """The part of `angles` over which the hub, at `depths` below the hip, moves one way and stays below it."""
    slope = np.gradient(depths, angles)
    deep = depths > least_depth
    if np.count_nonzero(deep) < 3:
        return angles[:0]
    brisk = deep & (np.abs(slope) > 0.2 * np.median(np.abs(slope[deep])))
    run = _run_around(brisk, int(np.argmin(np.abs(angles - around))))
    return angles[run]
