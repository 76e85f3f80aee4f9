"""Lays what the robot file says of joints, links and loops over the model's tree."""

import dataclasses
from typing import Any

import numpy as np

from ascento_drake.description.file import LinkEntry, LoopEntry, RobotFile
from ascento_drake.description.solids import tensor
from ascento_drake.description.tree import Joint, Link, Loop, Tree, matrix
from ascento_drake.files.schema import Place, choose
from ascento_drake.legs.assembly import has_stops
from ascento_drake.legs.finding import chain, motors
from ascento_drake.robot.sanity import LEAST_HIP_RANGE


def override(tree: Tree, file: RobotFile, place: Place) -> Tree:
    joints, links = dict(tree.joints), dict(tree.links)
    hinges = [name for name, joint in joints.items() if joint.kind in ("revolute", "ball")]

    def change(name: str, key: Place, **values: Any) -> None:
        name = choose(name, hinges, key, "revolute joint")
        joints[name] = dataclasses.replace(joints[name], **{k: v for k, v in values.items() if v is not None})

    hips, wheels = ([j.name for j in motors(tree, getattr(file, key), place / key)] for key in ("hips", "wheels"))
    for name in set(hinges) - {*hips, *wheels}:
        change(name, place, armature=file.passive_armature, damping=file.passive_damping)
    for index, spring in enumerate(file.springs):
        values = {key: value for key, value in vars(spring).items() if key != "joint"}
        change(spring.joint, place / "springs" / index / "joint", **values)
    for side, (hip, wheel) in enumerate(zip(hips, wheels, strict=True)):
        change(hip, place / "hips", effort=file.hip_torque, armature=file.hip_armature, damping=file.hip_damping)
        change(hip, place / "hips", speed=file.hip_speed)
        change(wheel, place / "wheels", effort=file.wheel_torque, armature=file.wheel_armature)
        change(wheel, place / "wheels", speed=file.wheel_speed, damping=file.wheel_damping)
        if file.hip_range is not None:
            lower, upper = np.broadcast_to(file.hip_range, (2, 2))[side]
            if lower >= upper:
                raise (place / "hip_range").error("must be [lower, upper] with lower below upper.")
            joints[hip] = dataclasses.replace(joints[hip], lower=float(lower), upper=float(upper), servo_range=None)
        joints[hip] = _within_servo(joints[hip], place / "hip_range")
    for index, entry in enumerate(file.links):
        name = choose(entry.link, links, place / "links" / index / "link", "link")
        links[name] = _changed(links[name], entry)
    given = [_loop(tree, entry, place / "loops" / index) for index, entry in enumerate(file.loops)]
    closed = {hip for loop in given for hip in hips if _moves(tree, hip, loop)}
    kept = [loop for loop in tree.loops if not any(_moves(tree, hip, loop) for hip in closed)]
    return Tree(tree.root, links, joints, (*given, *kept))


def _within_servo(hip: Joint, place: Place) -> Joint:
    """A servo's range stands in for end stops that the model lacks. Real stops stay, since a rig is zeroed at them."""
    if hip.servo_range is None:
        return hip
    lower = max(hip.servo_range[0], -np.inf if hip.lower is None else hip.lower)
    upper = min(hip.servo_range[1], np.inf if hip.upper is None else hip.upper)
    if upper - lower < LEAST_HIP_RANGE:
        raise place.error(
            f"the model's servo moves '{hip.name}' from {hip.servo_range[0]:.4g} to {hip.servo_range[1]:.4g} rad, "
            "which leaves it no room within the joint's limits. Mend the model, or add 'hip_range'."
        )
    stopped = dataclasses.replace(hip, lower=lower, upper=upper)
    return stopped if has_stops(stopped) and not has_stops(hip) else hip


def _moves(tree: Tree, joint: str, loop: Loop) -> bool:
    return tree.joints[joint] in chain(tree, loop.link) + chain(tree, loop.other_link)


def _loop(tree: Tree, entry: LoopEntry, place: Place) -> Loop:
    link = tree.links[choose(entry.link, tree.links, place / "link", "link")]
    other = tree.links[choose(entry.other_link, tree.links, place / "other_link", "link")]
    if link is other:
        raise (place / "other_link").error("is the same as 'link'. Name the two links that the hinge joins.")
    point = link.locate(entry.point)
    other_point = point if entry.other_point is None else other.locate(entry.other_point)
    return Loop(link.name, point, other.name, other_point, "", entry.stiffness, entry.rest_angle)


def _changed(link: Link, entry: LinkEntry) -> Link:
    """A new mass alone scales the inertia with it."""
    mass, R = link.mass if entry.mass is None else entry.mass, np.array(link.rotation)
    inertia = np.multiply(link.inertia, mass / link.mass if link.mass else 0.0)
    if entry.inertia is not None:
        inertia = R @ tensor(*entry.inertia) @ R.T
    com = link.com if entry.com is None else link.locate(entry.com)
    return dataclasses.replace(link, mass=mass, com=com, inertia=matrix(inertia))
