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
from ascento_drake.control.reference import PLANNER, REFERENCE, drive, enter, follow_robot, hold_height, lean
from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.estimation.estimate import ESTIMATE, heading_of, tilt_of
from ascento_drake.jit.compile import kernel, part
from ascento_drake.jit.maths import basis, clip, norm, rotation_of
from ascento_drake.jit.records import Array, Record, clear, copy, fields, layout
from ascento_drake.jit.vectors import vec
from ascento_drake.signals import COMMAND

PLANNER_STATE = layout(reference=REFERENCE, command=COMMAND)  # The last command, to see what has turned on.
_HAND_OVER = 0.2  # rad from upright, at which the balancer takes over.
# rad from which the wheels cannot lift the robot. Past its knees, folding the legs would turn it on its head.
_ON_ITS_SIDE, _PAST_ITS_KNEES, _UPSIDE_DOWN = 0.5, 1.4, 1.9


@part
def _pitch(limits: Record, now: Record) -> float:
    """From upright, for the robot with its legs folded."""
    up = rotation_of(now.q[3:]) @ basis(2)
    return math.atan2(heading_of(now.q[3:]) @ up, up[2]) - limits.upright_pitch


@part
def _if_still(limits: Record, now: Record) -> float:
    return ACCEPTED if norm(vec(now.u[3:])) * limits.time_scale < 0.1 else MOVING


@part
def _may_get_up(limits: Record, now: Record) -> float:
    level = abs((rotation_of(now.q[3:]) @ basis(1))[2]) < math.sin(_ON_ITS_SIDE)
    if not (level and -_UPSIDE_DOWN < limits.knees * _pitch(limits, now) < _PAST_ITS_KNEES):
        return HELPLESS
    return _if_still(limits, now)


@part
def _consider_standing(limits: Record, now: Record, reference: Record) -> None:
    reference.stand = ACCEPTED if limits.manoeuvres else UNSUPPORTED
    if reference.phase == LOWERING:
        enter(reference, BALANCING)
    elif limits.manoeuvres and not now.enabled and tilt_of(now.q[3:]) < limits.upright_angle:
        # It is up already, and would topple while it folded its legs. The supervisor arms it.
        reference.stand = _if_still(limits, now)
    elif limits.manoeuvres and (not now.enabled or SETTLING <= reference.phase <= RESTING):
        reference.stand = _may_get_up(limits, now)
        if reference.stand == ACCEPTED or (now.enabled and reference.stand == MOVING):
            reference.stand = ACCEPTED
            enter(reference, FOLDING)


@part
def _sit_or_stand(limits: Record, now: Record, reference: Record) -> None:
    T, phase, waited = limits.time_scale, reference.phase, reference.phase_time / limits.time_scale
    # From its front it needs its legs as short as they go. On its knees, that could tip it over onto its front.
    on_its_front = phase >= FOLDING and limits.knees * _pitch(limits, now) < 0.0
    low = limits.folded_height if on_its_front else limits.height_range[0]
    hold_height(limits, 0.0, low, now, reference)
    folded = reference.height[0] < low + 0.03 * (limits.height_range[1] - low)
    if phase == LOWERING and folded and max(abs(now.speed), abs(reference.speed)) < 0.03 * GRAVITY * T:
        enter(reference, SETTLING)
    elif phase == SETTLING and waited > 8.0:
        enter(reference, RESTING)
    elif phase == FOLDING and folded and waited > 4.0:
        enter(reference, RISING)
    elif phase == RISING and abs(_pitch(limits, now)) < _HAND_OVER:
        enter(reference, BALANCING)
    elif (phase == RISING and waited > 6.0) or (phase == FOLDING and waited > 30.0):
        enter(reference, GIVEN_UP)


@part
def _hold_legs(limits: Record, now: Record, reference: Record) -> None:
    """Where they are. While carried they keep room to give way, which is how the ground is felt."""
    low, high = limits.height_range[0], limits.height_range[1]
    clear(reference.height)
    reference.height[0] = clip(
        0.5 * (now.leg_height[0] + now.leg_height[1]), low + now.carried * 0.3 * (high - low), high
    )


@kernel
def plan(planner: Array, command: Array, estimate: Array, state: Array, new_state: Array, output: Array) -> None:
    limits, wish, now = fields(planner, PLANNER), fields(command, COMMAND), fields(estimate, ESTIMATE)
    copy(new_state, state)
    reference, last_wish = fields(new_state, REFERENCE), fields(state, PLANNER_STATE).command
    if not now.enabled:
        clear(new_state)
        reference.stand = fields(state, REFERENCE).stand
        reference.height[0] = 0.5 * (now.leg_height[0] + now.leg_height[1])
    reference.phase_time = reference.phase_time + now.dt if reference.phase != BALANCING else 0.0
    if bool(now.carried) != (reference.phase == CARRIED):
        enter(reference, CARRIED if now.carried else BALANCING)
        _hold_legs(limits, now, reference)
    if not now.enabled or reference.phase >= SETTLING:
        follow_robot(now, reference)

    if wish.jump > 0.0 and not last_wish.jump > 0.0:
        consider_jump(limits, wish.jump, now, reference)
    if limits.manoeuvres and wish.sit and not last_wish.sit and reference.phase == BALANCING and now.enabled:
        enter(reference, LOWERING)
    if wish.stand and not last_wish.stand:
        _consider_standing(limits, now, reference)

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
    lean(limits, now, reference)
    copy(output, new_state)
    copy(new_state[len(output) :], command)
