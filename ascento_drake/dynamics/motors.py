"""What a motor can give at its speed."""

from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import clip


@part
def torque_share(speed: float, top_speed: float, corner: float) -> float:
    """The share of its torque limit that a motor can give in the direction in which it turns at `speed`.

    It is 1 up to corner * top_speed and falls linearly to 0 at the top speed. Beyond, the motor brakes.
    """
    return clip((1.0 - speed / top_speed) / (1.0 - corner), -1.0, 1.0)
