"""Finds each leg's four-bar in a tree, wherever its loop is cut."""

from dataclasses import dataclass

import numpy as np

from ascento_drake.files.schema import Place, choose
from ascento_drake.robot.file import RobotFile
from ascento_drake.robot.tree import Joint, Loop, Tree

SIDES = ("left", "right")
MAX_SKEW = 0.09  # rad: axes that should be parallel may differ by this much


@dataclass(frozen=True)
class Leg:
    joints: tuple[Joint, Joint, Joint, Joint]  # Those whose children are thigh, shank, rod and wheel.
    loop: Loop


def chain(tree: Tree, link: str) -> list[Joint]:
    """The joints that can move on the way from the root to a link."""
    by_child = {joint.child: joint for joint in tree.joints.values()}
    joints = []
    while link in by_child:
        joints.append(by_child[link])
        link = by_child[link].parent
    return [joint for joint in reversed(joints) if joint.kind != "fixed"]


def find_legs(tree: Tree, file: RobotFile, place: Place) -> tuple[Leg, Leg]:
    movable = [name for name, joint in tree.joints.items() if joint.kind == "revolute"]
    hips = [tree.joints[choose(name, movable, place / "hips", "revolute joint")] for name in file.hips]
    wheels = [tree.joints[choose(name, movable, place / "wheels", "revolute joint")] for name in file.wheels]
    if len({joint.name for joint in hips + wheels}) < 4:
        raise place.error("hips and wheels must name four different joints, each pair as [left, right].")
    loops = _file_loops(tree, file, place / "loops") + list(tree.loops)
    left, right = (_find_leg(tree, loops, *motors, place) for motors in zip(hips, wheels, strict=True))
    return left, right


def _file_loops(tree: Tree, file: RobotFile, place: Place) -> list[Loop]:
    loops = []
    for index, entry in enumerate(file.loops):
        link = tree.links[choose(entry.link, tree.links, place / index / "link", "link")]
        other = tree.links[choose(entry.other_link, tree.links, place / index / "other_link", "link")]
        point = link.locate(entry.point)
        other_point = point if entry.other_point is None else other.locate(entry.other_point)
        loops.append(Loop(link.name, point, other.name, other_point))
    return loops


def _find_leg(tree: Tree, loops: list[Loop], hip: Joint, wheel: Joint, place: Place) -> Leg:
    if len(chain(tree, hip.child)) != 1:
        raise (place / "hips").error(f"'{hip.name}' is not on the base. Name the motor joints on the root link.")
    for loop in loops:
        near, far = chain(tree, loop.link), chain(tree, loop.other_link)
        if hip in far:
            near, far, loop = far, near, Loop(loop.other_link, loop.other_point, loop.link, loop.point)
        if hip in near:
            break
    else:
        raise (place / "loops").error(
            f"no loop passes through '{hip.name}', so this is a serial leg, which cannot be controlled. "
            "If it is a four-bar, give the hinge that the model leaves out under 'loops'."
        )
    ring = near + far[::-1]  # From the hip, around the loop, back to the base.
    if len(ring) != 3 or any(joint.kind != "revolute" for joint in ring):
        raise (place / "loops").error(
            f"the loop through '{hip.name}' has {len(ring) + 1} joints ({', '.join(j.name for j in ring)} and "
            f"the cut){': it is a five-bar leg with two motors' if len(ring) == 4 else ''}. "
            "Only four-bar legs with four hinges and one motor can be controlled."
        )
    carriers = chain(tree, wheel.parent)
    if wheel in ring or not carriers or carriers[-1] not in ring:
        raise (place / "wheels").error(
            f"'{wheel.name}' is not a wheel on the linkage of '{hip.name}'. Give both pairs as [left, right]."
        )
    for joint in (*ring, wheel):
        if np.linalg.norm(np.cross(joint.axis, hip.axis)) > MAX_SKEW:
            raise place.error(f"the axis of '{joint.name}' is not parallel to that of '{hip.name}'. Mend the model.")
    return Leg((ring[0], ring[1], ring[2], wheel), loop)
