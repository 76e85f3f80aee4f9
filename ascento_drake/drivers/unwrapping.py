"""Follows a motor's position and velocity past the ends of the ranges that its frames can carry."""

import math
from collections import deque

from ascento_drake.drivers.motors import MotorReading

_LONGEST_GAP = 0.02  # s between two readings, after which the last velocity says nothing about the next.
_AGREEING = 3  # Readings. A late frame spoils the rate of the position twice: one step is long and the next short.
_CLOSE = 0.25  # Of the velocity's period.


class Unwrapper:
    """For one motor.

    The position is put on the turn nearest to the last one, and so is the velocity, if that brings it close.
    That alone would keep a wrong velocity for ever, after an impact or for a motor that was fast at the start. So the
    rate at which the position changes overrules it, once that has given one number of wraps several times in a row.
    """

    def __init__(self) -> None:
        self._position, self._velocity, self._time = math.nan, 0.0, -math.inf
        self._wraps_by_position: deque[int | None] = deque([None] * _AGREEING, _AGREEING)

    def follow(self, raw: MotorReading, time: float, position_period: float, velocity_period: float) -> MotorReading:
        """`raw` has finite values that repeat after these periods, and was asked for at `time` (s)."""
        turns = 0 if math.isnan(self._position) else round((self._position - raw.position) / position_period)
        reading = raw._replace(position=raw.position + turns * position_period) if turns else raw
        if math.isfinite(velocity_period) and (wraps := self._velocity_wraps(reading, time, velocity_period)):
            reading = reading._replace(velocity=raw.velocity + wraps * velocity_period, saturated=True)
        self._position, self._velocity, self._time = reading.position, reading.velocity, time
        return reading

    def _velocity_wraps(self, reading: MotorReading, time: float, period: float) -> int:
        gap = time - self._time
        if 0.0 < gap < math.inf:
            rate = (reading.position - self._position) / gap
            self._wraps_by_position.append(_nearly_whole((rate - reading.velocity) / period))
            first, *others = set(self._wraps_by_position)
            if first is not None and not others:
                return first
        return 0 if gap > _LONGEST_GAP else _nearly_whole((self._velocity - reading.velocity) / period) or 0


def _nearly_whole(wraps: float) -> int | None:
    return round(wraps) if abs(wraps - round(wraps)) < _CLOSE else None
