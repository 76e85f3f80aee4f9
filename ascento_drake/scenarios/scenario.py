"""Scenario files: a robot, a world, and what the robot is told to do."""

import dataclasses
import itertools
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from ascento_drake.description.settings import overlay
from ascento_drake.errors import InputError
from ascento_drake.files.kinds import read_file
from ascento_drake.files.schema import Length, NonNegative, Place, Range, Version, assign_all, build, fold, plain
from ascento_drake.messages import Command
from ascento_drake.resources import find
from ascento_drake.robot.load import load_robot
from ascento_drake.robot.robot import Robot
from ascento_drake.scenarios.scaling import scale_to_robot
from ascento_drake.scenarios.world import World


@dataclass(frozen=True)
class TimedCommand(Command):
    """A whole command, in force from `time` until the next."""

    height: Length | None = None
    time: NonNegative = 0.0


@dataclass(frozen=True)
class Scenario(World):
    version: Version = 1
    description: str = ""
    robot: str = "ascento"
    scale: bool = False  # The sizes are for the reference robot, and are scaled to any other.
    duration: Annotated[float, Range(1e-3, 1e9)] = 10.0
    commands: tuple[TimedCommand, ...] = ()
    steady: tuple[tuple[NonNegative, NonNegative], ...] = ()  # Times from and to for the steady-state metrics.
    control: dict[str, Any] = field(default_factory=dict)


def load_scenario(
    scenario: str | os.PathLike[str] = "drive",
    robot: Robot | str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> tuple[Robot, Scenario]:
    """A bundled scenario or a scenario file, and its robot with the scenario's `control` section applied.

    `settings` maps dotted keys to values, as `--set` does. They apply last, and are never scaled.
    """
    path, changes = find("scenario", scenario), dict(settings or {})
    written = build(Scenario, read_file("scenario", path), Place(path))
    _check(written, Place(path))
    named = [changes.pop(key) for key in list(changes) if fold(key) == "robot"]
    if not isinstance(robot, Robot):
        robot = load_robot(robot or (str(named[-1]) if named else find("robot", written.robot, path.parent)))
    control = overlay(robot.control, written.control, Place(path, "control"))
    place, data = Place("--set"), plain(dataclasses.replace(written, control={}))

    if build(Scenario, assign_all(data, changes, place), place).scale:
        data = scale_to_robot(data, robot)
    changed = build(Scenario, assign_all(data, changes, place), place)
    _check(changed, place)
    if changed.ideal and _flaws(changed) != _flaws(written):
        raise (place / "ideal").error("turns off the sensors' and motors' flaws that --set gives. Set ideal=false.")
    robot = dataclasses.replace(robot, control=overlay(control, changed.control, place / "control"))
    return robot, dataclasses.replace(changed, robot=str(robot.path), scale=False, control={})


def settle(robot: Robot, scenario: World) -> tuple[Robot, Scenario]:
    """Does for a scenario made in Python what loading does: checks it, and applies `scale` and `control`."""
    place = Place("Scenario")
    if not isinstance(robot, Robot) or not isinstance(scenario, World):
        raise InputError(f"Expected a robot and a Scenario, not {robot!r} and {scenario!r}. See load_scenario.")
    scenario = build(Scenario, plain(scenario), place)
    _check(scenario, place)
    if scenario.scale:
        scenario = build(Scenario, scale_to_robot(plain(scenario), robot), place)
    if scenario.control:
        robot = dataclasses.replace(robot, control=overlay(robot.control, scenario.control, place / "control"))
    return robot, dataclasses.replace(scenario, scale=False, control={})


def _flaws(scenario: Scenario) -> object:
    """What `ideal` overrides."""
    return scenario.sensors, dataclasses.replace(scenario.motors, gain=1.0)


def _check(scenario: Scenario, place: Place) -> None:
    """What the schema cannot say."""
    if scenario.ground.plank:
        times = [time for time, _ in scenario.ground.plank.heights]
        if not times or any(later <= time for time, later in itertools.pairwise(times)):
            raise (place / "ground.plank.heights").error("must be pairs of [time, height] with rising times.")
    for index, command in enumerate(scenario.commands[1:], 1):
        if not command.time:
            raise (place / "commands" / index).error("needs a 'time'. Only the first command can start at 0.")
    if any(end <= start for start, end in scenario.steady):
        raise (place / "steady").error("each window must be [from, to] with from before to.")
