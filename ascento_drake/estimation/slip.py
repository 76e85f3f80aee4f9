"""Whether a wheel slips, from how its rim's speed disagrees with the Kalman filter's.

Three things other than slip also make them disagree, and each is taken off first.

1. A bump. The hub then moves up as well as along, so the rim may turn faster by up to the longer way:
   slip = clip(rim, along, along + detour) - rim, with detour = min(|hub velocity| - |along|, 0.15 |along|).
2. An IMU that reports up to 15 ms late. It agrees with an earlier reading of the wheel, which a low-pass filter of the
   wheel's spin stands for. The certain slip is what the present and the earlier reading agree on.
3. An IMU that is not where the robot file says, by up to 0.15 heights. That is a speed of distance times pitch rate.

The wheel slips when the certain slip passes the gate 0.08 g T + (the filter's standard deviation) + (that speed). The
first term is halved while it slips.
"""

import math

from ascento_drake.dynamics.model import Model
from ascento_drake.dynamics.motors import wheel_spin
from ascento_drake.estimation.settings import EstimatorSettings
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import agreed, clip, low_pass
from ascento_drake.jit.records import Array, Out, Record, array
from ascento_drake.signals import Estimate

SLIP_SPEED = 0.08  # In units of the speed scale.
_LONGEST_DETOUR = 0.15
_IMU_DELAY, _IMU_MISPLACED = 0.015, 0.15  # s, and in height scales.
_LONGEST_SLIP = 0.4  # s. By then the inertial speed is the less trustworthy one.
_STEADY_SLIP, _STEADY_AGEING = 0.12, 10.0  # A slip that changes by less than this share ages this much faster.
_DRIVING_FORCE = 0.15  # Of the weight.


class SlipState(Record):
    late_spin: Array = array(2)  # rad/s
    past_slip: Array = array(2)  # m/s
    age: Array = array(2)  # s since the wheel last gripped.


@part
def slip_beyond_bump(along: float, upwards: float, rim: float) -> float:
    """Of a hub's speed along the ground over its rim's, less what a bump under the wheel would explain."""
    detour = math.copysign(min(math.sqrt(along**2 + upwards**2) - abs(along), _LONGEST_DETOUR * abs(along)), along)
    return clip(rim, min(along, along + detour), max(along, along + detour)) - rim


@part
def detect_slip(
    model: Model,
    settings: EstimatorSettings,
    side: int,
    slip: float,
    deviation: float,
    pitch_rate: float,
    state: Out[SlipState],
    new: Out[Estimate],
) -> tuple[float, float]:
    """Sets new.slipping. Returns the certain slip, and the speed that a late IMU would be off by."""
    spin, lag = wheel_spin(model, side, new.u), low_pass(_IMU_DELAY, new.dt)
    state.late_spin[side] += (spin - state.late_spin[side]) * (lag if new.dt else 1.0)
    lateness = model.wheel_radius * (spin - state.late_spin[side])
    certain = agreed(slip, slip + lateness)
    gate = (0.5 if new.slipping[side] else 1.0) * SLIP_SPEED * settings.speed_scale + deviation
    gate += _IMU_MISPLACED * settings.height_scale * abs(pitch_rate)
    new.slipping[side] = 1.0 if new.contact[side] and abs(certain) > gate else 0.0
    # A true slip grows, or shrinks once the torque backs off. One that stays as it is soon counts as long.
    state.past_slip[side] += (slip - state.past_slip[side]) * lag
    ageing = _STEADY_AGEING if abs(slip - state.past_slip[side]) < _STEADY_SLIP * abs(slip) else 1.0
    state.age[side] = state.age[side] + ageing * new.dt if new.slipping[side] else 0.0
    return certain, abs(lateness)


@part
def filter_is_wrong(
    settings: EstimatorSettings, slipping: float, slip: float, traction: float, state: SlipState
) -> bool:
    """Friction opposes slip and ends it. If it seems to drive it, or both wheels go on slipping, there is none."""
    driving = slipping > 0.0 and math.copysign(1.0, slip) * traction > _DRIVING_FORCE * settings.weight
    return driving or min(state.age[0], state.age[1]) > _LONGEST_SLIP
