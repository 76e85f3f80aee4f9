"""Stands a robot up: finds its base frame, and each leg's stroke along that frame's upright."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ascento_drake.description.file import RobotFile
from ascento_drake.description.transforms import about, pose
from ascento_drake.description.tree import Tree
from ascento_drake.dynamics.model import BASE, MODEL, RODS, SHANKS, THIGHS, WHEELS
from ascento_drake.files.schema import Place
from ascento_drake.jit.records import Array, Record, fields
from ascento_drake.legs.arrays import write_model
from ascento_drake.legs.assembly import Assembly, assemble, has_stops
from ascento_drake.legs.finding import MAX_SKEW, SIDES, Leg
from ascento_drake.legs.linkage import planar
from ascento_drake.legs.stroke import hinges, hubs, leg_angles, poses, run_around, runs, transmission
from ascento_drake.robot.robot import pendulum

STOP_MARGIN = 0.03  # The controller keeps this fraction of the stroke away from each end stop.
_HINGE = 0.08  # A hinge's radius, in thighs.
_LEAN = 0.45  # rad: about the most that the controller pitches to change speed.
_ROUNDS = 5  # Upright and standing height depend on each other, weakly.


@dataclass(frozen=True, eq=False)
class Stance:
    """The fields are those of `Robot`."""

    vector: Array
    X_BR: Array
    stroke: Array
    height_range: tuple[float, float]
    standing_height: float
    folded_height: float
    guessed: bool  # Whether the linkages might close the other way.


def stand(
    tree: Tree, legs: tuple[Leg, Leg], file: RobotFile, hints: Mapping[str, float], height: float | None, place: Place
) -> Stance:
    """Upright is from the axle to the centre of mass at `height`, or as near as the stroke allows, or mid-stroke."""
    X_BR = _first_frame(legs, place)
    model = fields(write_model(tree, legs, X_BR, file), MODEL)
    down = planar(model.loop_plane[0] @ [0.0, 0.0, -1.0])
    left, guessed = assemble(model, 0, legs[0], hints, (0.5 if has_stops(legs[0].joints[0]) else 1.5) * down, place)
    right, also = assemble(model, 1, legs[1], hints, 3.0 * left.down, place)
    around = [float(np.median(assembly.extending)) for assembly in (left, right)]
    for _ in range(_ROUNDS):
        angles = [leg_angles(model, s, np.array([around[s]]))[0] for s in range(2)]
        com = pendulum(model, angles[0] + angles[1])[1]
        X_BR = pose(rotation=about((0, 1, 0), -np.arctan2(com[0], com[2]))) @ X_BR
        vector = write_model(tree, legs, X_BR, file)
        model = fields(vector, MODEL)
        stroke = np.array([_stroke(model, s, legs[s], a, around[s], place) for s, a in enumerate((left, right))])
        folded, high = _write_ranges(model, stroke, place)
        leaning = max(_lowest_to_lean(model, side, stroke[side]) for side in range(2))
        low = max(folded, min(leaning, 0.5 * (folded + high), height or np.inf))
        standing = float(np.clip(height or 0.5 * (low + high), low, high))
        around = [float(np.interp(standing, *stroke[side].T)) for side in range(2)]
    return Stance(vector, X_BR, stroke, (low, high), standing, folded, guessed and also)


def _first_frame(legs: tuple[Leg, Leg], place: Place) -> Array:
    """The root link's pose in a frame midway between the hips, with y to the left and z the model's likely up."""
    hips = [leg.joints[0] for leg in legs]
    left, right = (np.sign(np.subtract(legs[0].hub, legs[1].hub) @ hip.axis) * np.array(hip.axis) for hip in hips)
    if not left @ right > np.cos(2 * MAX_SKEW):
        raise (place / "hips").error("the two legs must lie side by side, with parallel hip axes. Mend the model.")
    y = (left + right) / np.linalg.norm(left + right)
    x = np.cross(y, (0.0, 0.0, 1.0) if abs(y[2]) < 0.7 else (0.0, 1.0, 0.0))
    x /= np.linalg.norm(x)
    R_BR = np.array([x, y, np.cross(x, y)])
    return pose(-R_BR @ np.mean([hip.origin for hip in hips], axis=0), R_BR)


def _stroke(model: Record, side: int, leg: Leg, assembly: Assembly, around: float, place: Place) -> Array:
    """Pairs of height and hip angle, over which the hub moves steadily and the hinges stay off the ground."""
    assembly.apply(model.linkage[side])
    angles, r = np.linspace(assembly.angles[0], assembly.angles[-1], 401), model.wheel_radius
    at, depths = hinges(model, side, angles), -hubs(model, side, angles)[:, 2]
    slope, clearance = np.gradient(depths, angles), _clearance(model, side, angles, 0.0)
    good = (depths > 0.15 * depths.max()) & (clearance > _HINGE * np.abs(at.inner))
    good &= np.abs(slope) > 0.2 * np.median(np.abs(slope[good])) if good.any() else False
    if not has_stops(leg.joints[0]):  # Nothing says that the real leg gets near its extremes.
        good &= (clearance > 0.2 * depths.max()) & (transmission(model, side, angles) > 0.4)
        good &= np.abs(np.gradient(at.hub.imag, angles)) < np.abs(slope)
    if not runs(good):
        raise (place / "hips").error(
            f"the {SIDES[side]} hip does not raise or lower the base. Check its range, the loop's points, "
            "the base's centre of mass, and 'assembly'."
        )
    ends = angles[run_around(good, int(np.argmin(np.abs(angles - around))))][[0, -1]]
    angles = np.linspace(ends[0], ends[1], 201)
    table = np.column_stack([r - hubs(model, side, angles)[:, 2], angles])
    return table if table[0, 0] < table[-1, 0] else table[::-1]


def _lowest_to_lean(model: Record, side: int, stroke: Array) -> float:
    """The height below which a hinge would drag, and keep the robot from leaning as far as it must to brake."""
    heights, angles = stroke.T
    radius = _HINGE * np.abs(hinges(model, side, angles).inner)
    return float(heights[_clearance(model, side, angles, _LEAN) < radius].max(initial=0.0))


def _clearance(model: Record, side: int, hip_angles: Array, lean: float) -> Array:
    """Of the shank's hinges above the ground, with the robot `lean` from its balance in the worse direction."""
    at = hinges(model, side, hip_angles)
    arms = (np.array([at.inner, at.knee]) - at.hub) / _upright(model, side, hip_angles)
    return model.wheel_radius + (np.cos(lean) * arms.real - np.sin(lean) * np.abs(arms.imag)).min(axis=0)


def _upright(model: Record, side: int, hip_angles: Array) -> Array:
    """From the hub to the centre of mass with both legs like this one, as directions in the leg's plane."""
    at, bodies = poses(model, leg_angles(model, side, hip_angles)), [BASE, THIGHS[side], SHANKS[side], RODS[side]]
    arms = at.coms[:, bodies] - at.origins[:, [WHEELS[side]]]
    moments = (model.mass[bodies] * [1, 2, 2, 2]) @ arms @ model.loop_plane[side].T
    return np.exp(1j * np.arctan2(moments[:, 1], moments[:, 0]))


def _write_ranges(model: Record, stroke: Array, place: Place) -> tuple[float, float]:
    """Returns the lowest and the greatest height that both legs reach."""
    model.hip_stop[:] = np.sort(stroke[:, [0, -1], 1])
    model.hip_range[:] = model.hip_stop + STOP_MARGIN * np.diff(model.hip_stop) * [1, -1]
    ends = np.array(
        [np.sort(np.interp(model.hip_range[s], *leg[np.argsort(leg[:, 1])].T[::-1])) for s, leg in enumerate(stroke)]
    )
    low, high = float(ends[:, 0].max()), float(ends[:, 1].min())
    if high - low < 1e-3 * high:
        raise (place / "hip_range").error("the two legs have no height in common. Check both hips' limits and signs.")
    return low, high
