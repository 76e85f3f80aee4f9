"""The exact solver for a strict hierarchy in four torques.

Level i brings rows_i . tau as near to targets_i as C tau <= d and the levels before it allow. A last
level minimizes |tau|. It is a primal active-set method: every iterate keeps all limits taken on so far.
The first eight limits must be the torque bounds. A later one that cannot hold together with those
before it is dropped.
"""

import math

from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import clip
from ascento_drake.jit.records import Array, Record, clear, copy, fields, layout, many

LIMITS, BOX = 22, 8
MAX_ITERATIONS = 200  # For a whole solve. Each takes a bounded time.
HIERARCHY = layout(rows=(4, 4), targets=4, C=(LIMITS, 4), d=LIMITS)

SEARCH = layout(
    tau=4,
    dropped=LIMITS,
    iterations=many(int),
    C=(LIMITS, 4),  # The limits with rows of unit length.
    d=LIMITS,
    taken=many(int),  # The limits before this one are in force.
    count=many(int),  # Directions in which tau may not move,
    frozen=many(int),  # of which the first stay for good.
    held=many(int, 4),  # The limit behind each of them,
    Q=(4, 4),  # and their rows as R' Q, with Q orthonormal.
    R=(4, 4),
    goal=4,
    step=4,
    multipliers=4,
)
_ZERO = 1e-9  # A direction shorter than this, of unit length before projection, is none.
REACHED, BLOCKED = True, False


@part
def dot4(a: Array, b: Array) -> float:
    return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])


@part
def _project(s: Record, row: Array) -> float:
    """Splits a row: `step` is what the held directions leave of it, `multipliers` the rest. Returns |step|."""
    copy(s.step, row)
    clear(s.multipliers)
    length = dot4(row, row)
    for _ in range(2):
        for i in range(s.count):
            share = dot4(s.Q[i], s.step)
            s.multipliers[i] += share
            for k in range(4):
                s.step[k] -= share * s.Q[i, k]
        before, length = length, dot4(s.step, s.step)
        if length > 1e-4 * before:  # Otherwise digits were lost, and a second pass regains them.
            break
    return math.sqrt(length) if s.count < 4 else 0.0


@part
def _hold(s: Record, row: Array, limit: int) -> None:
    length = _project(s, row)
    if length > _ZERO:
        copy(s.R[s.count], s.multipliers)
        s.R[s.count, s.count], s.held[s.count] = length, limit
        for k in range(4):
            s.Q[s.count, k] = s.step[k] / length
        s.count += 1


@part
def _release(s: Record, position: int) -> None:
    count, s.count = s.count, position
    for later in range(position + 1, count):
        _hold(s, s.C[s.held[later]], s.held[later])


@part
def _weakest_limit(s: Record) -> int:
    """Where the goal lies in the span of the held rows: the held limit that resists it least."""
    weakest = -1
    for i in range(s.count - 1, s.frozen - 1, -1):
        for later in range(i + 1, s.count):
            s.multipliers[i] -= s.R[later, i] * s.multipliers[later]
        s.multipliers[i] /= s.R[i, i]
        if weakest < 0 or s.multipliers[i] < s.multipliers[weakest]:
            weakest = i
    return weakest


@part
def _advance(s: Record, distance: float, length: float) -> bool:
    """Moves tau along `step`, of the given length, and holds the first limit in its way."""
    first = -1
    for limit in range(s.taken):
        approach = dot4(s.C[limit], s.step) / length
        if approach > 2.0 * _ZERO and not s.dropped[limit]:
            room = max(s.d[limit] - dot4(s.C[limit], s.tau), 0.0)
            if room < distance * approach:
                first, distance = limit, room / approach
    for k in range(4):
        s.tau[k] += s.step[k] * (distance / length)
    if first >= 0:
        _hold(s, s.C[first], first)
    return first < 0


@part
def _pursue(s: Record, target: float, shortest: bool) -> bool:
    """Raises goal . tau to the target, or with `shortest` minimizes |tau|. `goal` has unit length."""
    s.count = s.frozen
    while s.iterations < MAX_ITERATIONS:
        s.iterations += 1
        if shortest:
            for k in range(4):
                s.goal[k] = -s.tau[k]
        length = _project(s, s.goal)
        if length > _ZERO:
            distance = length if shortest else (target - dot4(s.goal, s.tau)) / length
            if _advance(s, distance, length) and not shortest:
                return REACHED
            continue
        weakest = _weakest_limit(s)
        if weakest < 0 or s.multipliers[weakest] > -_ZERO:
            break
        _release(s, weakest)
    return BLOCKED


@part
def _solve_level(s: Record, row: Array, target: float) -> None:
    length = math.sqrt(dot4(row, row))
    if length > 0.0:
        scale = math.copysign(1.0 / length, target - dot4(row, s.tau))
        for k in range(4):
            s.goal[k] = scale * row[k]
        if _pursue(s, scale * target, False) == REACHED:
            s.count = s.frozen
            _hold(s, s.goal, -1)
        else:
            # The limits that resist the goal now define it. Freezing them instead keeps the rows independent.
            resisting = 0
            for i in range(s.frozen, s.count):
                resisting |= (1 << i) if s.multipliers[i] > _ZERO else 0
            count, s.count = s.count, s.frozen
            for i in range(s.frozen, count):
                if resisting & (1 << i):
                    _hold(s, s.C[s.held[i]], s.held[i])
        s.frozen = s.count


@part
def _take_limits(h: Record, s: Record) -> None:
    """Moves tau into the limits, one after the other."""
    for limit in range(LIMITS):
        scale = 1.0 / math.sqrt(dot4(h.C[limit], h.C[limit]) + 1e-300)
        s.d[limit] = scale * h.d[limit]
        for k in range(4):
            s.C[limit, k] = scale * h.C[limit, k]
    for k in range(4):
        s.tau[k] = clip(s.tau[k], -s.d[2 * k], s.d[2 * k + 1])
    s.frozen = 0
    for limit in range(BOX, LIMITS):
        s.taken = limit
        if dot4(s.C[limit], s.tau) > s.d[limit] + _ZERO:
            for k in range(4):
                s.goal[k] = -s.C[limit, k]
            _pursue(s, -s.d[limit], False)
            s.dropped[limit] = 1.0 if dot4(s.C[limit], s.tau) > s.d[limit] + _ZERO else 0.0
    s.taken = LIMITS


@part
def search(h: Record, s: Record) -> None:
    """Solves the hierarchy into s.tau: first without limits, and with them only if that breaks one."""
    clear(s.tau)
    clear(s.dropped)
    s.iterations = s.taken = s.frozen = 0
    for limited in range(2):
        if limited:
            _take_limits(h, s)
        for level in range(4):
            _solve_level(s, h.rows[level], h.targets[level])
        if s.frozen < 4:
            _pursue(s, 0.0, True)
        broken = False
        for limit in range(LIMITS):
            broken |= dot4(h.C[limit], s.tau) > h.d[limit]
        if not broken:
            break


@kernel
def solve_hierarchy(hierarchy: Array, result: Array) -> None:
    """`search`, from Python."""
    search(fields(hierarchy, HIERARCHY), fields(result, SEARCH))
