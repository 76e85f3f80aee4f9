"""What the wheels' forces tell of the ground: which wheels touch it, its friction, and its slope."""

import math

from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.estimation.estimate import heading_of
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, clip, limit, unit
from ascento_drake.jit.records import Record, clear, layout
from ascento_drake.jit.vectors import Vec3, put, vec

GROUND = layout(
    support=2,  # Each wheel's load in shares of the weight: clipped, and filtered less than `load`.
    traction=2,  # N, filtered like the loads.
    loaded_time=2,  # Since a wheel last was nearly unloaded,
    slip_time=2,  # and since it last gripped.
    shown=2,  # The most friction that each wheel has used of late.
    shift=(),  # N, filtered as much as the rotors' noisy accelerations need.
    gradient=3,  # Rise per x and y.
)

_LOAD_FILTER, _SUPPORT_FILTER = 0.008, 0.005  # s
_LIFT_OFF, _TOUCH_DOWN, _LOADED = 0.08, 0.25, 0.5  # Of a wheel's share of the weight.
_SETTLING = 0.02  # s after touch-down in which slip says nothing about friction.
_BACK_OFF, _LEAST_FRICTION = 0.7, 0.08
_FADING = 5.0, 40.0  # 1/s: how fast what was shown is forgotten, and how much faster in a slip of speed_scale / 4.
_LEARNING = 40.0  # 1/s: how fast the grip falls to what a slipping wheel shows.
_PROBING, _FORGETTING = 1.5, 0.1  # Per second: how fast a lowered bound rises while in use, and at any time.
_SLOPE_TIME, _SLOPE_STEP, _STEEPEST = 2.5, 0.25, 0.7  # In time scales, then rise per run.


@part
def assume_level_ground(settings: Record, ground: Record, new: Record) -> None:
    clear(ground.gradient)
    put(new.normal, basis(2))
    new.grip = new.friction[0] = new.friction[1] = settings.friction


@part
def detect_contact(settings: Record, loads: Record, ground: Record, new: Record) -> None:
    slow, fast = new.dt / (_LOAD_FILTER + new.dt), new.dt / (_SUPPORT_FILTER + new.dt)
    ground.shift += (loads.shift - ground.shift) * new.dt / (settings.shift_filter + new.dt)
    total = loads.total_load
    for side in range(2):
        load = 0.5 * total + (1 - 2 * side) * ground.shift
        # An impact is clipped, or the filters would remember it for long after the wheel has bounced off.
        new.load[side] += slow * (clip(load, -settings.weight, 2.0 * settings.weight) - new.load[side])
        ground.traction[side] += slow * (loads.traction[side] - ground.traction[side])
        share = clip(min(load, 0.7 * total) / (0.5 * settings.weight), -0.5, 1.2)
        ground.support[side] += fast * (share - ground.support[side])
        new.contact[side] = 1.0 if ground.support[side] > (_LIFT_OFF if new.contact[side] else _TOUCH_DOWN) else 0.0
        loaded = share > _TOUCH_DOWN and ground.support[side] > _LOADED
        ground.loaded_time[side] = min(ground.loaded_time[side] + new.dt, 1.0) if loaded else 0.0
        if not new.contact[side]:
            new.friction[side] = max(new.friction[side], new.grip)


@part
def track_friction(settings: Record, side: int, slip: float, ground: Record, new: Record) -> None:
    """A wheel that is driven into slip shows the friction. The bound drops below that, so that it grips again.

    A lower bound lowers the force in turn. So it rests on the most that was shown, or a false alarm would feed itself.
    """
    traction, least = ground.traction[side], min(_LEAST_FRICTION, settings.friction)
    used = abs(traction) / max(new.load[side], 0.1 * settings.weight)
    driven = slip * traction < 0.0
    fading = _FADING[0] + (_FADING[1] * (4.0 * slip / settings.speed_scale) ** 2 if driven else 0.0)
    ground.shown[side] = shown = max(min(used, settings.friction), ground.shown[side] * (1.0 - fading * new.dt))
    if new.slipping[side] and driven and ground.loaded_time[side] > _SETTLING:
        new.friction[side] = clip(_BACK_OFF * shown, least, settings.friction)
        new.grip -= min(_LEARNING * new.dt, 1.0) * max(new.grip - max(shown, least), 0.0)
    elif not new.slipping[side]:
        rise = _PROBING if used > 0.7 * new.friction[side] or new.friction[side] < new.grip else _FORGETTING
        new.friction[side] = min(new.friction[side] + rise * new.dt, settings.friction)
        new.grip = min(max(new.grip + 0.5 * _FORGETTING * new.dt, min(used, new.friction[side])), settings.friction)


@part
def _set_slope(slope: float, fading: float, ground: Record, new: Record) -> None:
    """Sets the rise per run along the heading, and keeps the share `fading` of that across it."""
    heading, gradient = heading_of(new.q[3:]), vec(ground.gradient)
    slope = limit(slope, _STEEPEST)
    put(ground.gradient, slope * heading + max(fading, 0.0) * (gradient - (heading @ gradient) * heading))
    put(new.normal, unit(basis(2) - slope * heading))


@part
def recall_slope(settings: Record, ground: Record, new: Record) -> None:
    """An obstacle looks like an ever steeper slope. The real one is what the wheels met while they rolled."""
    sine = limit((new.resistance[0] + new.resistance[1]) / settings.weight, _STEEPEST)
    _set_slope(sine / math.sqrt(1.0 - sine**2), 1.0, ground, new)


@part
def track_slope(settings: Record, loads: Record, ahead: Vec3, ground: Record, new: Record) -> None:
    """The motors give the ground's force along the slope, and the IMU gives all of it. So they give the slope.

    That holds at a standstill too, and cannot drift. `ahead` is the direction of travel believed so far.
    """
    error = (loads.traction[0] + loads.traction[1] - ahead @ vec(loads.total)) / settings.weight
    haste = 1.0 + 2.0 * min(2.0 * abs(new.speed) / settings.speed_scale, 1.0)
    step = haste * new.dt * limit(error, _SLOPE_STEP) * GRAVITY / (_SLOPE_TIME * settings.speed_scale)
    # Nothing measures the slope across the heading, since a step under one wheel would look the same.
    # What is remembered of it fades with the distance driven.
    fading = 1.0 - new.dt * abs(new.speed) * GRAVITY / (5.0 * settings.speed_scale**2)
    _set_slope(heading_of(new.q[3:]) @ vec(ground.gradient) + step, fading, ground, new)
