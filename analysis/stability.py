"""Tells whether the closed loop is stable, by how much, and from which pitch and pitch rate the robot recovers."""

import argparse
import cmath
import math
import sys
from collections.abc import Sequence
from typing import Any

from ascento_drake.cli.common import print_json
from ascento_drake.cli.study import add_motion_arguments, new_parser, output_folder, run_script


def main(arguments: Sequence[str] | None = None) -> int:
    parser = new_parser(__doc__, "out/stability-ROBOT", "0 stable, 1 unstable anywhere on the map, 2 bad input")
    add_motion_arguments(parser)
    parser.add_argument("--quick", action="store_true", help="map three heights at rest, and leave out the region")
    return run_script(parser, run, arguments)


def run(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    from ascento_drake.files.schema import parse_assignments
    from ascento_drake.pictures.stability_plot import plot_loop, plot_map, plot_regions
    from ascento_drake.scenarios.scenario import load_scenario
    from ascento_drake.studies import attraction, stability

    robot, scenario = load_scenario("balance", options.robot, parse_assignments(options.set))
    height = scenario.start.height if options.height is None else options.height
    here = stability.stability_at(robot, scenario, height, options.speed)
    folder = output_folder(options.out, f"stability-{robot.name}")
    files = [folder / name for name in ("loop.png", "map.png", "region.png")]
    title = f"{robot.name} at {here.height:.3f} m and {here.speed:g} m/s"
    files[2].unlink(missing_ok=True)  # An earlier one must not pass for this run's.
    plot_loop(here, robot.period, title, files[0])

    points = stability.map_points(robot, 3, 1) if options.quick else stability.map_points(robot)
    grid = [stability.stability_on_map(robot, scenario, *p) for p in tqdm(points, "map", leave=False, disable=None)]
    plot_map(grid, robot.name, files[1])
    regions = {}
    if here.stable and not options.quick:
        for law in ("whole_body", "baseline"):
            rays = attraction.boundary(robot.with_control(law=law), scenario, here.height, here.speed)
            regions[law] = list(tqdm(rays, f"region, {law}", attraction.RAYS, leave=False, disable=None))
        plot_regions(regions, robot.control.safety.fall_angle, title, files[2])

    radii = [verdict.spectral_radius for verdict in [here, *grid] if verdict.modes]
    result = here.figures() | {
        "stable": here.stable and all(verdict.stable or verdict.on_stop for verdict in grid),
        "spectral_radius": max(radii, default=math.nan),
        "eigenvalues": [[value.real, value.imag] for value, _ in here.modes],
        "neutral_modes": here.neutral,
        "channels": {name: stability.margin_figures(found) for name, found in here.cuts.items()},
        "map": [verdict.figures() for verdict in grid],
        "region": {law: {"boundary": points, "area": attraction.area(points)} for law, points in regions.items()},
        "files": [str(file) for file in files if file.exists()],
    }
    if options.json:
        print_json(result)
    else:
        _print_point(title, here, robot.period)
        _print_overview(grid, result)
    return 0 if result["stable"] else 1


def _print_point(title: str, here: Any, period: float) -> None:
    if not here.steady:
        why = "A leg rests on its end stop." if here.on_stop else "The controller cannot hold any steady motion."
        print(f"{title}: UNSTABLE. {why}")
        return
    value, state = here.modes[0]
    rate = cmath.log(value) / period
    swing = f", swings at {abs(rate.imag):.3g} rad/s" if abs(rate.imag) > 0.01 else ""
    print(f"{title}: {'stable' if here.stable else 'UNSTABLE'}, with a spectral radius of {abs(value):.6f}.")
    print(f"That mode is mostly {state}{swing} and {'halves' if here.stable else 'doubles'} in ", end="")
    print(f"{math.log(2.0) / abs(rate.real):.3g} s.\nNeutral, and left out: {', '.join(here.neutral)}.")
    if here.stable:
        print(f"  {'margins':12}{'gain up':>11}{'gain down':>11}{'phase':>11}{'delay':>11}{'disk':>7}")
    for name, m in here.cuts.items():
        cells = (m.gain_up, "dB"), (m.gain_down, "dB"), (m.phase, "deg"), (1e3 * m.delay, "ms")
        row = "".join(f"{f'{value:.1f} {unit}' if value < math.inf else 'any':>11}" for value, unit in cells)
        print(f"  {name.replace('all', 'all motors'):12}{row}{m.disk:7.2f}")


def _print_overview(grid: list[Any], result: dict[str, Any]) -> None:
    if stopped := sorted({f"{verdict.height:.3f}" for verdict in grid if verdict.on_stop}):
        print(f"Left out of the map: a leg rests on its end stop when asked for {' or '.join(stopped)} m.")
    grid = [verdict for verdict in grid if not verdict.on_stop]
    if unstable := [f"{verdict.height:.3f} m and {verdict.speed:g} m/s" for verdict in grid if not verdict.stable]:
        print(f"UNSTABLE at {len(unstable)} of the map's {len(grid)} points, such as {unstable[0]}.")
    elif grid:
        gain, phase, delay = (min(getattr(v.margins, name) for v in grid) for name in ("gain", "phase", "delay"))
        print(f"Stable at all {len(grid)} points of the map, with at least ", end="")
        print(f"{gain:.1f} dB, {phase:.1f} degrees and {1e3 * delay:.1f} ms.")
    for law, region in result["region"].items():
        pitch, rate = zip(*region["boundary"], strict=True)
        print(f"Region of attraction, {law}: {region['area']:.1f} rad^2/s, ", end="")
        print(f"within {min(pitch):.2f} to {max(pitch):.2f} rad and {min(rate):.1f} to {max(rate):.1f} rad/s.")
    print(f"Saved {', '.join(result['files'])}")


if __name__ == "__main__":
    sys.exit(main())
