"""Runs a scenario many times with settings that differ, and tells how often it succeeds and what breaks it."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ascento_drake.cli.common import print_json, say
from ascento_drake.cli.study import new_parser, output_folder, run_script, whole
from ascento_drake.errors import InputError

_SHOWN_FAILURES = 3


def main(arguments: Sequence[str] | None = None) -> int:
    parser = new_parser(__doc__, "a folder in out/ that is named after the sweep")
    parser.add_argument("scenario", nargs="?", default="impact", metavar="SCENARIO", help="(default: impact)")
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="a range such as ground.friction=0.3:1, or choices such as control.law=whole_body,baseline; "
        "may be repeated (default: masses, centre of mass, friction and delay)",
    )
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--runs", type=whole(1, 10**6), default=60, metavar="N", help="random runs (default: 60)")
    size.add_argument("--grid", type=whole(2, 1000), metavar="N", help="all combinations, with N levels per range")
    parser.add_argument("--seed", type=whole(0, 2**48), default=0, metavar="N", help="of the draws (default: 0)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=whole(1, 1024), metavar="N", help="processes (default: one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    parser.add_argument("--force", action="store_true", help="discard the results that the folder holds")
    return run_script(parser, run, arguments)


def run(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    from ascento_drake.files.schema import fold, parse_assignments
    from ascento_drake.pictures.sweep_plot import plot_sweep
    from ascento_drake.robot.load import load_robot
    from ascento_drake.scenarios.scenario import load_scenario
    from ascento_drake.studies.cases import Sweep, parse_variation, usual_variations
    from ascento_drake.studies.sweep import TABLE, run_sweep, summarize

    if options.grid and not options.vary:
        raise InputError("--grid needs --vary, such as --vary ground.friction=0.2:1 --vary motors.delay=0:0.03.")
    given = parse_assignments(options.set)
    settings = {key: value for key, value in given.items() if fold(key) != "robot"}
    # As in its file: each run lays the scenario's `control` section over it anew, as its replay does.
    robot = load_robot(load_scenario(options.scenario, options.robot, given)[0].path)
    variations = tuple(map(parse_variation, options.vary)) or usual_variations(robot, settings)
    sweep = Sweep(options.scenario, robot, settings, variations, options.runs, options.grid, options.seed)
    folder = output_folder(options.out, f"sweep-{Path(options.scenario).stem}-{sweep.identity}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    bars: list[Any] = []

    def show(done: int) -> None:
        if not bars:
            if done:
                say(f"Resuming: {folder} holds {done} of the {len(sweep)} runs.")
            bars.append(tqdm(total=len(sweep), initial=done, unit="run", leave=False, disable=None))
        bars[0].update(done - bars[0].n)

    try:
        rows = run_sweep(sweep, folder, options.jobs or cores, options.scheduler, options.force, show)
    except KeyboardInterrupt:
        say(f"\nThe finished runs are in {folder}. The same command, without --force, resumes the sweep.")
        raise
    finally:
        for bar in bars:
            bar.close()
    plot_sweep(sweep, rows, folder / "failures.png")
    summary = summarize(sweep, rows) | {"files": [str(folder / TABLE), str(folder / "failures.png")]}
    (print_json if options.json else _print_verdict)(summary)
    return 0


def _print_verdict(summary: dict[str, Any]) -> None:
    (low, high), failures = summary["confidence_interval"], summary["failures"]
    crashed = f" {summary['crashed']} crashed." if summary["crashed"] else ""
    print(
        f"{summary['successes']} of {summary['runs']} runs succeed: {summary['success_rate']:.1%} "
        f"({low:.1%} to {high:.1%} with 95% confidence).{crashed}"
    )
    if strong := [f"{key} ({share:.0%})" for key, share in summary["predictors"].items() if share >= 0.05]:
        print(f"Failure is explained by: {', '.join(strong)}.")
    for failure in failures[:_SHOWN_FAILURES]:
        cause = f" ({failure['cause']})" if failure["cause"] not in ("", "fall") else ""
        print(f"Run {failure['run']} {failure['outcome']}{cause}. Replay it with:\n  {failure['replay']}")
    if len(failures) > _SHOWN_FAILURES:
        print(f"The table has the commands of the other {len(failures) - _SHOWN_FAILURES}.")
    print(f"Saved {' and '.join(summary['files'])}")


if __name__ == "__main__":
    sys.exit(main())
