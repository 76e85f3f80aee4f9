"""Turns a command's errors into messages and exit codes."""

import errno
import io
import logging
import sys
from collections.abc import Callable

from ascento_drake.cli.interrupts import reliable_interrupts
from ascento_drake.errors import AscentoError, InputError

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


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
