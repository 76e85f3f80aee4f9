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
from ascento_drake.control.settings import PlannerSettings
from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import clip
from ascento_drake.jit.records import Out
from ascento_drake.signals import Estimate, Reference

# Fractions of the stroke: where the push-off ends, how far the legs tuck from there, and where a landing ends.
TAKE_OFF, TUCK, _BOTTOM = 0.72, 0.4, 0.15
TUCK_OF_JUMP = 0.3  # The most that the legs tuck, as a share of the jump's height.
_CROUCH_TIME, _GIVE_UP_TIME, _LONGEST_STROKE = 4.0, 10.0, 3.0  # In units of the time scale T.
_STEADY_SPEED, _EVEN_LEGS, _STEADY_TURN = 0.2, 0.15, 0.1  # A jump's conditions, in g T, strokes and 1 / T.
# Per phase: the filter's frequency in 1 / T, its top rate in the usual ones, and its top acceleration in g.
_CROUCH, _FLIGHT = (3.0, 2.0, 0.3), (8.0, 6.0, 8.0)
_GENTLEST, _HARDEST = 0.4, 6.0  # g: of a landing, and of a landing or a push-off.
_UNTUCK, _EARLIEST_LANDING = 1.1, 0.8  # In units of the time to the top of the jump.
_LEAST_PUSH, _LEAST_ROOM, _SHORTEST_LANDING = 1e-3, 0.01, 0.02  # m, m and s


@part
def _at(limits: PlannerSettings, fraction: float) -> float:
    return limits.height_range[0] + fraction * (limits.height_range[1] - limits.height_range[0])


@part
def _tuck(limits: PlannerSettings, reference: Reference) -> float:
    """m. A small jump is over before the legs could tuck far."""
    return min(TUCK * (limits.height_range[1] - limits.height_range[0]), TUCK_OF_JUMP * reference.jump_height)


@part
def _launch_speed(limits: PlannerSettings, reference: Reference) -> float:
    """Of the centre of mass. The tuck adds the rest of the clearance."""
    return math.sqrt(2.0 * GRAVITY * (reference.jump_height - limits.sprung_share * _tuck(limits, reference)))


@part
def _objection(limits: PlannerSettings, now: Estimate, reference: Reference) -> float:
    T = limits.time_scale
    if not (now.contact[0] and now.contact[1]) or abs(now.speed - reference.speed) > _STEADY_SPEED * GRAVITY * T:
        return UNSTEADY
    uneven = abs(now.leg_height[0] - now.leg_height[1]) > _EVEN_LEGS * (limits.height_range[1] - limits.height_range[0])
    return UNEVEN if uneven or abs(now.u[5]) * T > _STEADY_TURN else ACCEPTED


@part
def consider_jump(limits: PlannerSettings, height: float, now: Estimate, reference: Out[Reference]) -> None:
    """Accepts, reduces or refuses a command to jump."""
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
def _crouch(limits: PlannerSettings, now: Estimate, reference: Out[Reference]) -> None:
    T = limits.time_scale
    smooth(
        reference.height,
        _at(limits, 0.0),
        _CROUCH[0] / T,
        _CROUCH[1] * limits.height_rate,
        _CROUCH[2] * GRAVITY,
        now.dt,
    )
    if reference.phase_time > _CROUCH_TIME * T:
        objection = _objection(limits, now, reference)
        if objection == ACCEPTED:
            enter(reference, PUSHING_OFF)
        elif reference.phase_time > _GIVE_UP_TIME * T:
            reference.jump, reference.jump_height = objection, 0.0
            enter(reference, BALANCING)


@part
def _push_off(limits: PlannerSettings, height: float, rate: float, reference: Out[Reference]) -> None:
    """The constant acceleration that reaches the launch speed at the take-off height, found anew in each tick."""
    wanted, left = _launch_speed(limits, reference) / limits.sprung_share, _at(limits, TAKE_OFF) - height
    path = reference.height
    path[0], path[1] = height, rate
    path[2] = clip((wanted**2 - rate**2) / (2.0 * max(left, _LEAST_PUSH)), 0.0, _HARDEST * GRAVITY)
    if left <= 0.0 or rate >= wanted or reference.phase_time > _LONGEST_STROKE * limits.time_scale:
        path[2] = 0.0
        enter(reference, FLYING)


@part
def _fly(limits: PlannerSettings, now: Estimate, reference: Out[Reference]) -> None:
    rising = _launch_speed(limits, reference) / GRAVITY  # s
    target = _at(limits, TAKE_OFF) - (_tuck(limits, reference) if reference.phase_time < _UNTUCK * rising else 0.0)
    smooth(
        reference.height,
        target,
        _FLIGHT[0] / limits.time_scale,
        _FLIGHT[1] * limits.height_rate,
        _FLIGHT[2] * GRAVITY,
        now.dt,
    )
    if reference.phase_time > _EARLIEST_LANDING * rising and (now.contact[0] or now.contact[1]):
        enter(reference, LANDING)


@part
def _land(limits: PlannerSettings, height: float, rate: float, now: Estimate, reference: Out[Reference]) -> None:
    """The least constant deceleration that stops the fall within the stroke."""
    path, room = reference.height, max(height - _at(limits, _BOTTOM), _LEAST_ROOM)
    path[0], path[1], path[2] = height, rate, clip(rate**2 / (2.0 * room), _GENTLEST * GRAVITY, _HARDEST * GRAVITY)
    if (
        rate > 0.0 and reference.phase_time > _SHORTEST_LANDING
    ) or reference.phase_time > _LONGEST_STROKE * limits.time_scale:
        path[1] = path[2] = 0.0
        enter(reference, BALANCING)


@part
def continue_jump(limits: PlannerSettings, now: Estimate, reference: Out[Reference]) -> None:
    """One tick of whichever phase of the jump the robot is in."""
    height, rate = 0.5 * (now.leg_height[0] + now.leg_height[1]), 0.5 * (now.leg_rate[0] + now.leg_rate[1])
    if reference.phase == CROUCHING:
        _crouch(limits, now, reference)
    elif reference.phase == PUSHING_OFF:
        _push_off(limits, height, rate, reference)
    elif reference.phase == FLYING:
        _fly(limits, now, reference)
    else:
        _land(limits, height, rate, now, reference)
