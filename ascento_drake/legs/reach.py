"""The hip angles that a real leg can be at. They go beyond the stroke, which is what the controller uses."""

import numpy as np

from ascento_drake.description.tree import Joint
from ascento_drake.jit.records import Record
from ascento_drake.legs.assembly import has_stops
from ascento_drake.legs.stroke import run_around, transmission

_PAST_STOP, _PAST_DEAD_POINT = 0.15, 0.02  # rad that a true reading may be off by. A stop gives way, a link does not.
_CLOSED, _REGULAR = 1e-4, 0.1  # Sines of the transmission angle.


def write_reach(model: Record, side: int, hips: list[Joint]) -> None:
    """`hips` is the hip as the robot file and as the model give it. The real stops are the wider of their limits."""
    angles = model.hip_stop[side].mean() + np.linspace(-np.pi, np.pi, 6001)
    sines, middle = transmission(model, side, angles), len(angles) // 2
    model.hip_regular[side] = angles[run_around(sines > _REGULAR, middle)][[0, -1]]
    low, high = angles[run_around(sines > _CLOSED, middle)][[0, -1]] + (-_PAST_DEAD_POINT, _PAST_DEAD_POINT)
    if stops := [limit for hip in hips if has_stops(hip) for limit in (hip.lower, hip.upper) if limit is not None]:
        low, high = max(low, min(stops) - _PAST_STOP), min(high, max(stops) + _PAST_STOP)
    model.hip_possible[side] = low, high
