"""A Kalman filter over the IMU's velocity and the accelerometer's bias."""

from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.estimation.kalman import correct, transpose
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, limit
from ascento_drake.jit.records import Array, Out, Record, array, clear
from ascento_drake.jit.vectors import Mat3, Vec3, put, vec

VELOCITY, BIAS, STATES = 0, 3, 6  # In world axes, and in base axes.

# Standard deviations: at the start, and of the random walks per root of a second.
_START_VELOCITY, _START_BIAS = 0.01, 0.05
_VELOCITY_WALK, _BIAS_WALK = 0.03, 0.003
_SHOCK = 0.05  # How much of a jump in the specific force may be lost to timing and saturation.
_MOST_BIAS = 0.5  # m/s^2


class Filter(Record):
    x: Array = array(STATES)
    P: Array = array(STATES, STATES)


@part
def start(f: Out[Filter], velocity: Vec3) -> None:
    clear(f.x)
    clear(f.P)
    put(f.x, velocity)
    for i in range(STATES):
        f.P[i, i] = _START_VELOCITY**2 if i < BIAS else _START_BIAS**2


@part
def predict(f: Out[Filter], R_WB: Mat3, specific_force: Vec3, shock: float, dt: float) -> None:
    """`specific_force` is in base axes, and `shock` the size of its last jump."""
    P = f.P
    put(f.x, vec(f.x) + dt * (R_WB @ (specific_force - vec(f.x[BIAS:])) - GRAVITY * basis(2)))
    # P := F P F', where F is the identity but for -dt R from the bias to the velocity.
    for _ in range(2):
        for i in range(STATES):
            put(P[i], vec(P[i]) - dt * (R_WB @ vec(P[i, BIAS:])))
        transpose(P, STATES)
    for i in range(3):
        P[VELOCITY + i, VELOCITY + i] += dt * _VELOCITY_WALK**2 + (_SHOCK * shock * dt) ** 2
        P[BIAS + i, BIAS + i] += dt * _BIAS_WALK**2
        f.x[BIAS + i] = limit(f.x[BIAS + i], _MOST_BIAS)


@part
def inflate_covariance(f: Out[Filter], speed: float) -> None:
    """The horizontal velocity may be off by this much more."""
    f.P[0, 0] += speed**2
    f.P[1, 1] += speed**2


@part
def measure(f: Out[Filter], direction: Vec3, innovation: float, noise: float, scratch: Out[Array]) -> None:
    """One reading of direction . velocity."""
    correct(f.x, f.P, STATES, VELOCITY, direction, innovation, noise, scratch)
