"""The discrete Riccati equation of the three-state pendulum, with unit input cost."""

from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis
from ascento_drake.jit.precision import ByPrecision
from ascento_drake.jit.vectors import Mat3, Vec3, identity, outer, rows, vec3

_NEWTON_STEPS, _DOUBLINGS = 40, 30
_FADED, _DIVERGED = (
    ByPrecision(1e-14, 1e-7),
    ByPrecision(1e30, 1e15),
)  # Of the squared size of the closed loop's matrix to a high power.
_CONVERGED = ByPrecision(1e-11, 1e-5)  # Of the squared change of the gain. The error left is of that order.
_SAFE_POLE = 3.0  # rad/s


@part
def zero_order_hold(a31: float, a32: float, b31: float, period: float) -> tuple[Mat3, Vec3]:
    """The paper's simplified model, sampled. Its A has A^3 = 0, so the series is exact."""
    A, B = period * rows(basis(1), vec3(0.0, 0.0, 0.0), vec3(a31, a32, 0.0)), vec3(0.0, period, period * b31)
    return identity() + A + 0.5 * (A @ A), B + 0.5 * (A @ B) + (A @ (A @ B)) / 6.0


@part
def _trace(P: Mat3) -> float:
    return (P @ basis(0))[0] + (P @ basis(1))[1] + (P @ basis(2))[2]


@part
def _cost_of(A: Mat3, B: Vec3, Q: Mat3, K: Vec3) -> tuple[Mat3, bool]:
    """The cost matrix of the law u = -K x, summed by doubling the horizon, and whether that law is stable."""
    closed, P = A - outer(B, K), Q + outer(K, K)
    for _ in range(_DOUBLINGS):
        P = P + closed.T @ (P @ closed)
        closed = closed @ closed
        size = _trace(closed.T @ closed)
        if not _FADED < size < _DIVERGED:
            return P, size < 1.0
    return P, False


@part
def _stabilizing_gain(a31: float, a32: float, b31: float, pole: float) -> Vec3:
    """The gain that puts all three poles of the continuous model at -pole."""
    k3 = pole**3 / a31
    return vec3(3.0 * pole**2 - a32 * k3, 3.0 * pole - b31 * k3, k3)


@part
def riccati_gain(a31: float, a32: float, b31: float, period: float, Q: Mat3, guess: Vec3) -> Vec3:
    """The LQR gain by Newton's method (Hewer's iteration), warm-started from `guess` if that is stabilizing."""
    A, B = zero_order_hold(a31, a32, b31, period)
    K = guess
    for _ in range(_NEWTON_STEPS):
        P, stable = _cost_of(A, B, Q, K)
        if not stable:
            K = _stabilizing_gain(a31, a32, b31, _SAFE_POLE)
            continue
        change = (A.T @ (P @ B)) / (1.0 + B @ (P @ B)) - K
        K = K + change
        if change @ change < _CONVERGED * (K @ K):
            break
    return K
