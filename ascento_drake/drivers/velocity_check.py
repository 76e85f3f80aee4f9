"""Finds a velocity with the wrong scale, as from a driver that assumes another range than the motor's firmware."""

import math
import statistics
from collections import deque

# A stretch is a motion in one direction. It is long enough for neither the encoder's steps nor a late frame to
# matter, and fast enough for the velocity's own steps and noise not to.
_LEAST_TRAVEL = 0.15  # rad
_SHORTEST, _LONGEST = 0.04, 0.3  # s
_STRETCHES = 5
_TOLERANCE = 1.3  # A factor, either way.


class VelocityCheck:
    """For one motor. Over each stretch, ratio = (integral of the velocity) / (change of the position)."""

    def __init__(self) -> None:
        self._ratios: deque[float] = deque(maxlen=_STRETCHES)
        self._last = -math.inf, math.nan, math.nan
        self._duration = self._travel = self._integral = 0.0

    def add(self, time: float, position: float, velocity: float) -> float | None:
        """Takes a new reading (s, rad, rad/s). Returns the ratio if the last stretches are all off to one side."""
        (then, before, old_velocity), self._last = self._last, (time, position, velocity)
        reverses = (position - before) * self._travel < 0.0
        self._duration += time - then
        self._travel += position - before
        self._integral += 0.5 * (velocity + old_velocity) * (time - then)
        spoiled = reverses or not self._duration <= _LONGEST
        if not spoiled and (abs(self._travel) < _LEAST_TRAVEL or self._duration < _SHORTEST):
            return None
        if not spoiled:
            self._ratios.append(self._integral / self._travel)
        self._duration = self._travel = self._integral = 0.0
        ratios = self._ratios
        wrong = len(ratios) == _STRETCHES and (min(ratios) > _TOLERANCE or max(ratios) < 1.0 / _TOLERANCE)
        return statistics.median(ratios) if wrong else None
