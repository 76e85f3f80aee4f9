"""The planner's tick: which phase the robot is in, and the references that belong to it."""

import math

from ascento_drake.control.jump import consider_jump, continue_jump
from ascento_drake.control.obstacle import speed_at_obstacle
from ascento_drake.control.phases import (
    ACCEPTED,
    BALANCING,
    CARRIED,
    CROUCHING,
    FOLDING,
    GIVEN_UP,
    HELPLESS,
    LANDING,
    LOWERING,
    MOVING,
    RESTING,
    RISING,
    SETTLING,
    UNSUPPORTED,
)
from ascento_drake.control.reference import drive, enter, follow_robot, hold_height, hold_pitch, lean
from ascento_drake.control.settings import PlannerSettings
from ascento_drake.dynamics.frame import heading_of, tilt_of
from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import basis, clip, norm, rotation_of
from ascento_drake.jit.records import Out, Record, clear, copy
from ascento_drake.jit.vectors import vec
from ascento_drake.signals import Commanded, Estimate, Reference

_HAND_OVER = 0.2  # rad from upright, at which the balancer takes over.
# rad from which the wheels cannot lift the robot. Past its knees, folding the legs would turn it on its head.
_ON_ITS_SIDE, _PAST_ITS_KNEES, _UPSIDE_DOWN = 0.5, 1.4, 1.9
_STILL_TURNING, _STILL_DRIVING = 0.1, 0.03  # In units of 1 / T and of g T, with the time scale T.
_FOLDED, _ROOM_TO_GIVE = 0.03, 0.3  # Of the stroke.
_SETTLING_TIME, _FOLDING_TIME, _LONGEST_RISE, _LONGEST_FOLD = 8.0, 4.0, 6.0, 30.0  # In units of T.


class PlannerState(Record):
    reference: Reference
    command: Commanded  # The last one, to see what has turned on.


@part
def _pitch(limits: PlannerSettings, now: Estimate) -> float:
    """From upright, for the robot with its legs folded."""
    up = rotation_of(now.q[3:]) @ basis(2)
    return math.atan2(heading_of(now.q[3:]) @ up, up[2]) - limits.upright_pitch


@part
def _if_still(limits: PlannerSettings, now: Estimate) -> float:
    return ACCEPTED if norm(vec(now.u[3:])) * limits.time_scale < _STILL_TURNING else MOVING


@part
def _may_get_up(limits: PlannerSettings, now: Estimate) -> float:
    level = abs((rotation_of(now.q[3:]) @ basis(1))[2]) < math.sin(_ON_ITS_SIDE)
    if not (level and -_UPSIDE_DOWN < limits.knees * _pitch(limits, now) < _PAST_ITS_KNEES):
        return HELPLESS
    return _if_still(limits, now)


@part
def _consider_standing(limits: PlannerSettings, now: Estimate, reference: Out[Reference]) -> None:
    reference.stand = ACCEPTED if limits.manoeuvres else UNSUPPORTED
    if reference.phase == LOWERING:
        enter(reference, BALANCING)
    elif limits.manoeuvres and not now.enabled and max(tilt_of(now.q[3:]), now.lean) < limits.upright_angle:
        # It is up already, and would topple while it folded its legs. The supervisor arms it.
        reference.stand = _if_still(limits, now)
    elif limits.manoeuvres and (not now.enabled or SETTLING <= reference.phase <= RESTING):
        reference.stand = _may_get_up(limits, now)
        if reference.stand == ACCEPTED or (now.enabled and reference.stand == MOVING):
            reference.stand = ACCEPTED
            enter(reference, FOLDING)


@part
def _sit_or_stand(limits: PlannerSettings, now: Estimate, reference: Out[Reference]) -> None:
    T, phase, waited = limits.time_scale, reference.phase, reference.phase_time / limits.time_scale
    # From its front it needs its legs as short as they go. On its knees, that could tip it over onto its front.
    on_its_front = phase >= FOLDING and limits.knees * _pitch(limits, now) < 0.0
    low = limits.folded_height if on_its_front else limits.height_range[0]
    hold_height(limits, 0.0, low, now, reference)
    folded = reference.height[0] < low + _FOLDED * (limits.height_range[1] - low)
    if phase == LOWERING and folded and max(abs(now.speed), abs(reference.speed)) < _STILL_DRIVING * GRAVITY * T:
        enter(reference, SETTLING)
    elif phase == SETTLING and waited > _SETTLING_TIME:
        enter(reference, RESTING)
    elif phase == FOLDING and folded and waited > _FOLDING_TIME:
        enter(reference, RISING)
    elif phase == RISING and abs(_pitch(limits, now)) < _HAND_OVER:
        enter(reference, BALANCING)
    elif (phase == RISING and waited > _LONGEST_RISE) or (phase == FOLDING and waited > _LONGEST_FOLD):
        enter(reference, GIVEN_UP)


@part
def _hold_legs(limits: PlannerSettings, now: Estimate, reference: Out[Reference]) -> None:
    """Where they are. While carried they keep room to give way, which is how the ground is felt."""
    low, high = limits.height_range[0], limits.height_range[1]
    clear(reference.height)
    reference.height[0] = clip(
        0.5 * (now.leg_height[0] + now.leg_height[1]), low + now.carried * _ROOM_TO_GIVE * (high - low), high
    )


@part
def _change_phase(
    limits: PlannerSettings, wish: Commanded, last: Commanded, now: Estimate, reference: Out[Reference]
) -> None:
    if bool(now.carried) != (reference.phase == CARRIED):
        enter(reference, CARRIED if now.carried else BALANCING)
        _hold_legs(limits, now, reference)
    if not now.enabled or reference.phase >= SETTLING:
        follow_robot(now, reference)
    if wish.jump > 0.0 and not last.jump > 0.0:
        consider_jump(limits, wish.jump, now, reference)
    if limits.manoeuvres and wish.sit and not last.sit and reference.phase == BALANCING and now.enabled:
        enter(reference, LOWERING)
    if wish.stand and not last.stand:
        _consider_standing(limits, now, reference)


@kernel
def plan(
    limits: PlannerSettings,
    wish: Commanded,
    now: Estimate,
    old: PlannerState,
    new: Out[PlannerState],
    output: Out[Reference],
) -> None:
    """One tick of the planner."""
    copy(new, old)
    reference = new.reference
    if not now.enabled:
        clear(new)
        reference.stand = old.reference.stand
        reference.height[0] = 0.5 * (now.leg_height[0] + now.leg_height[1])
        up = rotation_of(now.q[3:]) @ basis(2)
        reference.pitch[0] = clip(math.atan2(heading_of(now.q[3:]) @ up, up[2]), -limits.pitch, limits.pitch)
    reference.phase_time = reference.phase_time + now.dt if reference.phase != BALANCING else 0.0
    _change_phase(limits, wish, old.command, now, reference)
    if reference.phase == CARRIED:
        reference.speed = reference.yaw[1] = reference.yaw[2] = 0.0
    elif reference.phase >= LOWERING:
        drive(limits, 0.0, 0.0, now, reference)
        _sit_or_stand(limits, now, reference)
    elif CROUCHING <= reference.phase <= LANDING:
        drive(limits, reference.speed, 0.0, now, reference)
        continue_jump(limits, now, reference)
    else:
        drive(limits, speed_at_obstacle(limits, wish.speed, now, reference), wish.yaw_rate, now, reference)
        height = wish.height if wish.height != 0.0 else limits.standing_height
        hold_height(limits, height, limits.height_range[0], now, reference)
    hold_pitch(limits, wish.pitch if reference.phase == BALANCING else 0.0, now.dt, reference)
    lean(limits, now, reference)
    copy(output, reference)
    copy(new.command, wish)
