"""The paper's solver: one warm-started OSQP problem per level, over x = (du/dt, F, tau)."""

import numpy as np
import osqp
from scipy import sparse

from ascento_drake.control.hierarchy import BOX, LIMITS
from ascento_drake.control.phases import SETTLING
from ascento_drake.control.problem import HEIGHT, ROLL, ROWS
from ascento_drake.control.reduction import BAND_LIMITS, FRICTION_LIMITS, HIP_LIMITS, NORMAL_LIMITS
from ascento_drake.control.reference import REFERENCE
from ascento_drake.control.whole_body import INEXACT, SOLUTION, SOLVED, WHOLE_BODY_WORK, judge, solve_whole_body
from ascento_drake.dynamics.loops import LOOP_ROWS
from ascento_drake.dynamics.model import GRAVITY, HIP_JOINTS, MOTOR_JOINTS, NU, U_JOINTS
from ascento_drake.dynamics.rolling import NORMAL, ROLLING
from ascento_drake.jit.records import Array, Record, fields

VARIABLES, DYNAMICS = NU + ROWS + 4, NU + ROWS
_F, _TAU = slice(NU, DYNAMICS), slice(DYNAMICS, VARIABLES)
# The rows of each level in the stack of all: dynamics, the four tasks by priority, then the torques.
LEVELS = [slice(0, DYNAMICS), *(slice(i, i + 1) for i in range(DYNAMICS, VARIABLES)), slice(VARIABLES, VARIABLES + 4)]
_WARM_START = [VARIABLES + LIMITS + level.start for level in LEVELS]  # Each level's primal and dual values.
STATE_SIZE = 4 + sum(_WARM_START)
TOLERANCE = 1e-2  # N m: how far OSQP's answer may lie outside a limit.
_RHO = 0.1
# The step size adapts at a fixed interval, so that the answer does not depend on timing.
_OPTIONS = {"eps_abs": 1e-6, "eps_rel": 1e-6, "max_iter": 4000, "adaptive_rho_interval": 25, "polishing": False}
_OPTIONS |= {"scaling": 0, "check_termination": 5}


def stack_levels(problem: Record) -> tuple[Array, Array]:
    """A and b of all six levels."""
    eq, A, b = problem.eq, np.zeros((VARIABLES + 4, VARIABLES)), np.zeros(VARIABLES + 4)
    W, order = eq.W[:ROWS], problem.order.astype(int)
    A[:NU, :NU], A[:NU, _F], b[:NU] = eq.M, -W.T, -eq.bias
    A[U_JOINTS + np.array(MOTOR_JOINTS), _TAU] = -np.eye(4)
    A[_F, :NU], b[_F] = W, -eq.drift[:ROWS]
    A[_F, _F] = np.diag(~W.any(axis=1))  # A wheel in the air has no force.
    A[_TAU, :NU], b[_TAU] = problem.A[order], problem.b[order]
    A[VARIABLES:, _TAU] = np.eye(4)
    return A, b


def stack_limits(problem: Record) -> tuple[Array, Array]:
    """C and d of C x <= d."""
    C, d, signs = np.zeros((LIMITS, VARIABLES)), np.zeros(LIMITS), np.array([-1.0, 1.0])
    C[:BOX, _TAU], d[:BOX] = np.kron(np.eye(4), signs[:, None]), np.ravel(signs * problem.torque_range)
    for side in range(2):
        rolling, normal = (NU + LOOP_ROWS + 2 * side + kind for kind in (ROLLING, NORMAL))
        friction, hip = (slice(first + 2 * side, first + 2 * side + 2) for first in (FRICTION_LIMITS, HIP_LIMITS))
        C[NORMAL_LIMITS + side, normal] = -1.0
        C[friction, rolling], C[friction, normal] = signs, -problem.friction[side]
        C[hip, U_JOINTS + HIP_JOINTS[side]], d[hip] = signs, signs * problem.hip_acceleration[side]
    C[BAND_LIMITS:, :NU] = np.kron(problem.A[[HEIGHT, ROLL]], signs[:, None])
    d[BAND_LIMITS:] = np.ravel(signs * problem.band)
    return C, d


def _orthonormal(A: Array, b: Array, kept: Array, x: Array) -> tuple[Array, Array]:
    """The same task in orthonormal rows, wherever `kept`, whose rows are orthonormal too, gives what it gives at x.

    The tasks' own rows nearly depend on the dynamics', which costs a first-order method thousands of iterations.
    """
    Q, R = np.linalg.qr((A - A @ kept.T @ kept).T)
    if np.abs(np.diag(R)).min() < 1e-9:  # The levels above have decided this task already.
        return np.zeros_like(A), np.zeros_like(b)
    return Q.T, Q.T @ x + np.linalg.solve(R.T, b - A @ x)


def _towards(x: Array, iterate: Array, kept: Array, C: Array, d: Array) -> Array:
    """As far from x towards an unconverged iterate as the levels above and the limits allow."""
    step = iterate - x
    step -= kept.T @ (kept @ step)
    approach = C @ step
    return x + step * np.clip(np.min((d - C @ x + 1e-4)[approach > 0] / approach[approach > 0], initial=1.0), 0.0, 1.0)


class _Level:
    """One OSQP problem. It is set up anew whenever an entry appears that its sparsity pattern lacks."""

    def __init__(self) -> None:
        self._patterns: list[Array] = []
        self._solver = osqp.OSQP()

    def solve(self, P: Array, q: Array, A: Array, low: Array, high: Array, warm: Array) -> Record:
        matrices = [np.triu(P).T, A.T]  # Transposed, so that they flatten column by column.
        if self._patterns and not any(m[~known].any() for m, known in zip(matrices, self._patterns, strict=True)):
            self._solver.update_settings(rho=_RHO)
            Px, Ax = (m[known] for m, known in zip(matrices, self._patterns, strict=True))
            self._solver.update(q=q, l=low, u=high, Px=Px, Ax=Ax)
        else:
            self._patterns = [
                (m != 0) | known for m, known in zip(matrices, self._patterns or [np.array(False)] * 2, strict=True)
            ]
            P_sparse, A_sparse = (
                sparse.csc_matrix((m[known], np.nonzero(known)[::-1]), m.T.shape)
                for m, known in zip(matrices, self._patterns, strict=True)
            )
            self._solver = osqp.OSQP()
            self._solver.setup(P_sparse, q, A_sparse, low, high, rho=_RHO, verbose=False, **_OPTIONS)
        self._solver.warm_start(x=warm[:VARIABLES], y=warm[VARIABLES:])
        return self._solver.solve(raise_error=False)


class Cascade:
    """A drop-in for the kernel `solve_whole_body`. The state: the torques, then each level's warm start."""

    def __init__(self) -> None:
        self._levels = [_Level() for _ in LEVELS]
        self.converged = True  # On every level of the last call.
        self.solver_time = 0.0  # s inside OSQP's own solve in the last call.

    def __call__(self, robot: Array, settings: Array, scratch: Array, *ports: Array) -> None:
        # This builds the problem. Of its answer, only the list of limits that cannot hold is kept.
        solve_whole_body(robot, settings, scratch, *ports)
        state, new_state, output = ports[-3:]
        work, new_state[4:] = fields(scratch, WHOLE_BODY_WORK), state[4:]
        if fields(ports[1], REFERENCE).phase >= SETTLING:  # There is no hierarchy to solve on the ground.
            return
        x, work.search.iterations = self.solve(work.problem, work.search.dropped > 0, new_state[4:])
        work.search.tau = x[_TAU]
        judge(scratch, TOLERANCE, state, output)
        if not self.converged and fields(output, SOLUTION).status == SOLVED:
            fields(output, SOLUTION).status = INEXACT
        new_state[:4] = output[:4]

    def solve(self, problem: Record, dropped: Array, warm_starts: Array) -> tuple[Array, int]:
        """x and the number of iterations, which is negative if not even the dynamics were met."""
        (A, b), (C, d) = stack_levels(problem), stack_limits(problem)
        x, iterations, self.solver_time, self.converged = np.zeros(VARIABLES), 0, 0.0, True
        if not (np.isfinite(A).all() and np.isfinite(b).all() and np.isfinite(d).all()):
            return x, -1
        # Unknowns and rows of like size help a first-order method more than its own scaling does.
        weight = problem.eq.M[0, 0] * GRAVITY
        scale = np.concatenate([np.full(NU, 10.0), np.full(ROWS, 0.1 * weight), np.full(4, 0.01 * weight)])
        A, C = A * scale, C * scale
        A_norms, C_norms = np.linalg.norm(A, axis=1), np.linalg.norm(C, axis=1)
        A, b, C, d = (A / A_norms[:, None], b / A_norms, C / C_norms[:, None], np.where(dropped, np.inf, d / C_norms))
        starts = np.split(warm_starts, np.cumsum(_WARM_START[:-1]))
        kept = np.empty((0, VARIABLES))
        for level, rows, warm in zip(self._levels, LEVELS, starts, strict=True):
            goal, target = (A[rows], b[rows]) if rows is LEVELS[-1] else _orthonormal(A[rows], b[rows], kept, x)
            # What the last level achieved must stay feasible, though it is only near the limits.
            low = np.r_[np.full(LIMITS, -np.inf), kept @ x]
            high = np.r_[np.maximum(d, C @ x) if rows.start else d, kept @ x]
            result = level.solve(goal.T @ goal, -goal.T @ target, np.r_[C, kept], low, high, warm)
            above, kept = kept, np.r_[kept, goal]
            iterations, self.solver_time = (iterations + result.info.iter, self.solver_time + result.info.solve_time)
            self.converged &= result.info.status_val == osqp.SolverStatus.OSQP_SOLVED
            if np.all(np.abs(result.x) < 1e8):
                x = result.x if result.info.prim_res < 1e-4 else _towards(x, result.x, above, C, high[:LIMITS])
                warm[:] = np.r_[result.x, result.y]
            else:
                warm[:] = np.r_[x, np.zeros(len(low))]
        met = np.max(np.abs(A[:DYNAMICS] @ x - b[:DYNAMICS])) < 1e-3
        return scale * x, iterations if met else -iterations
