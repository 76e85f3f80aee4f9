"""Lends an analysis command's options to a script."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from ascento_drake.cli import identify, linearize, stability, sweep
from ascento_drake.cli.study import Analysis, print_report, run_script
from ascento_drake.errors import InputError, suggest

ANALYSES = (linearize, stability, sweep, identify)


def run_analysis(command: str, analyse: Analysis, arguments: Sequence[str] | None = None) -> int:
    """Parses the options of `ascento COMMAND`, prints the `Report` that `analyse` makes, and returns the exit status.

    `analyse` gets the options as attributes, and those of `--set` as the dict `settings`.
    """
    subcommands = argparse.ArgumentParser().add_subparsers()
    for analysis in ANALYSES:
        analysis.add_to(subcommands)
    if command not in subcommands.choices:
        raise InputError(f"run_analysis: unknown command '{command}'. {suggest(command, subcommands.choices)}")
    parser = subcommands.choices[command]
    parser.prog = Path(sys.argv[0]).name
    return run_script(parser, lambda options: print_report(analyse, options), arguments)
