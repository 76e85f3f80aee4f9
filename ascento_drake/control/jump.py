"""The height's reference through a jump: crouch, push off, tuck, reach for the ground, and land softly."""

import math

from ascento_drake.control.phases import (
    ACCEPTED,
    BALANCING,
    CROUCHING,
    FLYING,
    LANDING,
    PUSHING_OFF,
    REDUCED,
    TOO_WEAK,
    UNEVEN,
    UNSTEADY,
    UNSUPPORTED,
)
from ascento_drake.control.reference import enter, smooth
from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import clip
from ascento_drake.jit.records import Record

# Fractions of the stroke: where the push-off ends, how far the legs tuck from there, and where a landing ends.
TAKE_OFF, TUCK, _BOTTOM = 0.72, 0.4, 0.15
TUCK_OF_JUMP = 0.3
_CROUCH_TIME, _GIVE_UP_TIME = 4.0, 10.0  # In units of the time scale.


@part
def _at(limits: Record, fraction: float) -> float:
    return limits.height_range[0] + fraction * (limits.height_range[1] - limits.height_range[0])


@part
def _tuck(limits: Record, reference: Record) -> float:
    """m. A small jump is over before the legs could tuck far."""
    return min(TUCK * (limits.height_range[1] - limits.height_range[0]), TUCK_OF_JUMP * reference.jump_height)


@part
def _launch_speed(limits: Record, reference: Record) -> float:
    """Of the centre of mass. The tuck adds the rest of the clearance."""
    return math.sqrt(2.0 * GRAVITY * (reference.jump_height - limits.sprung_share * _tuck(limits, reference)))


@part
def _objection(limits: Record, now: Record, reference: Record) -> float:
    T = limits.time_scale
    if not (now.contact[0] and now.contact[1]) or abs(now.speed - reference.speed) > 0.2 * GRAVITY * T:
        return UNSTEADY
    uneven = abs(now.leg_height[0] - now.leg_height[1]) > 0.15 * (limits.height_range[1] - limits.height_range[0])
    return UNEVEN if uneven or abs(now.u[5]) * T > 0.1 else ACCEPTED


@part
def consider_jump(limits: Record, height: float, now: Record, reference: Record) -> None:
    if CROUCHING <= reference.phase <= LANDING:
        return
    if not limits.manoeuvres or limits.highest_jump <= 0.0:
        reference.jump = TOO_WEAK if limits.manoeuvres else UNSUPPORTED
    else:
        reference.jump = (
            _objection(limits, now, reference) if reference.phase == BALANCING and now.enabled else UNSTEADY
        )
    reference.jump_height = 0.0
    if reference.jump == ACCEPTED:
        reference.jump = REDUCED if height > limits.highest_jump else ACCEPTED
        reference.jump_height = min(height, limits.highest_jump)
        enter(reference, CROUCHING)


@part
def _crouch(limits: Record, now: Record, reference: Record) -> None:
    T = limits.time_scale
    smooth(reference.height, _at(limits, 0.0), 3.0 / T, 2.0 * limits.height_rate, 0.3 * GRAVITY, now.dt)
    if reference.phase_time > _CROUCH_TIME * T:
        objection = _objection(limits, now, reference)
        if objection == ACCEPTED:
            enter(reference, PUSHING_OFF)
        elif reference.phase_time > _GIVE_UP_TIME * T:
            reference.jump, reference.jump_height = objection, 0.0
            enter(reference, BALANCING)


@part
def _push_off(limits: Record, height: float, rate: float, reference: Record) -> None:
    """The constant acceleration that reaches the launch speed at the take-off height, found anew in each tick."""
    wanted, left = _launch_speed(limits, reference) / limits.sprung_share, _at(limits, TAKE_OFF) - height
    path = reference.height
    path[0], path[1] = height, rate
    path[2] = clip((wanted**2 - rate**2) / (2.0 * max(left, 1e-3)), 0.0, 6.0 * GRAVITY)
    if left <= 0.0 or rate >= wanted or reference.phase_time > 3.0 * limits.time_scale:
        path[2] = 0.0
        enter(reference, FLYING)


@part
def _fly(limits: Record, now: Record, reference: Record) -> None:
    rising = _launch_speed(limits, reference) / GRAVITY  # s
    target = _at(limits, TAKE_OFF) - (_tuck(limits, reference) if reference.phase_time < 1.1 * rising else 0.0)
    smooth(reference.height, target, 8.0 / limits.time_scale, 6.0 * limits.height_rate, 8.0 * GRAVITY, now.dt)
    if reference.phase_time > 0.8 * rising and (now.contact[0] or now.contact[1]):
        enter(reference, LANDING)


@part
def _land(limits: Record, height: float, rate: float, now: Record, reference: Record) -> None:
    """The least constant deceleration that stops the fall within the stroke."""
    path, room = reference.height, max(height - _at(limits, _BOTTOM), 0.01)
    path[0], path[1], path[2] = height, rate, clip(rate**2 / (2.0 * room), 0.4 * GRAVITY, 6.0 * GRAVITY)
    if (rate > 0.0 and reference.phase_time > 0.02) or reference.phase_time > 3.0 * limits.time_scale:
        path[1] = path[2] = 0.0
        enter(reference, BALANCING)


@part
def continue_jump(limits: Record, now: Record, reference: Record) -> None:
    height, rate = 0.5 * (now.leg_height[0] + now.leg_height[1]), 0.5 * (now.leg_rate[0] + now.leg_rate[1])
    if reference.phase == CROUCHING:
        _crouch(limits, now, reference)
    elif reference.phase == PUSHING_OFF:
        _push_off(limits, height, rate, reference)
    elif reference.phase == FLYING:
        _fly(limits, now, reference)
    else:
        _land(limits, height, rate, now, reference)
