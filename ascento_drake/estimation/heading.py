"""Keeps turns that did not happen out of the heading.

An IMU's heading steps when its compass is disturbed or its filter restarts, and some IMUs give no heading at all.
The estimate's heading is the IMU's plus an offset. The offset takes up any turn of the IMU's heading that neither
the gyro nor the wheels saw, and the heading then follows the gyro until the IMU agrees again.
"""

import math

from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import agreed, basis, limit, turn, wrap
from ascento_drake.jit.records import Array, Out, Record


class Heading(Record):
    offset: float  # rad
    beyond_gyro: float  # rad that the IMU's heading has lately turned further than the gyro,
    beyond_wheels: float  # and than the wheels.
    distrusted: float  # 1 while the heading follows the gyro.


_TOLERANCE = 0.02  # rad
_MEMORY = 5.0  # s


@part
def _turn_between(old: Array, new: Array) -> float:
    """The angle about the vertical from one quaternion to another."""
    w = new[0] * old[0] + new[1] * old[1] + new[2] * old[2] + new[3] * old[3]
    z = new[3] * old[0] - new[0] * old[3] + new[2] * old[1] - new[1] * old[2]
    return wrap(2.0 * math.atan2(z, w))


@part
def hold_heading(
    last: Array, by_gyro: float, by_wheels: float, dt: float, heading: Out[Heading], quaternion: Out[Array]
) -> None:
    """Turns the IMU's `quaternion` by the offset. `last` is the last tick's result; the two witnesses are rad/s."""
    turn(quaternion, heading.offset * basis(2))
    turned, kept = _turn_between(last, quaternion), 1.0 - dt / _MEMORY
    unseen = turned - by_gyro * dt
    heading.beyond_gyro = limit(kept * heading.beyond_gyro + unseen, 2.0 * _TOLERANCE)
    heading.beyond_wheels = limit(kept * heading.beyond_wheels + turned - by_wheels * dt, 2.0 * _TOLERANCE)
    lately = agreed(heading.beyond_gyro, heading.beyond_wheels)
    if heading.distrusted or abs(unseen) > _TOLERANCE:
        heading.distrusted = 1.0 if max(abs(lately), abs(unseen)) > 0.5 * _TOLERANCE else 0.0
    elif abs(lately) > _TOLERANCE:
        heading.distrusted, unseen = 1.0, lately  # What has crept in is taken back.
    else:
        return
    heading.offset = wrap(heading.offset - unseen)
    turn(quaternion, -unseen * basis(2))
