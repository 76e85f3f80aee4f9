"""Linearizes the robot about a steady motion: poles, zeros, controllability, and how good the lumped pendulum is."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from ascento_drake.cli.common import print_json
from ascento_drake.cli.study import add_motion_arguments, new_parser, number, output_folder, run_script


def main(arguments: Sequence[str] | None = None) -> int:
    parser = new_parser(__doc__, "out/linearize-ROBOT")
    add_motion_arguments(parser)
    parser.add_argument("--yaw-rate", type=number, default=0.0, metavar="RAD/S", help="(default: 0)")
    return run_script(parser, run, arguments)


def run(options: argparse.Namespace) -> int:
    import numpy as np
    from scipy.io import savemat

    from ascento_drake.files.schema import parse_assignments
    from ascento_drake.runs.scenario import load_scenario
    from ascento_drake.runs.study import modes
    from ascento_drake.runs.study.linear import linearize
    from ascento_drake.runs.study.linear_plot import plot_linearization

    robot, world = load_scenario("balance", options.robot, parse_assignments(options.set))
    height = world.start.height if options.height is None else options.height
    model = linearize(robot, height, options.speed, options.yaw_rate, world)
    folder = output_folder(options.out, f"linearize-{robot.name}")
    files = [folder / name for name in ("linearization.png", "model.npz", "model.mat")]
    poles, zeros, stroke = modes.poles(model), modes.speed_zeros(robot, model), modes.over_the_stroke(robot, world)
    here, lost = modes.compare_with_pendulum(robot, world, model), modes.uncontrollable_poles(model)
    title = f"{robot.name} at {here['height']:.3f} m, {options.speed:g} m/s and {options.yaw_rate:g} rad/s"

    plot_linearization(poles, zeros, stroke, title, files[0])
    arrays: dict[str, Any] = {name: getattr(model.system, name)() for name in "ABCD"} | {"x0": model.x0, "u0": model.u0}
    np.savez(files[1], **arrays, states=model.states, inputs=model.inputs)
    cells = {"states": np.array(model.states, object), "inputs": np.array(model.inputs, object)}
    savemat(files[2], arrays | cells, oned_as="column")
    result = {
        "state": dict(zip(model.states, model.x0.tolist(), strict=True)),
        "torques": model.u0.tolist(),
        "poles": [[pole.real, pole.imag] for pole, _ in poles],
        "modes": [name for _, name in poles],
        "zeros": [[zero.real, zero.imag] for zero in zeros],
        "controllable": not lost,
        "uncontrollable_poles": [[pole.real, pole.imag] for pole in lost],
        "legs_held": here["legs_held"],
        "pendulum": here["pendulum"],
        "stroke": stroke,
        "files": list(map(str, files)),
    }
    if options.json:
        print_json(result)
    else:
        _print_verdict(title, result)
    return 0


def _roots(pairs: list[list[float]]) -> str:
    return ", ".join(f"{real:.4g}" + (f" +- {imag:.4g}j" if imag else "") for real, imag in pairs if imag >= 0)


def _print_verdict(title: str, result: dict[str, Any]) -> None:
    state, held, pendulum, lost = (result[key] for key in ("state", "legs_held", "pendulum", "uncontrollable_poles"))
    torques = ", ".join(f"{torque:z.2f}" for torque in result["torques"])
    print(f"{title}: pitch {state['pitch']:z.3f} rad, roll {state['roll']:z.3f} rad, torques {torques} N m.")
    print("Poles (rad/s):")
    for name in dict.fromkeys(result["modes"]):
        print(f"  {name:11}{_roots([p for p, n in zip(result['poles'], result['modes'], strict=True) if n == name])}")
    print(f"Zeros from the wheels' torque to the speed: {_roots(result['zeros'])}")
    print(f"The motors cannot move the poles at {_roots(lost)}." if lost else "The motors control every mode.")
    for root, name in (("pole", "Unstable pole"), ("zero", "Non-minimum-phase zero")):
        print(f"{name}: {held[root]:.3f} with the legs held, {pendulum[root]:.3f} for the lumped pendulum at rest.")
    print(f"Saved {', '.join(result['files'])}")


if __name__ == "__main__":
    sys.exit(main())
