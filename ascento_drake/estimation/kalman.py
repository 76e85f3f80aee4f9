"""A Kalman filter over the IMU's velocity, the accelerometer's bias and the ground's gradient."""

from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis
from ascento_drake.jit.records import Record, clear, layout
from ascento_drake.jit.vectors import Mat3, Vec3, put, vec
from ascento_drake.robot.model import GRAVITY

VELOCITY, BIAS, GRADIENT, STATES = 0, 3, 6, 8  # In world axes, in base axes, and as rise per x and y.
FILTER = layout(x=STATES, P=(STATES, STATES))
UPDATE_WORK = layout(PH=STATES)

# Standard deviations: at the start, and of the random walks per root of a second, or of a wheel radius rolled.
_START_BIAS, _START_GRADIENT = 0.1, 0.05
_VELOCITY_WALK, _BIAS_WALK, _GRADIENT_WALK = 0.03, 0.003, 0.02
_SHOCK = 0.1  # How much of a jump in the specific force may be lost to timing and saturation.


@part
def start(f: Record, velocity: Vec3) -> None:
    clear(f.x)
    clear(f.P)
    put(f.x, velocity)
    for i in range(STATES):
        f.P[i, i] = 1e-4 if i < BIAS else _START_BIAS**2 if i < GRADIENT else _START_GRADIENT**2


@part
def predict(f: Record, R_WB: Mat3, specific_force: Vec3, shock: float, rolled: float, dt: float) -> None:
    """`specific_force` is in base axes, `shock` the size of its last jump, and `rolled` in wheel radii."""
    P = f.P
    put(f.x, vec(f.x) + dt * (R_WB @ (specific_force - vec(f.x[BIAS:])) - GRAVITY * basis(2)))
    # P := F P F', where F is the identity but for -dt R from the bias to the velocity.
    for _ in range(2):
        for i in range(STATES):
            put(P[i], vec(P[i]) - dt * (R_WB @ vec(P[i, BIAS:])))
        for i in range(BIAS):
            for j in range(i + 1, STATES):
                P[i, j], P[j, i] = P[j, i], P[i, j]
    for i in range(3):
        P[VELOCITY + i, VELOCITY + i] += dt * _VELOCITY_WALK**2 + (_SHOCK * shock * dt) ** 2
        P[BIAS + i, BIAS + i] += dt * _BIAS_WALK**2
    for i in range(GRADIENT, STATES):
        P[i, i] += rolled * _GRADIENT_WALK**2 * max(1.0 - P[i, i] / 0.1, 0.0)


@part
def correct(f: Record, direction: Vec3, by_gradient: Vec3, innovation: float, variance: float, work: Record) -> None:
    """One scalar reading of direction . velocity + by_gradient . gradient."""
    P, PH = f.P, work.PH
    for i in range(STATES):
        PH[i] = direction @ vec(P[i]) + by_gradient[0] * P[i, GRADIENT] + by_gradient[1] * P[i, GRADIENT + 1]
    weight = 1.0 / (variance + direction @ vec(PH) + by_gradient[0] * PH[GRADIENT] + by_gradient[1] * PH[GRADIENT + 1])
    for i in range(STATES):
        f.x[i] += weight * PH[i] * innovation
        for j in range(STATES):
            P[i, j] -= weight * (PH[i] * PH[j])
