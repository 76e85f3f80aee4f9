"""Infers where the hinges are that a model leaves out."""

import itertools
from collections.abc import Sequence

import numpy as np

from ascento_drake.description.file import LoopEntry
from ascento_drake.description.tree import Joint, Tree, vector
from ascento_drake.jit.records import Array
from ascento_drake.legs.kinds import drives_knee, pitch_path
from ascento_drake.legs.rings import apart, chain

_MARKER = 5e-4  # Of the robot's mass.
_ALIKE = 0.02  # Two lengths that differ by less than this share are meant to be equal.


def is_marker(tree: Tree, link: str) -> bool:
    """Whether a link has next to no mass and carries nothing. Exporters mark the ends of a cut loop with such."""
    mass = sum(other.mass for other in tree.links.values())
    return tree.links[link].mass < _MARKER * mass and all(joint.parent != link for joint in tree.joints.values())


def loop_entry(tree: Tree, link: str, point: Array, other_link: str, other_point: Array) -> LoopEntry:
    """From two points in the root link's frame, to a micrometre."""

    def local(name: str, at: Array) -> tuple[float, float, float]:
        return vector(np.round((at - tree.links[name].position) @ tree.links[name].rotation, 6) + 0.0)

    other = None if np.allclose(point, other_point, atol=1e-6) else local(other_link, other_point)
    return LoopEntry(link, local(link, point), other_link, other)


def infer_loops(tree: Tree, wheel: Joint, joints: Sequence[Joint], open_joints: Sequence[Joint]) -> list[LoopEntry]:
    """The loops that close a leg's open joints, or none if they cannot all be inferred."""
    marked, missing = _marked(tree, wheel, joints, open_joints), (len(open_joints) + 1) // 2
    if len(marked) == missing:
        return marked
    path = pitch_path(tree, wheel)
    if len(open_joints) != 2 or len(path) != 2 or open_joints[0] not in chain(tree, open_joints[1].parent):
        return []
    axis = np.array(wheel.axis)

    def flat(start: Sequence[float], end: Sequence[float]) -> Array:
        arm = np.subtract(end, start)
        return arm - axis * (axis @ arm)

    (hip, knee), (crank, rod) = path, open_joints
    thigh, shank, arm = flat(hip.origin, knee.origin), flat(knee.origin, wheel.origin), flat(crank.origin, rod.origin)
    towards_mass = flat(rod.origin, tree.links[rod.child].com)
    if drives_knee(tree, wheel, open_joints):  # A parallelogram, whose lever is in line with the shank.
        length, closed = np.linalg.norm(thigh), thigh
        assembled = _parallel(arm, shank) or (towards_mass.any() and _parallel(towards_mass, thigh))
        end = knee.origin + (arm if assembled else -shank * np.linalg.norm(arm) / np.linalg.norm(shank))
    else:  # A five-bar, whose two lower links are alike and meet at the axle.
        length, closed, end = np.linalg.norm(shank), flat(rod.origin, wheel.origin), np.array(wheel.origin)
        assembled = abs(np.linalg.norm(closed) - length) < _ALIKE * length
        if abs(np.linalg.norm(arm) - np.linalg.norm(thigh)) > _ALIKE * np.linalg.norm(thigh):
            return []
    if assembled and (np.linalg.norm(towards_mass) < 0.05 * length or _parallel(towards_mass, closed)):
        return [loop_entry(tree, rod.child, rod.origin + closed, knee.child, rod.origin + closed)]
    if np.linalg.norm(towards_mass) < 0.05 * length:
        return []
    return [
        loop_entry(tree, rod.child, rod.origin + length * towards_mass / np.linalg.norm(towards_mass), knee.child, end)
    ]


def _parallel(a: Array, b: Array) -> bool:
    return bool(np.linalg.norm(np.cross(a, b)) <= 0.1 * np.linalg.norm(a) * np.linalg.norm(b))


def _marked(tree: Tree, wheel: Joint, joints: Sequence[Joint], open_joints: Sequence[Joint]) -> list[LoopEntry]:
    """Pairs of markers on different links of the leg: those that coincide, or the only two that there are."""
    markers = []
    for joint in tree.joints.values():
        way = chain(tree, joint.parent)
        at, in_leg = tree.links[joint.child].position, way and way[-1] in joints and joint not in (*joints, wheel)
        if in_leg and is_marker(tree, joint.child) and apart(way[-1].origin, at, wheel.axis):
            markers.append((way[-1], at))
    found = []
    for (one, at), (other, other_at) in itertools.combinations(markers, 2):
        meet = len(markers) == 2 or not apart(at, other_at, wheel.axis)
        if meet and one != other and (one in open_joints or other in open_joints):
            found.append(loop_entry(tree, one.child, np.array(at), other.child, np.array(other_at)))
    return found
