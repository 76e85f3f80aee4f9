"""From a robot file and its model to a `Robot`."""

import dataclasses
import os
from pathlib import Path
from typing import Any

import numpy as np
from pydrake.math import RollPitchYaw

from ascento_drake.files.schema import Place, build, choose, plain
from ascento_drake.files.text import read_yaml
from ascento_drake.jit.records import Array, Record, fields
from ascento_drake.resources import find
from ascento_drake.robot.arrays import body_numbers, write_model
from ascento_drake.robot.file import RobotFile
from ascento_drake.robot.legs import MAX_SKEW, SIDES, Leg, find_legs
from ascento_drake.robot.model import BASE, MODEL
from ascento_drake.robot.parse import parse_model
from ascento_drake.robot.robot import Robot, pendulum
from ascento_drake.robot.settings import ControlSettings, overlay
from ascento_drake.robot.stroke import assemble, hubs, leg_angles, steady_part
from ascento_drake.robot.tree import Parsed, Tree

STOP_MARGIN = 0.03  # The controller keeps this fraction of the stroke away from each end stop.


def load_robot(robot: str | os.PathLike[str]) -> Robot:
    """Loads a bundled robot by name, or a robot file by path. Raises `InputError` for a bad one."""
    path = find("robot", robot)
    return robot_from_file(build(RobotFile, read_yaml(path), Place(path)), path)


def robot_from_file(file: RobotFile, path: Path) -> Robot:
    model_path = path.parent / os.path.expanduser(file.model.replace("\\", "/"))
    if not os.path.isfile(model_path):
        raise Place(path, "model").error(f"there is no file {model_path}. Give its path from the robot file's folder.")
    return make_robot(file, parse_model(model_path, file.hips, [spring.joint for spring in file.springs]), path)


def robot_to_dict(robot: Robot) -> dict[str, Any]:
    """All that defines a robot but its looks, ready for JSON."""
    file = dataclasses.replace(robot.file, control=plain(robot.control))
    return {"name": robot.name, "file": plain(file), "tree": plain(robot.parsed.tree)}


def robot_from_dict(data: dict[str, Any], source: Path) -> Robot:
    file, tree = build(RobotFile, data["file"], Place(source)), build(Tree, data["tree"], Place(source))
    return dataclasses.replace(make_robot(file, Parsed(tree), source), name=data["name"])


def make_robot(file: RobotFile, parsed: Parsed, path: Path) -> Robot:
    place = Place(path)
    tree = _override_joints(parsed.tree, file, place)
    legs = find_legs(tree, file, place)
    hints = {choose(name, tree.joints, place / "assembly", "joint"): a for name, a in file.assembly.items()}

    # Which way is up follows from the linkage: assemble it in a first frame, then turn that upright.
    X_BR = _first_frame(legs, place)
    around = [hints.get(leg.joints[0].name, _middle(leg)) for leg in legs]
    for _ in range(3):
        model = fields(_write(tree, legs, X_BR, file), MODEL)
        ranges = [assemble(model, side, leg, hints, place) for side, leg in enumerate(legs)]
        around = [float(np.clip(around[s], ranges[s][0], ranges[s][-1])) for s in range(2)]
        com = pendulum(model, sum(leg_angles(model, s, np.array([around[s]]))[0] for s in range(2)))[1]
        X_BR = _about_y(-np.arctan2(com[0], com[2])) @ X_BR
        vector = _write(tree, legs, X_BR, file)
        model = fields(vector, MODEL)
        stroke = np.array(
            [_stroke(model, s, assemble(model, s, legs[s], hints, place), around[s], file, place) for s in range(2)]
        )
        low, high = _write_ranges(model, stroke, place)
        standing = float(np.clip(file.standing_height or 0.5 * (low + high), low, high))
        around = [float(np.interp(standing, *stroke[side].T)) for side in range(2)]
    if file.standing_height not in (None, standing):
        raise (place / "standing_height").error(f"is outside the stroke. Use {low:.3f} to {high:.3f} m.")

    numbers = body_numbers(tree, legs)
    _write_motors(model, legs, file, place)
    _write_imu(model, tree, numbers, X_BR, file, place)
    return Robot(
        name=path.stem,
        standing_height=standing,
        height_range=(low, high),
        control=overlay(ControlSettings(), file.control, place / "control"),
        path=path,
        file=file,
        parsed=parsed,
        vector=vector,
        X_BR=X_BR,
        joint_names=tuple(joint.name for leg in legs for joint in leg.joints),
        body_of=numbers,
        stroke=stroke,
        wheel_speed=min((speed for leg in legs if (speed := leg.joints[3].speed)), default=None),
    )


def _override_joints(tree: Tree, file: RobotFile, place: Place) -> Tree:
    joints = dict(tree.joints)
    revolute = [name for name, joint in joints.items() if joint.kind == "revolute"]

    def change(name: str, key: Place, **values: Any) -> None:
        name = choose(name, revolute, key, "revolute joint")
        joints[name] = dataclasses.replace(joints[name], **{k: v for k, v in values.items() if v is not None})

    for index, spring in enumerate(file.springs):
        change(spring.joint, place / "springs" / index, stiffness=spring.stiffness, rest_angle=spring.rest_angle)
    for side in range(2):
        change(file.hips[side], place / "hips", effort=file.hip_torque)
        change(file.wheels[side], place / "wheels", effort=file.wheel_torque, speed=file.wheel_speed)
        if file.hip_range is not None:
            lower, upper = np.broadcast_to(file.hip_range, (2, 2))[side]
            if lower >= upper:
                raise (place / "hip_range").error("must be [lower, upper] with lower below upper.")
            change(file.hips[side], place / "hips", lower=float(lower), upper=float(upper))
    return dataclasses.replace(tree, joints=joints)


def _middle(leg: Leg) -> float:
    hip = leg.joints[0]
    if hip.lower is None or hip.upper is None or hip.upper - hip.lower > np.pi:
        return 0.0
    return 0.5 * (hip.lower + hip.upper)


def _about_y(angle: float) -> Array:
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[c, 0, s, 0], [0, 1, 0, 0], [-s, 0, c, 0], [0, 0, 0, 1]])


def _first_frame(legs: tuple[Leg, Leg], place: Place) -> Array:
    """The root link's pose in a frame midway between the hips with y along their axes, to the left."""
    hips = [leg.joints[0] for leg in legs]
    across = np.subtract(legs[0].joints[3].origin, legs[1].joints[3].origin)
    left, right = (np.sign(across @ hip.axis) * np.array(hip.axis) for hip in hips)
    if not left @ right > np.cos(2 * MAX_SKEW):
        raise (place / "hips").error("the two legs must lie side by side, with parallel hip axes. Mend the model.")
    y = (left + right) / np.linalg.norm(left + right)
    x = np.cross(y, np.eye(3)[np.argmin(np.abs(y))])
    x /= np.linalg.norm(x)
    X_BR = np.eye(4)
    X_BR[:3, :3] = x, y, np.cross(x, y)
    X_BR[:3, 3] = -X_BR[:3, :3] @ np.mean([hip.origin for hip in hips], axis=0)
    return X_BR


def _write(tree: Tree, legs: tuple[Leg, Leg], X_BR: Array, file: RobotFile) -> Array:
    vector = write_model(tree, legs, X_BR)
    model = fields(vector, MODEL)
    if file.base_mass is not None and model.mass[BASE] > 0:
        model.inertia[BASE] *= file.base_mass / model.mass[BASE]
        model.mass[BASE] = file.base_mass
    if file.base_com is not None:
        model.com[BASE] = (X_BR @ [*file.base_com, 1.0])[:3]
    model.wheel_radius, model.wheel_crown = file.wheel_radius, min(file.wheel_crown, file.wheel_radius)
    return vector


def _stroke(model: Record, side: int, angles: Array, around: float, file: RobotFile, place: Place) -> Array:
    """Pairs of height and hip angle from end stop to end stop."""
    depths = -hubs(model, side, angles)[:, 2]
    angles = steady_part(angles, depths, 0.15 * np.max(depths), around)
    if len(angles) < 3:
        raise (place / "hips").error(f"the {SIDES[side]} hip does not raise or lower the base. Check its range.")
    angles = np.linspace(angles[0], angles[-1], 201)
    table = np.column_stack([file.wheel_radius - hubs(model, side, angles)[:, 2], angles])
    return table if table[0, 0] < table[-1, 0] else table[::-1]


def _write_ranges(model: Record, stroke: Array, place: Place) -> tuple[float, float]:
    """Returns the lowest and the greatest height that both legs reach."""
    model.hip_stop[:] = np.sort(stroke[:, [0, -1], 1])
    model.hip_range[:] = model.hip_stop + STOP_MARGIN * np.diff(model.hip_stop) * [1, -1]
    ends = np.array(
        [np.sort(np.interp(model.hip_range[s], *leg[np.argsort(leg[:, 1])].T[::-1])) for s, leg in enumerate(stroke)]
    )
    low, high = float(ends[:, 0].max()), float(ends[:, 1].min())
    if low >= high:
        raise (place / "hip_range").error("the two legs have no height in common. Check both hips' limits and signs.")
    return low, high


def _write_motors(model: Record, legs: tuple[Leg, Leg], file: RobotFile, place: Place) -> None:
    motors = [(leg.joints[index], key) for index, key in ((0, "hip_torque"), (3, "wheel_torque")) for leg in legs]
    for index, (joint, key) in enumerate(motors):
        if not joint.effort:
            raise (place / key).error(f"the model gives '{joint.name}' no real torque limit. Add '{key}', in N m.")
        model.torque_limit[index] = joint.effort
    model.motor_friction[:] = np.repeat([file.hip_friction, file.wheel_friction], 2)


def _write_imu(model: Record, tree: Tree, numbers: dict[str, int], X_BR: Array, file: RobotFile, place: Place) -> None:
    on_base = [name for name, body in numbers.items() if body == BASE]
    link = tree.links[choose(file.imu.link or tree.root, on_base, place / "imu" / "link", "link on the base")]
    model.R_BI[:] = X_BR[:3, :3] @ link.rotation @ RollPitchYaw(file.imu.rpy).ToRotationMatrix().matrix()
    model.p_BI[:] = (X_BR @ [*link.locate(file.imu.position), 1.0])[:3]
