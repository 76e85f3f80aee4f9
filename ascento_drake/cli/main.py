"""The `ascento` command: picks the subcommand, and turns errors into messages and exit codes."""

import argparse
import errno
import importlib.metadata
import io
import logging
import sys
import tomllib
from collections.abc import Callable, Sequence

from ascento_drake.cli import check, new, plot, replay, run, sim
from ascento_drake.cli.interrupts import reliable_interrupts
from ascento_drake.errors import AscentoError, InputError
from ascento_drake.resources import DATA

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_COMMANDS = (sim, run, check, plot, replay, new)


def guarded(job: Callable[[], int]) -> int:
    """Runs a command or an analysis script, and returns its exit status."""
    ascii_only = sys.getfilesystemencoding() == "ascii"
    logging.disable(logging.CRITICAL if ascii_only else logging.INFO)  # Drake chatters, and there logs a traceback.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")  # A user's names need not fit the terminal's encoding.
    try:
        with reliable_interrupts():
            return job()
    except OSError as error:
        mend = " Free some space, or choose another place." if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
        print(f"error: {f'{error.filename}: {error.strerror}.' if error.filename else error}{mend}", file=sys.stderr)
        return FAILED
    except AscentoError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except ImportError:
        if not ascii_only:
            raise
        print("error: Drake does not load in an ASCII locale. Set PYTHONUTF8=1.", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED


def _version() -> str:
    """A checkout's own, which may be newer than what pip recorded, or else the installed package's."""
    if (project := DATA / "pyproject.toml").is_file():
        return tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"]
    return importlib.metadata.version("ascento-drake")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="ascento",
        description="Whole-body control of wheeled bipeds with linkage legs.",
        epilog="Exit status: 0 done, 1 the robot fell or faulted, 2 bad input, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"ascento {_version()}")
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        command.add_to(subcommands)
    options = parser.parse_args(arguments)
    return guarded(lambda: options.run(options))
