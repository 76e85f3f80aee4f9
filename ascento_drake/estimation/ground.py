"""What the wheels' forces tell of the ground: which wheels touch it, its friction, and its slope."""

import math

from ascento_drake.dynamics.frame import heading_of
from ascento_drake.estimation.loads import Loads
from ascento_drake.estimation.settings import EstimatorSettings
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, clip, limit, low_pass, unit
from ascento_drake.jit.records import Array, Out, Record, array, clear
from ascento_drake.jit.vectors import Vec3, put, vec
from ascento_drake.signals import Estimate

# Contact. A wheel's support is its load in units of half the weight.
_LOAD_FILTER, _SUPPORT_FILTER = 0.008, 0.005  # s
_LIFT_OFF, _TOUCH_DOWN, _LOADED = 0.08, 0.25, 0.5
_LEAST_SUPPORT, _MOST_SUPPORT = -0.5, 1.2  # An impact is clipped, or the filter would remember it after the bounce.
_LARGEST_SHARE = 0.7  # Of the total load. In free fall, one leg's error must not pass for contact.

# Friction.
_SETTLING = 0.02  # s after touch-down in which slip says nothing about friction.
_BACK_OFF, _LEAST_FRICTION, _LEAST_LOAD = 0.7, 0.08, 0.1  # The last is a share of the weight.
_PEAK_DECAY, _SLIP_DECAY = 5.0, 640.0  # 1/s
_LEARNING = 40.0  # 1/s: how fast the grip falls to the peak of a slipping wheel.
_PROBING, _FORGETTING = 1.5, 0.1  # Per second: how fast a lowered bound rises while in use, and at any time.

# Slope.
_SLOPE_TIME, _FAST_SLOPE, _SLOPE_MEMORY = 2.5, 2.0, 5.0  # In time scales, as a factor, and in height scales.
_SLOPE_STEP, _STEEPEST = 0.25, 0.7  # Rise per run.


class GroundState(Record):
    support: Array = array(2)
    traction: Array = array(2)  # N, filtered like the loads.
    loaded_time: Array = array(2)  # s since a wheel last was nearly unloaded.
    peak: Array = array(2)  # The most friction that each wheel has used of late.
    shift: float  # N, filtered as much as the rotors' noisy accelerations need.
    gradient: Array = array(3)  # Rise per x and y.


@part
def assume_level_ground(settings: EstimatorSettings, ground: Out[GroundState], new: Out[Estimate]) -> None:
    clear(ground.gradient)
    put(new.normal, basis(2))
    new.grip = new.friction[0] = new.friction[1] = settings.friction


@part
def detect_contact(settings: EstimatorSettings, loads: Loads, ground: Out[GroundState], new: Out[Estimate]) -> None:
    """A wheel touches down when its filtered support passes one threshold, and lifts off below a lower one."""
    slow, fast = low_pass(_LOAD_FILTER, new.dt), low_pass(_SUPPORT_FILTER, new.dt)
    ground.shift += (loads.shift - ground.shift) * low_pass(settings.shift_filter, new.dt)
    for side in range(2):
        load = 0.5 * loads.total_load + (1 - 2 * side) * ground.shift
        new.load[side] += slow * (clip(load, -settings.weight, 2.0 * settings.weight) - new.load[side])
        ground.traction[side] += slow * (loads.traction[side] - ground.traction[side])
        support = min(load, _LARGEST_SHARE * loads.total_load) / (0.5 * settings.weight)
        ground.support[side] += fast * (clip(support, _LEAST_SUPPORT, _MOST_SUPPORT) - ground.support[side])
        new.contact[side] = 1.0 if ground.support[side] > (_LIFT_OFF if new.contact[side] else _TOUCH_DOWN) else 0.0
        loaded = support > _TOUCH_DOWN and ground.support[side] > _LOADED
        ground.loaded_time[side] = min(ground.loaded_time[side] + new.dt, 1.0) if loaded else 0.0
        if not new.contact[side]:
            new.friction[side] = max(new.friction[side], new.grip)


@part
def track_friction(
    settings: EstimatorSettings, side: int, slip: float, ground: Out[GroundState], new: Out[Estimate]
) -> None:
    """While a wheel is driven into slip, its bound is 0.7 * peak(abs(F_t) / F_n), so that it grips again.

    The peak is used because the present ratio falls with the bound, which would drive both to zero. It decays at
    5 + 640 (slip / g T)^2 per second, since a fast slip proves that the friction is lower. A gripping wheel's bound
    rises again, quickly while the controller uses most of it.
    """
    traction, least = ground.traction[side], min(_LEAST_FRICTION, settings.friction)
    used = abs(traction) / max(new.load[side], _LEAST_LOAD * settings.weight)
    driven = slip * traction < 0.0
    decay = _PEAK_DECAY + (_SLIP_DECAY * (slip / settings.speed_scale) ** 2 if driven else 0.0)
    ground.peak[side] = peak = max(min(used, settings.friction), ground.peak[side] * (1.0 - decay * new.dt))
    if new.slipping[side] and driven and ground.loaded_time[side] > _SETTLING:
        new.friction[side] = clip(_BACK_OFF * peak, least, settings.friction)
        new.grip -= min(_LEARNING * new.dt, 1.0) * max(new.grip - max(peak, least), 0.0)
    elif not new.slipping[side]:
        rise = _PROBING if used > _BACK_OFF * new.friction[side] or new.friction[side] < new.grip else _FORGETTING
        new.friction[side] = min(new.friction[side] + rise * new.dt, settings.friction)
        new.grip = min(max(new.grip + 0.5 * _FORGETTING * new.dt, min(used, new.friction[side])), settings.friction)


@part
def _set_slope(slope: float, kept: float, ground: Out[GroundState], new: Out[Estimate]) -> None:
    """Sets the rise per run along the heading, and keeps the share `kept` of that across it."""
    heading, gradient = heading_of(new.q[3:]), vec(ground.gradient)
    slope = limit(slope, _STEEPEST)
    put(ground.gradient, slope * heading + max(kept, 0.0) * (gradient - (heading @ gradient) * heading))
    put(new.normal, unit(basis(2) - slope * heading))


@part
def recall_slope(settings: EstimatorSettings, ground: Out[GroundState], new: Out[Estimate]) -> None:
    """An obstacle looks like an ever steeper slope. The real one is what the wheels met while they rolled."""
    sine = limit((new.resistance[0] + new.resistance[1]) / settings.weight, _STEEPEST)
    _set_slope(sine / math.sqrt(1.0 - sine**2), 1.0, ground, new)


@part
def track_slope(
    settings: EstimatorSettings, loads: Loads, ahead: Vec3, ground: Out[GroundState], new: Out[Estimate]
) -> None:
    """The motors give the ground's force along the slope, and the IMU gives all of it. So they give the slope:

        slope' = k (traction - ahead . total force) / weight

    That holds at a standstill too, and cannot drift. `ahead` is the direction of travel believed so far. The gain k is
    1 / (2.5 T) at rest, and three times that from half the speed scale on, where the slope changes faster.
    """
    error = (loads.traction[0] + loads.traction[1] - ahead @ vec(loads.total)) / settings.weight
    gain = (1.0 + _FAST_SLOPE * min(2.0 * abs(new.speed) / settings.speed_scale, 1.0)) / _SLOPE_TIME
    step = gain * limit(error, _SLOPE_STEP) * new.dt / settings.time_scale
    # Nothing measures the slope across the heading, since a step under one wheel would look the same.
    # What is remembered of it fades with the distance driven.
    kept = 1.0 - new.dt * abs(new.speed) / (_SLOPE_MEMORY * settings.height_scale)
    _set_slope(heading_of(new.q[3:]) @ vec(ground.gradient) + step, kept, ground, new)
