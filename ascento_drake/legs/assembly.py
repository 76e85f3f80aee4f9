"""Chooses how each linkage closes, and on which part of its travel the robot stands.

A four-bar closes in two ways, and may extend over several ranges of its hip. The evidence, strongest
first: the robot file's `assembly`, a saved pose that is assembled, the other leg, how far the wheel moves
straight from the hip, and which way is down in the model.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ascento_drake.description.tree import Joint
from ascento_drake.dynamics.model import BODIES, RODS, SHANKS, THIGHS
from ascento_drake.files.schema import Place
from ascento_drake.jit.records import Array, Record
from ascento_drake.legs.finding import SIDES, Leg
from ascento_drake.legs.linkage import close_linkage, planar
from ascento_drake.legs.stroke import MIN_TRANSMISSION, hinges, leg_angles, run_around, runs, transmission

_SAMPLES = 721


@dataclass(frozen=True, eq=False)
class Assembly:
    branch: float
    centre: Array
    angles: Array  # Hip angles within all limits and clear of dead points.
    extending: Array  # Those of them at which the wheel moves mostly to or from the hip.
    travel: float  # m: how far it does.
    down: complex  # The direction from hip to wheel, in the leg's plane.

    def apply(self, linkage: Record) -> None:
        linkage.branch, linkage.centre = self.branch, self.centre


def has_stops(hip: Joint) -> bool:
    """Limits half a turn apart or more are an exporter's defaults."""
    return hip.lower is not None and hip.upper is not None and hip.upper - hip.lower < 3.1


def assemble(
    model: Record, side: int, leg: Leg, hints: Mapping[str, float], down: complex, place: Place
) -> tuple[Assembly, bool]:
    """The likeliest assembly, and whether it is a guess. `down` is as long as it is trusted."""
    saved, hip = _saved_branch(model, side, leg), leg.joints[0]
    hinted = [(THIGHS[side] - 1 + i, hints[j.name]) for i, j in enumerate(leg.joints[:3]) if j.name in hints]
    options = list(_options(model, side, leg, hints, place))
    if not options:
        names = " and ".join(f"'{joint.name}'" for joint in leg.joints[1:3])
        raise place.error(f"the limits of {names} leave the {SIDES[side]} leg no room to move. Widen or remove them.")

    def merit(option: Assembly) -> float:
        option.apply(model.linkage[side])
        angles = leg_angles(model, side, option.extending)
        misfit = sum(np.abs(np.angle(np.exp(1j * (angles[:, j] - angle)))) for j, angle in hinted)
        distance = np.abs(option.extending - hints.get(hip.name, hip.drawn)).min()
        # A pose that is assembled is likely a standing one, whichever way the model's z points.
        remoteness = distance + 4.0 * min(distance, 1.0) if saved else 0.05 * distance
        evidence = 11.0 * (option.branch == saved) - remoteness - 30.0 * np.min(misfit)
        return float(evidence + np.log(option.travel) + (option.down * np.conj(down)).real)

    best = max(options, key=merit)
    best.apply(model.linkage[side])
    return best, not (saved or hinted) and any(option.branch != best.branch for option in options)


def _saved_branch(model: Record, side: int, leg: Leg) -> float:
    """That of the pose in which the model was saved, or 0 if the loop is open or at a dead point there."""
    turns, linkage = np.zeros(BODIES), model.linkage[side]
    for body in model.order:
        if 0 <= (index := body - THIGHS[side]) < 3:
            turns[body] = turns[model.parent[body]] + model.sense[body] * leg.joints[index].drawn
    links = np.array([planar(linkage.thigh), planar(linkage.shank), planar(linkage.rod)])
    thigh, shank, rod = links * np.exp(1j * turns[THIGHS[side] : THIGHS[side] + 3])
    gap, sine = abs(thigh + shank - rod - planar(linkage.pin)), np.sin(np.angle(rod / shank))
    return float(np.sign(sine)) if gap < 0.2 * np.abs(links).min() and abs(sine) > 0.05 else 0.0


def _window(model: Record, side: int, leg: Leg, start: float, place: Place) -> Array:
    """The hip angles to search. Raises if the linkage closes at none."""
    hip, linkage = leg.joints[0], model.linkage[side]
    lengths = {name: abs(planar(getattr(linkage, name))) for name in ("thigh", "shank", "rod", "pin")}
    if min(lengths.values()) < 1e-4:
        raise (place / "loops").error(f"two hinges of the {SIDES[side]} leg coincide. Check the loop's points.")
    lower, upper = -np.inf if hip.lower is None else hip.lower, np.inf if hip.upper is None else hip.upper
    if hip.servo_range:
        lower, upper = max(lower, hip.servo_range[0]), min(upper, hip.servo_range[1])
    start = float(np.clip(start, lower, upper))
    angles = np.linspace(max(lower, start - 1.5 * np.pi), min(upper, start + 1.5 * np.pi), _SAMPLES)
    linkage.branch = 1.0
    if not runs(transmission(model, side, angles) > MIN_TRANSMISSION):
        shown = "thigh {thigh:.4g}, inner joint to knee {shank:.4g}, rod {rod:.4g}, hip to pin {pin:.4g}"
        raise (place / "loops").error(
            f"the {SIDES[side]} linkage cannot close, clear of dead points, anywhere in the range of '{hip.name}' "
            f"({shown.format(**lengths)} m). Check the loop's points, which are in metres, and the hip's limits."
        )
    return angles


def _options(model: Record, side: int, leg: Leg, hints: Mapping[str, float], place: Place) -> Iterator[Assembly]:
    angles = _window(model, side, leg, hints.get(leg.joints[0].name, leg.joints[0].drawn), place)
    linkage, clear = model.linkage[side], transmission(model, side, angles) > MIN_TRANSMISSION
    for branch in (1.0, -1.0):
        linkage.branch = branch
        hub = hinges(model, side, angles).hub
        outwards, moved = np.gradient(np.abs(hub)), np.abs(np.gradient(hub)) + 1e-12
        pieces = runs(clear & (outwards > 0.5 * moved)) + runs(clear & (outwards < -0.5 * moved))
        for piece in pieces or runs(clear):
            middle = (piece.start + piece.stop) // 2
            _centre(model, side, leg, angles[middle], hints)
            allowed = clear & _within_limits(model, side, leg, angles) & (np.abs(angles - angles[middle]) < 2.5)
            for part in runs(allowed[piece]):
                inside = np.arange(piece.start + part.start, piece.start + part.stop)
                travel = np.sum(np.abs(outwards[inside]) * (outwards[inside] / moved[inside]) ** 4) + 1e-9
                free, down = angles[run_around(allowed, inside[0])], np.exp(1j * np.angle(hub[inside].sum()))
                yield Assembly(branch, linkage.centre.copy(), free, angles[inside], travel, down)


def _centre(model: Record, side: int, leg: Leg, hip_angle: float, hints: Mapping[str, float]) -> None:
    """Counts whole turns so that each passive joint is nearest to its hint, its limits, or its saved angle."""
    turns, linkage = np.zeros(BODIES), model.linkage[side]
    turns[THIGHS[side]] = model.sense[THIGHS[side]] * hip_angle
    turns[SHANKS[side]], turns[RODS[side]], *_ = close_linkage(linkage, turns[THIGHS[side]])
    for body in model.order:
        if body in (SHANKS[side], RODS[side]):
            j = leg.joints[body - THIGHS[side]]
            usual = j.drawn if j.lower is None or j.upper is None else 0.5 * (j.lower + j.upper)
            wanted = turns[model.parent[body]] + model.sense[body] * hints.get(j.name, usual)
            turns[body] += 2.0 * np.pi * np.rint((wanted - turns[body]) / (2.0 * np.pi))
    linkage.centre = turns[[SHANKS[side], RODS[side]]]


def _within_limits(model: Record, side: int, leg: Leg, hip_angles: Array) -> Array:
    angles, within = leg_angles(model, side, hip_angles), np.ones(len(hip_angles), dtype=bool)
    for body, joint in enumerate(leg.joints[1:3], start=SHANKS[side]):
        if joint.lower is not None and joint.upper is not None:
            within &= (angles[:, body - 1] >= joint.lower) & (angles[:, body - 1] <= joint.upper)
    return within
