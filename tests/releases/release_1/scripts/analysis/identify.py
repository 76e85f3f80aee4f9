"""Fits the base's mass and centre of mass, the springs and friction to a log, and writes a new robot file."""

import argparse
import dataclasses
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ascento_drake.cli.common import print_json, say
from ascento_drake.cli.study import new_parser, output_folder, run_script
from ascento_drake.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    parser = new_parser(__doc__, "out/identify-LOG", "0 done, 1 the log determines nothing, 2 bad input")
    parser.add_argument(
        "log",
        nargs="?",
        type=Path,
        metavar="LOG",
        help="from hardware or a simulation (default: simulate the scenario excite with a payload, and with --set)",
    )
    return run_script(parser, run, arguments)


def run(options: argparse.Namespace) -> int:
    from ascento_drake.runs.study.identify import MOST_MISFIT, identify
    from ascento_drake.runs.study.identify_plot import plot_fit

    robot, logged, recording = _read(options) if options.log else _simulate(options)
    fit = identify(logged, recording)
    source = options.log.name if options.log else "a simulation of excite"
    folder = output_folder(options.out, f"identify-{options.log.stem if options.log else robot.name}")
    files = [folder / "fit.png"]
    plot_fit(fit, f"{robot.name}: {source}", files[0])
    unknown = [name for name, parameter in fit.parameters.items() if not parameter.determined]
    if useful := len(unknown) < len(fit.parameters):
        files.append(folder / f"{robot.path.stem}_identified.yaml")
        comment = f"{robot.path.name}, fitted to {source}.\nNot determined: {', '.join(unknown) or 'nothing'}."
        _write(robot, fit, files[1], comment)
    result = {
        "parameters": {
            name: {"unit": p.unit, "old": p.old, "value": p.value, "error": p.error, "determined": p.determined}
            for name, p in fit.parameters.items()
        },
        "undetermined": unknown,
        "seconds": fit.seconds,
        "misfit": fit.misfit,
        "old_misfit": fit.old_misfit,
        "robot_file": str(files[1]) if useful else None,
        "files": list(map(str, files)),
    }
    if fit.misfit > MOST_MISFIT:
        say("No values explain this log. Was the ground level, and are the motors' signs and torque constants right?")
    (print_json if options.json else _print_verdict)(result)
    return 0 if useful else 1


def _write(robot: Any, fit: Any, path: Path, comment: str) -> None:
    from ascento_drake.robot.load import robot_from_file
    from ascento_drake.runs.study.robot_file import fitted_file, write_robot_file

    file = fitted_file(robot, fit)
    new, springs = robot_from_file(file, robot.path), fit.parameters.get("spring_factor")
    if kept := write_robot_file(file, robot.path, path, comment):
        say(f"The earlier {path.name} is kept as {kept.name}.")
    wanted = robot.model.stiffness.sum() * (springs.value if springs and springs.determined else 1.0)
    if not math.isclose(new.model.stiffness.sum(), wanted, rel_tol=1e-3):
        say("The model has a spring on the hinge that closes a loop. Multiply it by spring_factor in the model itself.")


def _read(options: argparse.Namespace) -> tuple[Any, Any, Any]:
    """The robot as in its file, the robot as it ran, and the ticks."""
    from ascento_drake.files.schema import Place, assign_all, fold, parse_assignments
    from ascento_drake.robot.load import load_robot, robot_from_file
    from ascento_drake.robot.settings import overlay
    from ascento_drake.runs.log import read_log
    from ascento_drake.runs.study.robot_file import as_logged, robot_of_log

    settings = parse_assignments(options.set)
    for key in settings:
        if fold(key.partition(".")[0]) != "control":
            raise InputError(f"--set {key}: with a LOG only control.* keys apply. They go into the new robot file.")
    log = read_log(options.log)
    if not all(signal in log.recording for signal in ("measurement", "command", "torques")):
        raise InputError(f"{options.log}: holds no ticks. Record the scenario 'excite'.")
    if not log.complete:
        say(f"{options.log} breaks off after {len(log.recording)} ticks. Using those.")
    robot = load_robot(options.robot) if options.robot else robot_of_log(log, options.log)
    if robot.joint_names != log.robot.joint_names:
        raise InputError(f"--robot {options.robot}: has other joints than '{log.robot.name}', which made the log.")
    if settings:
        control = assign_all({"control": robot.file.control}, settings, Place("--set"))["control"]
        overlay(robot.control, control, Place("--set", "control"))  # A mistake is then not blamed on the file.
        robot = robot_from_file(dataclasses.replace(robot.file, control=control), robot.path)
    return robot, as_logged(robot, log), log.recording


def _simulate(options: argparse.Namespace) -> tuple[Any, Any, Any]:
    from ascento_drake.files.schema import parse_assignments
    from ascento_drake.runs.scenario import load_scenario
    from ascento_drake.runs.simulation import Simulation

    settings = parse_assignments(options.set)
    robot = load_scenario("excite", options.robot, settings)[0]
    offset = [round(share * robot.standing_height, 3) for share in (0.2, 0.05, 0.15)]
    payload = {"payload": {"mass": round(0.15 * robot.mass, 2), "offset": offset}}
    robot, scenario = load_scenario("excite", options.robot, payload | settings)
    say(f"No LOG given. Simulating excite with a payload of {scenario.payload.mass:g} kg.")
    return robot, robot, Simulation(robot, scenario).record()


def _print_verdict(result: dict[str, Any]) -> None:
    print(
        f"Used {result['seconds']:.1f} s. The torques' misfit: {result['old_misfit']:.1%}, now {result['misfit']:.1%}."
    )
    print(f"  {'':16}{'old':>9}{'fitted':>9}")
    for name, p in result["parameters"].items():
        found = f"{p['value']:z9.4f} +- {p['error']:.4f} {p['unit']}" if p["determined"] else "   not determined"
        print(f"  {name:16}{p['old']:z9.4f}{found}".rstrip())
    if result["undetermined"]:
        print("What this log cannot determine keeps its old value. The scenario 'excite' is made to show it.")
    print(f"Saved {' and '.join(result['files'])}")


if __name__ == "__main__":
    sys.exit(main())
