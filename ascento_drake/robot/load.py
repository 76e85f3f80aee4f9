"""From a robot file and its model to a `Robot`."""

import dataclasses
import os
from pathlib import Path
from typing import Any

import numpy as np

from ascento_drake.description.file import MODEL_SUFFIXES, RobotFile
from ascento_drake.description.settings import ControlSettings, overlay
from ascento_drake.description.transforms import apply, from_rpy
from ascento_drake.description.tree import Parsed, Tree
from ascento_drake.dynamics.model import BASE, MODEL, NO_TOP_SPEED
from ascento_drake.files.kinds import read_file
from ascento_drake.files.schema import Place, build, choose, fold, plain
from ascento_drake.formats.parse import parse_model
from ascento_drake.formats.parts import listed
from ascento_drake.formats.tyres import measure_tyres
from ascento_drake.jit.records import Array, Record, fields
from ascento_drake.legs.arrays import body_numbers
from ascento_drake.legs.assembly import has_stops
from ascento_drake.legs.finding import Leg, find_legs, motors
from ascento_drake.legs.reach import write_reach
from ascento_drake.legs.recut import recut
from ascento_drake.legs.stance import stand
from ascento_drake.resources import find
from ascento_drake.robot.overrides import override
from ascento_drake.robot.robot import Robot, hip_load
from ascento_drake.robot.sanity import check_hip_limits, check_unweighed, size_of, sound_links, sound_shapes

EASY_LOAD = 0.7  # By default a robot stands where its hips need at most this share of their torque.


def load_robot(robot: str | os.PathLike[str]) -> Robot:
    """Loads a bundled robot by name, or a robot file by path. Raises `InputError` for a bad one."""
    path = find("robot", robot)
    if path.suffix.lower() in MODEL_SUFFIXES:
        raise Place(path).error(
            f"is a model, not a robot file. Write a YAML file beside it with the keys model ({path.name}), "
            "hips and wheels (two joints each, as [left, right]) and wheel_radius, and give that."
        )
    data = read_file("robot", path)
    for key, names in data.items() if isinstance(data, dict) else ():
        if fold(key) == "hips" and isinstance(names, list) and len(names) in (4, 6):
            raise Place(path, key).error(
                f"names {len(names) // 2} motors per leg, as a five-bar or serial leg has. Only four-bar legs with "
                "one motor each can be controlled: give [left, right]."
            )
    return robot_from_file(build(RobotFile, data, Place(path)), path)


def robot_from_file(file: RobotFile, path: Path) -> Robot:
    name = file.model.replace("\\", "/").replace("\0", " ")
    model_path = path.parent / os.path.expanduser(name)
    if not os.path.isfile(model_path):
        raise Place(path, "model").error(f"there is no file {model_path}. Give its path from the robot file's folder.")
    parsed = measure_tyres(parse_model(model_path, file), file, Place(path), Place(model_path))
    return make_robot(file, parsed, path, model_path)


def robot_to_dict(robot: Robot) -> dict[str, Any]:
    """All that defines a robot but its looks, ready for JSON."""
    file = dataclasses.replace(robot.file, control=plain(robot.control))
    return {"name": robot.name, "file": plain(file), "tree": plain(robot.parsed.tree)}


def robot_from_dict(data: dict[str, Any], source: Path) -> Robot:
    file, tree = build(RobotFile, data["file"], Place(source)), build(Tree, data["tree"], Place(source))
    return dataclasses.replace(make_robot(file, Parsed(tree), source), name=data["name"])


def make_robot(file: RobotFile, parsed: Parsed, path: Path, model_path: Path | None = None) -> Robot:
    place, in_model = Place(path), Place(model_path or path)
    tree = override(parsed.tree, file, place)
    size, hips = size_of(tree, in_model), [joint.name for joint in motors(tree, file.hips, place)]
    guesses, tree = check_unweighed(parsed, file, place), sound_links(tree, size, in_model)
    hinges = [*tree.joints, *(loop.joint for loop in tree.loops if loop.joint)]
    hints = {choose(name, hinges, place / "assembly", "joint"): a for name, a in file.assembly.items()}
    wheels = [joint.name for joint in motors(tree, file.wheels, place)]
    ready = recut(dataclasses.replace(parsed, tree=tree), hips, wheels, place)
    tree, legs = ready.tree, find_legs(ready.tree, file, place)
    check_hip_limits(legs, place / "hip_range" if file.hip_range else in_model)
    numbers, control = body_numbers(tree, legs), overlay(ControlSettings(), file.control, place / "control")
    if not (file.base_mass or any(link.mass for name, link in tree.links.items() if numbers[name] == BASE)):
        raise (place / "base_mass").error("the model gives the base no mass. Add 'base_mass', in kg.")
    geometry, notices = sound_shapes(ready.geometry, size)

    def standing_at(height: float | None) -> Robot:
        stance = stand(tree, legs, file, hints, height, place)
        model = fields(stance.vector, MODEL)
        _write_motors(model, legs, file, place)
        _write_imu(model, tree, numbers, stance.X_BR, file, place)
        for side, leg in enumerate(legs):
            write_reach(model, side, [leg.joints[0], parsed.tree.joints[leg.joints[0].name]])
        said = (*ready.notices, *notices, *guesses, *_assumptions(tree, legs, numbers, file, stance.guessed))
        return Robot(
            name=path.stem,
            standing_height=stance.standing_height,
            height_range=stance.height_range,
            control=control,
            path=path,
            file=file,
            parsed=Parsed(parsed.tree, geometry, said),
            vector=stance.vector,
            X_BR=stance.X_BR,
            joint_names=tuple(joint.name for leg in legs for joint in leg.joints),
            body_of=numbers,
            stroke=stance.stroke,
            folded_height=stance.folded_height,
            hip_limits=np.array([_hip_limits(*pair) for pair in zip(legs, stance.stroke, strict=True)]),
            wheel_speed=min((speed for leg in legs if (speed := leg.joints[3].speed)), default=None),
        )

    robot = standing_at(file.standing_height)
    if file.track is not None:
        left, right = (dataclasses.replace(leg, spacer=0.5 * (file.track - robot.track)) for leg in legs)
        legs = left, right
        robot = standing_at(file.standing_height)
    low, high = robot.height_range
    if robot.track < 0.01 * high:
        raise (place / "wheels").error("the two wheels are at the same place. Mend the model, or give 'track'.")
    if file.standing_height not in (None, robot.standing_height):
        raise (place / "standing_height").error(f"is outside the stroke. Use {low:.3f} to {high:.3f} m.")
    if file.standing_height is None and hip_load(robot, robot.standing_height) > EASY_LOAD:
        heights = sorted(low + (high - low) * np.linspace(0.15, 0.85, 15), key=lambda h: abs(h - robot.standing_height))
        easiest = min(heights, key=lambda height: max(hip_load(robot, height), EASY_LOAD))
        return standing_at(float(easiest)) if hip_load(robot, easiest) < 1.0 else robot
    return robot


def _hip_limits(leg: Leg, stroke: Array) -> Array:
    hip, ends = leg.joints[0], stroke[[0, -1], 1]
    return np.array([hip.lower, hip.upper])[np.argsort(ends)] if has_stops(hip) else ends


def _assumptions(
    tree: Tree, legs: tuple[Leg, Leg], numbers: dict[str, int], file: RobotFile, guessed: bool
) -> list[str]:
    used, said = [joint for leg in legs for joint in leg.joints], []
    if guessed:
        said.append(
            "The model is not saved with its loops closed, and they can close in two ways. If the drawing is "
            "wrong, give rough joint angles of a standing pose under 'assembly'."
        )
    if not all(has_stops(leg.joints[0]) for leg in legs):
        said.append("The hips have no real limits, so the stroke is what the linkage allows. Give 'hip_range'.")
    rotors = [joint for leg in legs for joint in leg.joints[1:3] if joint.armature]
    if rotors and file.passive_armature is None:
        said.append(
            f"These hinges have no motor, but an armature of up to {max(j.armature for j in rotors):g} kg m^2: "
            f"{listed(j.name for j in rotors)}. If it is only a default of the model's, give 'passive_armature' as 0, "
            "and check 'hip_armature' and 'wheel_armature'."
        )
    names = {joint.name for joint in used}
    if locked := [name for name, joint in tree.joints.items() if joint.kind != "fixed" and name not in names]:
        said.append(f"These joints are no part of a leg, and count as locked at zero: {listed(locked)}.")
    solid = {numbers[name] for name, link in tree.links.items() if np.trace(link.inertia) > 0}
    if bare := [link for body, link in enumerate([tree.root, *(j.child for j in used)]) if body not in solid]:
        said.append(f"These links have no inertia, and get an estimate: {listed(bare)}. Give it under 'links'.")
    return said


def _write_motors(model: Record, legs: tuple[Leg, Leg], file: RobotFile, place: Place) -> None:
    driven = [(leg.joints[index], key) for index, key in ((0, "hip_torque"), (3, "wheel_torque")) for leg in legs]
    for index, (joint, key) in enumerate(driven):
        if not joint.effort:
            raise (place / key).error(f"the model gives '{joint.name}' no real torque limit. Add '{key}', in N m.")
        model.torque_limit[index], model.top_speed[index] = joint.effort, joint.speed or NO_TOP_SPEED
    model.corner = file.corner_speed
    model.motor_friction[:] = np.repeat([file.hip_friction, file.wheel_friction], 2)


def _write_imu(model: Record, tree: Tree, numbers: dict[str, int], X_BR: Array, file: RobotFile, place: Place) -> None:
    on_base = [name for name, body in numbers.items() if body == BASE]
    link = tree.links[choose(file.imu.link or tree.root, on_base, place / "imu" / "link", "link on the base")]
    model.R_BI[:] = X_BR[:3, :3] @ link.rotation @ from_rpy(file.imu.rpy)
    model.p_BI[:] = apply(X_BR, link.locate(file.imu.position))
