"""Sources of commands."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ascento_drake.jit.compile import kernel
from ascento_drake.jit.records import Array, clear, copy, size
from ascento_drake.signals import COMMAND
from ascento_drake.systems.block import Block, Leaf

_ROW = 1 + size(COMMAND)


@kernel
def _look_up(period: Array, table: Array, ticks: Array, new_ticks: Array, command: Array) -> None:
    new_ticks[0] = ticks[0] + 1.0
    clear(command)
    for start in range(0, len(table), _ROW):
        if table[start] <= (ticks[0] + 1e-6) * period[0]:
            copy(command, table[start + 1 :])


def with_edges(period: float, commands: Sequence[tuple[float, Any]]) -> list[tuple[float, Any]]:
    """In order of time. A word that acts when it turns on is turned off for a tick before it is given again."""
    rows = sorted(commands, key=lambda pair: pair[0])
    for (start, last), (time, command) in itertools.pairwise(list(rows)):
        again = [word for word in ("jump", "sit", "stand", "arm") if getattr(last, word) and getattr(command, word)]
        if again and time - period > start:
            rows.append((time - period, dataclasses.replace(last, **dict.fromkeys(again, False))))
    return sorted(rows, key=lambda pair: pair[0])


class CommandSchedule(Block):
    """Plays pairs of time and `Command`. Each command holds until the next."""

    def __init__(self, period: float, commands: Sequence[tuple[float, Any]]) -> None:
        table = [(time, *command.values()) for time, command in with_edges(period, commands)]
        super().__init__(
            "commands", period, _look_up, [np.array([period]), np.array(table)], {}, ("command", COMMAND), 1
        )


class CommandPoller(Leaf):
    """Asks a function for a `Command` at a fixed rate, as for a gamepad."""

    def __init__(self, read: Callable[[], Any], period: float = 0.02) -> None:
        super().__init__()
        self.set_name("commands")
        self.DeclareStateOutputPort("command", self.DeclareDiscreteState(size(COMMAND)))
        self.DeclarePeriodicDiscreteUpdateEvent(
            period, 0.0, lambda _, state: state.set_value(np.array(read().values(), float))
        )
