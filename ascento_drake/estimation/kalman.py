"""The steps that the Kalman filters share. A filter has n states x with the covariance P."""

from ascento_drake.jit.compile import part
from ascento_drake.jit.records import Array, Out
from ascento_drake.jit.vectors import Vec3, vec


@part
def transpose(P: Out[Array], n: int) -> None:
    for i in range(n):
        for j in range(i):
            P[i, j], P[j, i] = P[j, i], P[i, j]


@part
def correct(
    x: Out[Array], P: Out[Array], n: int, first: int, direction: Vec3, innovation: float, noise: float, PH: Out[Array]
) -> None:
    """One reading of direction . x[first : first + 3]. An outlier counts as if it were off by `noise` (Huber's rule).

    PH is scratch space.
    """
    for i in range(n):
        PH[i] = direction @ vec(P[i, first:])
    weight = 1.0 / (noise * max(noise, abs(innovation)) + direction @ vec(PH[first:]))
    for i in range(n):
        x[i] += weight * PH[i] * innovation
        for j in range(i + 1):  # Both halves get the same number. A difference from rounding would grow without end.
            P[i, j] = P[j, i] = P[i, j] - weight * (PH[i] * PH[j])
