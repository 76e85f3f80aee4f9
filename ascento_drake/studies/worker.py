"""The program of a sweep's worker process: a job per line of input, its outcome per line of output."""

import functools
import json
import logging
import os
import sys
from pathlib import Path
from typing import Any

from ascento_drake.errors import InputError
from ascento_drake.files.schema import Place, build
from ascento_drake.robot.load import load_robot, robot_from_dict, robot_to_dict
from ascento_drake.robot.robot import Robot
from ascento_drake.scenarios.scenario import Scenario
from ascento_drake.simulation.simulation import Simulation


@functools.lru_cache(maxsize=2)
def _robot(description: str, file: str | None) -> Robot:
    """The description is enough, except for the MultibodyPlant, which needs the shapes in the robot's files."""
    if file is None:
        return robot_from_dict(json.loads(description), Path("robot"))
    robot = load_robot(file)
    if json.dumps(robot_to_dict(robot)) != description:
        raise InputError(f"{file}: differs from the robot that the sweep began with.")
    return robot


def run_job(job: dict[str, Any]) -> dict[str, Any]:
    """The run's outcome and all of its figures that do not depend on the machine."""
    scenario = build(Scenario, job["scenario"], Place("job"))
    robot = _robot(json.dumps(job["robot"]), scenario.robot if scenario.plant == "multibody" else None)
    summary = Simulation(robot.with_control(**job["control"]), scenario).run()
    fell, fault, metrics = summary.pop("fell"), summary.pop("fault"), summary.pop("metrics")
    del summary["real_time_factor"]
    return {"outcome": "fell" if fell else "stopped" if fault else "success", "cause": fault or ""} | summary | metrics


def main() -> None:
    logging.disable(logging.INFO)
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a library prints must not pass for an answer.
    print("ready", file=answers, flush=True)
    for line in sys.stdin:
        try:
            outcome = run_job(json.loads(line))
        except Exception as error:
            outcome = {"outcome": "crashed", "cause": " ".join(f"{type(error).__name__}: {error}".split())}
        try:
            print(json.dumps(outcome), file=answers, flush=True)
        except BrokenPipeError:  # The sweep was killed.
            os._exit(0)


if __name__ == "__main__":
    main()
