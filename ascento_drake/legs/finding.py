"""Finds each leg's four-bar in a tree, wherever its loop is cut, and names the legs that are something else."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ascento_drake.description.file import RobotFile
from ascento_drake.description.tree import Joint, Loop, Tree, Vector, vector
from ascento_drake.errors import InputError
from ascento_drake.files.schema import Place, choose

SIDES = ("left", "right")
MAX_SKEW = 0.09  # rad: axes that should be parallel may differ by this much
_SAME_HINGE = 1e-3  # m
_DUMMY = 5e-4  # Of the robot's mass.
_ONLY = "Only four-bar legs with one motor each can be controlled."


@dataclass(frozen=True)
class Leg:
    joints: tuple[Joint, Joint, Joint, Joint]  # Those whose children are thigh, shank, rod and wheel.
    loop: Loop
    hub: Vector  # Roughly.
    spacer: float = 0.0  # m: how much farther out its tyre is than the model has it.


def chain(tree: Tree, link: str) -> list[Joint]:
    """The joints that can move on the way from the root to a link."""
    by_child = {joint.child: joint for joint in tree.joints.values()}
    joints = []
    while link in by_child:
        joints.append(by_child.pop(link))
        link = joints[-1].parent
    return [joint for joint in reversed(joints) if joint.kind != "fixed"]


def motors(tree: Tree, names: tuple[str, str], place: Place) -> list[Joint]:
    hinges = [name for name, joint in tree.joints.items() if joint.kind == "revolute"]
    for name in names:
        if name in tree.joints and name not in hinges:
            raise place.error(f"'{name}' is a {tree.joints[name].kind} joint, not a revolute one. {_ONLY}")
    return [tree.joints[choose(name, hinges, place, "revolute joint")] for name in names]


def find_legs(tree: Tree, file: RobotFile, place: Place) -> tuple[Leg, Leg]:
    hips, wheels = (motors(tree, getattr(file, key), place / key) for key in ("hips", "wheels"))
    if len({joint.name for joint in hips + wheels}) < 4:
        raise place.error("hips and wheels must name four different joints, each pair as [left, right].")
    legs = []
    for hip, wheel in zip(hips, wheels, strict=True):
        if len(above := chain(tree, hip.child)) != 1:
            raise (place / "hips").error(
                f"'{hip.name}' is not on the base: '{above[0].name}' lies between. Name the motor joints on the "
                f"base. If both are motors, this is a serial leg. {_ONLY}"
            )
        loops = _through(tree, hip)
        if not loops:
            raise _no_loop(tree, hip, wheel, place / "loops")
        legs.append(_leg(tree, loops, hip, wheel, place))
    if {joint.name for joint in legs[0].joints} & {joint.name for joint in legs[1].joints}:
        raise (place / "hips").error("both are in the same linkage. Name one motor of each leg, as [left, right].")
    return legs[0], legs[1]


def _through(tree: Tree, hip: Joint) -> list[Loop]:
    """The loops with an end that the hip moves, turned so that this end comes first."""
    both_ways = [*tree.loops, *(loop.turned() for loop in tree.loops)]
    return [loop for loop in both_ways if hip in chain(tree, loop.link)]


def apart(a: Vector, b: Vector, axis: Vector) -> bool:
    """Whether two points lie on different lines along an axis."""
    return bool(np.linalg.norm(np.cross(np.subtract(a, b), axis)) > _SAME_HINGE)


def _side(tree: Tree, link: str, point: Vector, hip: Joint) -> list[Joint]:
    """The joints from the base to one end of a cut, but for those that only repeat the cut hinge."""
    joints = chain(tree, link)
    while len(joints) > 1 and joints[-1].kind in ("revolute", "ball") and not apart(joints[-1].origin, point, hip.axis):
        joints.pop()
    return joints


def _no_loop(tree: Tree, hip: Joint, wheel: Joint, place: Place) -> InputError:
    """Tells a linkage that was left open from a leg that has none, by the joints on the way to no wheel."""
    parents, mass = {joint.parent for joint in tree.joints.values()}, sum(link.mass for link in tree.links.values())
    dummies = {name for name, link in tree.links.items() if name not in parents and link.mass < _DUMMY * mass}
    hinges = [joint for joint in tree.joints.values() if joint.kind == "revolute"]
    if len(with_mass := [joint for joint in hinges if joint.child not in dummies]) >= 8:
        hinges = with_mass  # The others only mark where a loop is cut.
    per_leg = sum(np.linalg.norm(np.cross(joint.axis, hip.axis)) < MAX_SKEW for joint in hinges) // 2 - 1
    mend = "give the hinge that the model leaves out: {link: A, point: [x, y, z], other_link: B}, for each leg."
    if per_leg == 3:
        return place.error(f"no loop passes through '{hip.name}'. If its leg is a four-bar, {mend}")
    names = ", ".join(joint.name for joint in chain(tree, wheel.child))
    kind = f"a serial leg ({names})" if per_leg < 3 else "an open five-bar leg, or another with several motors"
    return place.error(f"no loop passes through '{hip.name}': this is {kind}. {_ONLY} If it is one, {mend}")


def _ring(tree: Tree, loop: Loop, hip: Joint, place: Place) -> list[Joint]:
    """From the hip, around the loop, back to the base."""
    near, far = _side(tree, loop.link, loop.point, hip), _side(tree, loop.other_link, loop.other_point, hip)
    ring, names = near + far[::-1], ", ".join(dict.fromkeys(joint.name for joint in near + far))
    if hip in far:
        kind = "does not return to the base: this is a serial leg with a linkage to its knee"
    elif sliding := [joint for joint in ring if joint.kind not in ("revolute", "ball")]:
        kind = f"has the {sliding[0].kind} joint '{sliding[0].name}': this is not a linkage of hinges"
    elif len(ring) == 4:
        kind = "has five hinges: this is a five-bar leg, with two motors"
    elif len(ring) != 3:
        kind = f"has {len(ring) + 1} hinges: this is {'rigid' if len(ring) < 3 else 'a leg with several motors'}"
    else:
        return [dataclasses.replace(j, kind="revolute", axis=hip.axis) if j.kind == "ball" else j for j in ring]
    raise place.error(f"the loop through {names} {kind}. {_ONLY}")


def _leg(tree: Tree, loops: list[Loop], hip: Joint, wheel: Joint, place: Place) -> Leg:
    ring = _ring(tree, loops[0], hip, place / "loops")
    names = [joint.name for joint in ring]
    for loop in loops[1:]:  # Two balls on one axis make a hinge.
        if [j.name for j in _ring(tree, loop, hip, place / "loops")] != names or apart(
            loop.point, loops[0].point, _line_between(loop, loops[0], hip)
        ):
            raise (place / "loops").error(f"two different loops pass through '{hip.name}'. Keep one. {_ONLY}")
    carriers = chain(tree, wheel.parent)
    if wheel.name in names or not carriers or carriers[-1].name not in names:
        beyond = carriers and carriers[0].name in names and wheel.name not in names
        problem = f"hangs on a further joint, '{carriers[-1].name}'. {_ONLY}" if beyond else ""
        problem = problem or f"is not a wheel on the linkage of '{hip.name}'. Give both pairs as [left, right]."
        raise (place / "wheels").error(f"'{wheel.name}' {problem}")
    for joint in (*ring, wheel):
        if (sine := float(np.linalg.norm(np.cross(joint.axis, hip.axis)))) > MAX_SKEW:
            raise place.error(
                f"the axis of '{joint.name}' is {np.degrees(np.arcsin(min(sine, 1.0))):.0f} degrees off that of "
                f"'{hip.name}'. A leg's axes must be parallel, within 5 degrees. Mend the model."
            )
    rim = tree.links[wheel.child]
    hub = rim.com if rim.mass else wheel.origin
    if wheel.tyre_offset is not None:
        hub = vector(wheel.origin + wheel.tyre_offset * np.array(wheel.axis))
    return Leg((ring[0], ring[1], ring[2], wheel), loops[0], hub)


def _line_between(loop: Loop, other: Loop, hip: Joint) -> Vector:
    """The line through two balls if it may pass for parallel to the hip's axis, else that axis."""
    line = np.subtract(loop.point, other.point)
    x, y, z = line / (np.linalg.norm(line) or 1.0)
    return (x, y, z) if np.linalg.norm(np.cross((x, y, z), hip.axis)) < MAX_SKEW else hip.axis
