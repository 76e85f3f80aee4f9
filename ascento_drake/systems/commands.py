"""Sources of commands."""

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


class CommandSchedule(Block):
    """Plays pairs of time and `Command`. Each command holds until the next."""

    def __init__(self, period: float, commands: Sequence[tuple[float, Any]]) -> None:
        table = [(time, *command.values()) for time, command in sorted(commands, key=lambda pair: pair[0])]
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
