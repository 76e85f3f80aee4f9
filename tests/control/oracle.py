"""The hierarchy by other means: SciPy's linear programs, then a search through the faces of what is left."""

import itertools

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False}


def solve(rows, targets, C, d):
    """The torques, where C tau <= d has a solution."""
    point, free = np.zeros(4), np.eye(4)  # tau = point + free y
    for row, target in zip(rows, targets, strict=True):
        gain = row @ free
        if np.linalg.norm(gain) <= 1e-9 * np.linalg.norm(row):
            continue
        ends = [
            linprog(
                sign * gain, C @ free, d - C @ point + 1e-10, bounds=(None, None), method="highs-ds", options=_TIGHT
            )
            for sign in (1, -1)
        ]
        change = np.clip(target - row @ point, ends[0].fun, -ends[1].fun)
        # Move to a point known to be feasible: between the two ends.
        share = (change - ends[0].fun) / max(-ends[1].fun - ends[0].fun, 1e-300)
        point = point + free @ (ends[0].x + share * (ends[1].x - ends[0].x))
        d = np.maximum(d, C @ point)
        free = free @ null_space(gain[None])
    return _shortest(point, free, C, d)


def _shortest(point, free, C, d):
    best = point
    for count in range(free.shape[1] + 1):
        for face in map(list, itertools.combinations(range(len(d)), count)):
            fixed = np.vstack([null_space(free.T).T if free.size else np.eye(4), C[face]])
            values = np.r_[fixed[: len(fixed) - count] @ point, d[face]]
            tau = np.linalg.lstsq(fixed, values, rcond=1e-10)[0]
            if tau @ tau < best @ best and np.all(C @ tau <= d + 1e-9) and np.allclose(fixed @ tau, values, 0, 1e-9):
                best = tau
    return best
