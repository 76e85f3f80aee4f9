"""The whole-body problem of one tick, before any solver sees it: the dynamics, ranked tasks and ranked limits."""

import importlib
from collections.abc import Callable, Iterable, Sequence

from ascento_drake.control.rows import OWN_ROWS, LimitRow, LimitRows, TaskRow, TaskRows, limit_row, task_row
from ascento_drake.control.tick import Tick
from ascento_drake.dynamics.model import Model
from ascento_drake.dynamics.sizes import sized
from ascento_drake.jit.compile import one_of, part
from ascento_drake.jit.records import Out, Record, copy, many
from ascento_drake.ranking import LIMITS, TASKS

_BUILT_IN_LIMITS = len(LIMITS)


class OwnRows(Record):
    """The rows of the user's tasks and limits, which Python writes before the kernel runs."""

    task_count: int
    limit_count: int
    tasks: Sequence[TaskRow] = many(TaskRow, sized(lambda n: OWN_ROWS if n.own_tasks else 1))
    limits: Sequence[LimitRow] = many(LimitRow, sized(lambda n: OWN_ROWS if n.own_limits else 1))


class Problem(Record):
    tick: Tick
    tasks: TaskRows
    limits: LimitRows
    own: OwnRows


def _functions(folder: str, names: Iterable[str]) -> list[Callable[..., None]]:
    return [getattr(importlib.import_module(f"{__package__}.{folder}.{name}"), name) for name in names]


write_task = one_of("write_task", _functions("tasks", TASKS))
write_limit = one_of("write_limit", _functions("limits", LIMITS))


@part
def write_tasks(model: Model, problem: Out[Problem]) -> None:
    """The rows of the tasks that apply in the tick's contact state."""
    tick, tasks, own = problem.tick, problem.tasks, problem.own
    ranking, tasks.count = tick.settings.task_ranking[tick.state], 0
    for rank in range(len(ranking)):
        tasks.task = ranking[rank]
        if tasks.task < 0:
            break
        write_task(tasks.task, model, tick, tasks)
        for i in range(own.task_count):
            if own.tasks[i].task == tasks.task:
                copy(task_row(tasks), own.tasks[i])


@part
def write_limits(model: Model, problem: Out[Problem]) -> None:
    """The rows of all limits. The tasks' must be there."""
    tick, limits, own = problem.tick, problem.limits, problem.own
    limits.count = 0
    for rank in range(tick.settings.limit_count):
        number = tick.settings.limit_ranking[rank]
        write_limit(number, model, tick, problem.tasks, limits)
        for i in range(own.limit_count):
            if own.limits[i].entry == number - _BUILT_IN_LIMITS:
                copy(limit_row(0, 0, 0.0, 0.0, limits), own.limits[i])
