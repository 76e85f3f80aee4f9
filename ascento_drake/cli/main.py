"""The `ascento` command: picks the subcommand, and turns errors into messages and exit codes."""

import _thread
import argparse
import logging
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

from ascento_drake.cli import check, new, plot, replay, run, sim
from ascento_drake.errors import AscentoError, InputError

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_COMMANDS = (sim, run, check, plot, replay, new)


def _interrupt_again(lost: Any) -> None:
    """Python drops an exception in a callback from C, as while kernels load. An interrupt must not get lost so."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main, [signal.SIGTERM]).start()
    else:
        sys.__unraisablehook__(lost)


def guarded(job: Callable[[], int]) -> int:
    """Runs a command or an analysis script, and returns its exit status."""
    logging.disable(logging.INFO)  # Drake chatters.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that logs and children are closed.
    hook, sys.unraisablehook = sys.unraisablehook, _interrupt_again
    try:
        return job()
    except (AscentoError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, previous)
        sys.unraisablehook = hook


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="ascento",
        description="Whole-body control of wheeled bipeds with linkage legs.",
        epilog="Exit status: 0 done, 1 the robot fell or faulted, 2 bad input.",
    )
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        command.add_to(subcommands)
    options = parser.parse_args(arguments)
    return guarded(lambda: options.run(options))
