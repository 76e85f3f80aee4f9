"""Makes Ctrl-C and SIGTERM end a command, even where a library drops the exception that they raise.

Python raises `KeyboardInterrupt` in whatever code happens to run. If that code was called from C, as by
a binding that tries its overloads or by a finalizer, the exception may be cleared or turned into another.
So a request to stop stands, and its signal is repeated, until the command has ended.
"""

import contextlib
import signal
import sys
import traceback
from collections.abc import Iterator
from typing import Any

_REPEAT = 0.05  # s


class _Interrupt(KeyboardInterrupt):
    """Not the plain class: once that has passed through an `exec`, Python overrides the exit status."""


class _Request:
    """The signal that asks this process to stop, if one has come."""

    def __init__(self) -> None:
        self.number: int | None = None
        self.outer: BaseException | None = None  # What the command's caller is handling.

    def make(self, number: int, _: object) -> None:
        """Handles the signal: notes it, and starts the timer that repeats it."""
        self.number = number
        signal.setitimer(signal.ITIMER_REAL, _REPEAT)
        raise _Interrupt

    def repeat(self, *_: object) -> None:
        """Handles the timer: sends the signal again, unless an exception is being handled."""
        if self.number is None:
            return
        if sys.exception() is self.outer:
            signal.raise_signal(self.number)  # The control loop, if it has begun since, has a handler of its own.
        else:  # Logs and children are being closed.
            signal.setitimer(signal.ITIMER_REAL, _REPEAT)

    def withdraw(self) -> None:
        self.number = None
        signal.setitimer(signal.ITIMER_REAL, 0)

    def report_unraisable(self, lost: Any) -> None:
        if self.number is None:  # Objects that an interrupt left half built complain as they go.
            sys.__unraisablehook__(lost)


_request = _Request()


@contextlib.contextmanager
def reliable_interrupts() -> Iterator[None]:
    """In this block, either signal leads to a `KeyboardInterrupt`, whatever becomes of the first one."""
    handlers: dict[int, Any] = {signal.SIGALRM: _request.repeat, signal.SIGTERM: _request.make}
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # A background job goes on ignoring it.
        handlers[signal.SIGINT] = _request.make
    with contextlib.ExitStack() as undo:
        _request.outer = sys.exception()
        undo.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
        sys.unraisablehook = _request.report_unraisable
        for number, handler in handlers.items():
            undo.callback(signal.signal, number, signal.signal(number, handler))
        undo.callback(_request.withdraw)
        with until_interrupted() as interrupts:
            yield
    if interrupts:
        raise _Interrupt


@contextlib.contextmanager
def until_interrupted() -> Iterator[list[BaseException]]:
    """A block that the user may end with Ctrl-C. Yields a list, which then holds the exception that ended it."""
    interrupts: list[BaseException] = []
    try:
        yield interrupts
    except (KeyboardInterrupt, Exception) as error:
        if isinstance(error, OSError) or (_request.number is None and not isinstance(error, KeyboardInterrupt)):
            raise  # A log that could not be closed is news, also after an interrupt.
        interrupts.append(error)
        traceback.clear_frames(error.__traceback__)  # Frees what is half built, while its complaints are held back.
        _request.withdraw()
