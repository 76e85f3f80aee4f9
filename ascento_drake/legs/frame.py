"""A first base frame, and the angles of the roll and yaw motors that hold the wheels upright in it."""

from collections.abc import Mapping

import numpy as np

from ascento_drake.description.file import RobotFile
from ascento_drake.description.transforms import pose
from ascento_drake.description.tree import Tree
from ascento_drake.dynamics.model import Model, lineage
from ascento_drake.files.schema import Place
from ascento_drake.jit.records import Array
from ascento_drake.legs.arrays import write_model
from ascento_drake.legs.finding import SIDES, Leg, quoted
from ascento_drake.legs.limb import MAX_TILT, Limb
from ascento_drake.legs.limits import allowed
from ascento_drake.legs.rings import MAX_SKEW, skew
from ascento_drake.legs.stroke import poses

_LEAST_DETERMINANT = 1e-8  # m^2 per loop


def first_frame(
    tree: Tree, legs: tuple[Leg, Leg], file: RobotFile, hints: Mapping[str, float], place: Place
) -> tuple[Array, Array]:
    """The root link's pose X_BR, and joint angles at which both wheels are upright.

    B is midway between the hips, with y to the left and z the model's likely up.
    """
    y = _leftwards(legs, place / file.legs_key)
    x = np.cross(y, (0.0, 0.0, 1.0) if abs(y[2]) < 0.7 else (0.0, 1.0, 0.0))
    x /= np.linalg.norm(x)
    X_BR = pose(rotation=np.array([x, y, np.cross(x, y)]))
    model = write_model(tree, legs, X_BR, file)
    upright = _upright(model, 0, legs[0], hints, place) + _upright(model, 1, legs[1], hints, place)
    limbs = [Limb(model, side, upright) for side in range(2)]
    for limb, leg in zip(limbs, legs, strict=True):
        _check(limb, leg, place, file.legs_key)
    if len(limbs[0].lifting) != len(limbs[1].lifting):
        raise (place / file.legs_key).error("one leg has more pitch axes than the other. Both must be built alike.")
    upright = limbs[0].neutral + limbs[1].neutral
    origins = poses(model, upright[None]).origins[0]
    middle = np.mean([origins[limb.joints[limb.hips] + 1].mean(axis=0) for limb in limbs], axis=0)
    return pose(-middle) @ X_BR, upright


def _leftwards(legs: tuple[Leg, Leg], place: Place) -> Array:
    """From the legs' first joints, which no angle moves: along their axes if they pitch, else from one to the other."""
    firsts, between = [leg.joints[0] for leg in legs], np.subtract(legs[0].hub, legs[1].hub)
    across = np.subtract(firsts[0].origin, firsts[1].origin)
    pitch = all(skew(joint.axis, leg.joints[-1].axis) < MAX_TILT for joint, leg in zip(firsts, legs, strict=True))
    pitch |= all(skew(joint.axis, across) < MAX_TILT * np.linalg.norm(across) for joint in firsts)
    if skew(firsts[0].axis, firsts[1].axis) < 1e-3:  # An origin may be anywhere on its axis.
        across = across - np.array(firsts[0].axis) * (across @ firsts[0].axis)
    if not pitch and np.linalg.norm(across) > 1e-3:
        return across / np.linalg.norm(across)
    axes = [np.array(leg.joints[0 if pitch else -1].axis) for leg in legs]
    left, right = (np.sign(between @ axis) * axis for axis in axes)
    if not left @ right > (np.cos(2 * MAX_SKEW) if pitch else 0.0):
        raise place.error("the two legs must lie side by side, with parallel hip axes. Mend the model.")
    return (left + right) / np.linalg.norm(left + right)


def _upright(model: Model, side: int, leg: Leg, hints: Mapping[str, float], place: Place) -> Array:
    """Gauss-Newton steps from the saved pose, with the motors that can tilt the wheel's axis."""
    wheel, angles = model.wheel[side], np.zeros(model.joints)
    joints = dict(enumerate(leg.joints, start=1 + side * model.leg_joints))
    way = [body for body in lineage(model, wheel)[1:-1] if body not in model.loop_link[side]]
    for body in way:
        angles[body - 1] = hints.get(joints[body].name, joints[body].drawn)
    for _ in range(30):
        axes = poses(model, angles[None]).axes[0]
        axle = model.sense[wheel] * axes[wheel]
        tilting = np.array([body for body in way if skew(axes[body], axle) > MAX_TILT], int)
        step = np.linalg.lstsq(np.cross(axes[tilting], axle).T, (0.0, 1.0, 0.0) - axle, rcond=0.1)[0]
        before = angles.copy()
        for body, change in zip(tilting, step, strict=True):
            angles[body - 1] = np.clip(angles[body - 1] + change, *allowed(joints[body]))
        if np.abs(angles - before).max() < 1e-12:
            break
    if (tilt := np.arccos(min(axle[1], 1.0))) > MAX_TILT:
        raise place.error(
            f"the axis of '{leg.joints[-1].name}' stays {np.degrees(tilt):.0f} degrees off the line between the legs. "
            "The wheels' axes must be parallel to it when the robot stands. Mend the model's axes or limits."
        )
    return angles


def _check(limb: Limb, leg: Leg, place: Place, key: str) -> None:
    side, loops = SIDES[limb.side], limb.linkage.loops
    if not len(limb.lifting) or not {*loops.free} <= {*limb.pitching}:
        raise (place / key).error(
            f"the {side} leg, with {quoted(leg.motors)}, cannot be controlled. The axes of at least one motor, and of "
            "all loops, must be parallel to the wheel's."
        )
    if limb.linkage.greatest_determinant < _LEAST_DETERMINANT ** len(loops.arms):
        raise (place / "loops").error(f"two hinges of the {side} leg coincide. Check the loop's points.")
