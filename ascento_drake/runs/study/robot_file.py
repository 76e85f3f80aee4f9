"""Finds the robot file that a log was made with, and writes a new one."""

import contextlib
import dataclasses
import os
from pathlib import Path

from ruamel.yaml import YAML

from ascento_drake.errors import InputError
from ascento_drake.files.schema import plain
from ascento_drake.resources import DATA, bundled, find
from ascento_drake.robot.file import RobotFile
from ascento_drake.robot.load import load_robot, robot_from_file
from ascento_drake.robot.robot import Robot
from ascento_drake.runs.log import Log


def robot_of_log(log: Log, path: Path) -> Robot:
    """The log's robot, from its files: a new robot file must name the model's file, which a log does not hold."""
    names = [log.settings.get("robot"), *bundled("robot").values()]
    for name, folder in ((name, folder) for name in names if name for folder in (Path(), path.parent)):
        with contextlib.suppress(InputError):
            found = load_robot(find("robot", str(name), folder))
            if found.parsed.tree == log.robot.parsed.tree:
                # The file may have been edited since. The motion is the logged robot's.
                file = dataclasses.replace(log.robot.file, model=found.file.model, control=found.file.control)
                return dataclasses.replace(robot_from_file(file, found.path), name=log.robot.name)
    raise InputError(
        f"{path}: cannot find the files of its robot, '{log.robot.name}'. Give its robot file with --robot."
    )


def write_robot_file(file: RobotFile, old_path: Path, path: Path, comment: str) -> None:
    """Writes the keys that are not at their defaults, so that they mean from `path` what they did from `old_path`."""
    robot_from_file(file, old_path)  # A file that would not load is not written.
    model = (old_path.parent / os.path.expanduser(file.model.replace("\\", "/"))).resolve()
    near = not model.is_relative_to(DATA.resolve()) and model.is_relative_to(Path.cwd())
    blank = plain(RobotFile("", ("", ""), ("", ""), 0.0))
    keys = {key: value for key, value in plain(file).items() if value != blank[key]}
    keys["model"] = os.path.relpath(model, path.resolve().parent) if near else str(model)
    yaml = YAML()
    yaml.default_flow_style, yaml.width = None, 4096
    with path.open("w", encoding="utf-8") as stream:
        stream.writelines(f"# {line}\n" for line in comment.splitlines())
        yaml.dump(keys, stream)
