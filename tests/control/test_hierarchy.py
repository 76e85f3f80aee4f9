import numpy as np
import pytest

from ascento_drake.control.hierarchy import HIERARCHY, LIMITS, MAX_ITERATIONS, SEARCH, solve_hierarchy
from ascento_drake.jit.layouts import blank, fields, pack
from tests.control import oracle

BOX = np.kron(np.eye(4), [[-1.0], [1.0]])


def solve(rows, targets, C, d):
    result = blank(SEARCH)
    solve_hierarchy(pack(HIERARCHY, rows=rows, targets=targets, C=C, d=d), result)
    return fields(result, SEARCH)


def random_problem(seed):
    """Feasible. Every other one wants more than the limits give, and every fifth has lost rank."""
    random = np.random.default_rng(seed)
    limit = random.uniform([5, 5, 1, 1], [40, 40, 5, 5])
    inside = 0.8 * limit * random.uniform(-1, 1, 4)
    C = np.vstack([BOX, random.normal(size=(LIMITS - 8, 4))])
    d = np.r_[np.repeat(limit, 2), C[8:] @ inside + random.uniform(0.5, 20, LIMITS - 8)]
    rows = random.normal(size=(4, 4)) * 10 ** random.uniform(-1, 2, (4, 1))
    targets = rows @ (inside + (limit if seed % 2 else 0.02) * random.normal(size=4))
    if seed % 5 == 0:
        level = random.integers(1, 4)
        rows[level] = random.normal(size=level) @ rows[:level] if seed % 3 else 0.0
        if seed % 35 == 0:
            rows[3] = 0.0
    if seed % 11 == 0:  # A task along a limit, and a limit twice: degenerate corners.
        rows[0], C[9], d[9] = C[random.integers(LIMITS)], C[8], d[8]
        targets[0] = rows[0] @ inside + (100.0 if seed % 2 else 0.0)
    return rows, targets, C, d


@pytest.mark.parametrize("batch", range(4))
def test_it_matches_the_oracle_and_breaks_no_limit(batch):
    limited = 0
    for seed in range(525 * batch, 525 * (batch + 1)):
        _, _, C, d = problem = random_problem(seed)
        found = solve(*problem)
        assert found.tau == pytest.approx(oracle.solve(*problem), abs=1e-6), seed
        assert np.all(C @ found.tau <= d + 1e-9), seed
        assert found.iterations < MAX_ITERATIONS / 2 and not found.dropped.any()
        limited += np.any(C @ found.tau > d - 1e-7)
    assert 0.5 <= limited / 525 < 0.7


def test_a_limit_that_cannot_hold_is_dropped_and_the_others_are_kept():
    for seed in range(1, 60, 2):
        rows, targets, C, d = random_problem(seed)
        C[12], d[12] = -C[10], -d[10] - 1.0
        found, others = solve(rows, targets, C, d), np.arange(LIMITS) != 12
        assert np.flatnonzero(found.dropped).tolist() == [12]
        assert found.tau == pytest.approx(oracle.solve(rows, targets, C[others], d[others]), abs=1e-6)


def test_it_ends_on_numbers_that_are_not_finite():
    for bad in (np.nan, np.inf):
        for index in range(4):
            problem = random_problem(1)
            problem[index].flat[-3] = bad
            assert solve(*problem).iterations <= MAX_ITERATIONS
