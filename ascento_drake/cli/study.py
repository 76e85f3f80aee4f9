"""Arguments and start-up that the scripts in analysis/ share."""

import argparse
import math
import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from ascento_drake.cli.common import add_robot_arguments
from ascento_drake.cli.main import guarded
from ascento_drake.errors import InputError


def new_parser(description: str | None, out: str, exits: str = "0 done, 2 bad input") -> argparse.ArgumentParser:
    """With `--robot`, `--set`, `--json` and `--out`, whose default is described by `out`."""
    parser = argparse.ArgumentParser(description=description, epilog=f"Exit status: {exits}.")
    add_robot_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="FOLDER", help=f"where the results go (default: {out})")
    return parser


def add_motion_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--height", type=number, metavar="M", help="of the hips (default: the standing height)")
    parser.add_argument("--speed", type=number, default=0.0, metavar="M/S", help="(default: 0)")


def number(text: str) -> float:
    """An argument type for a finite number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e6:
        raise argparse.ArgumentTypeError(f"'{text}' is not a usable number. Write it in SI units, such as 0.5.")
    return value


def whole(least: int, most: int) -> Callable[[str], int]:
    """An argument type for a whole number in a range."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from {least} to {most}.")
        return int(text)

    return parse


def output_folder(given: Path | None, name: str) -> Path:
    """Makes `--out`, or else out/`name`, and refuses one that cannot be written."""
    folder = given or Path("out", name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be the output folder ({error.strerror}). Choose another --out.") from None
    return folder


def run_script(
    parser: argparse.ArgumentParser, run: Callable[[argparse.Namespace], int], arguments: Sequence[str] | None
) -> int:
    """Parses the arguments, runs, and returns the exit status."""
    options = parser.parse_args(arguments)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The matrices are small, and threads only slow them down.
    return guarded(lambda: run(options))
