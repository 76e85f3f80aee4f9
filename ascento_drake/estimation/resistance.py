"""What holds the wheels back: a slope under one of them, drag in their drives, or an obstacle.

A wheel's resistance R is the force that its motor puts on the ground less the force that arrives at the robot. The
balances of force along the heading, of moment about the axle and of moment about the ground's normal give it:

    R = traction - (total force - push) / 2 -+ yaw moment / track,    push = unexplained pitch moment / lever

What a wheel meets while it rolls is its steady resistance. The rest is filtered into the speed that it has cost:

    loss' = (R - steady) / mass - loss / T_loss

A wheel is blocked when that loss is large and the wheel is left with less speed than twice the loss.
"""

import math

from ascento_drake.dynamics.model import BASE, BODIES, GRAVITY, U_JOINTS, WHEEL_JOINTS, WHEELS
from ascento_drake.dynamics.rolling import axle
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, limit
from ascento_drake.jit.records import Record, clear, layout
from ascento_drake.jit.vectors import Vec3, cross, vec, vec3

RESISTANCE = layout(
    loss=2,  # m/s
    travel=2,  # m that a wheel has rolled since it was blocked.
    moment=(),  # N m: the unexplained pitch moment at a standstill, such as a payload's.
    drag=(),  # N m s / rad, before the dead band.
)

# Times are in units of the time scale T, and speeds in units of g T.
_LOSS_TIME, _STEADY_TIME, _DRAG_TIME = 0.25, 0.3, 0.4
_MOMENT_TIME = 2.0
_ROLLING_SPEED, _DRAG_SPEED = 0.04, 0.1
_BLOCKING_WEIGHT, _BLOCKING_TORQUE = 0.05, 0.15  # The least force of an obstacle: the lower of these two shares.
_STEADY_STEP = 0.1  # Of the weight. A blow is brief and large, so a clipped error ignores it.
_HARMLESS_DRAG = 0.08  # The share of the wheels' torque at the speed g T.


@part
def _moments(loads: Record, centre: Vec3) -> tuple[Vec3, Vec3]:
    """The moments about `centre` that the motion needs: of all but the wheels, and of the wheels."""
    body, wheels = vec3(0.0, 0.0, 0.0), vec3(0.0, 0.0, 0.0)
    for k in range(BODIES):
        moment = cross(vec(loads.kin.com[k]) - centre, vec(loads.force[k])) + vec(loads.torque[k])
        if k == WHEELS[0] or k == WHEELS[1]:
            wheels = wheels + moment
        else:
            body = body + moment
    return body, wheels


@part
def _learn_drag(model: Record, settings: Record, moment: float, state: Record, new: Record) -> None:
    """Drag turns the body along with the wheels: the pitch moment is fitted as a constant plus drag times spin."""
    spin = 0.0
    for side in range(2):
        spin += model.sense[WHEELS[side]] * new.u[U_JOINTS + WHEEL_JOINTS[side]]
    torque, fast = model.torque_limit[2], settings.speed_scale / model.wheel_radius
    error = limit(moment + (new.drag - state.drag) * spin - state.moment, torque)
    slow = (2.0 * _DRAG_SPEED * fast) ** 2
    step = error * new.dt * GRAVITY / (_DRAG_TIME * settings.speed_scale * (spin**2 + slow))
    state.moment += step * slow * _DRAG_TIME / _MOMENT_TIME
    state.drag = max(state.drag + step * spin, 0.0)
    new.drag = max(state.drag - _HARMLESS_DRAG * torque / fast, 0.0)


@part
def forget_resistance(state: Record, new: Record) -> None:
    clear(state.loss)
    clear(new.blocked)
    clear(new.resistance)


@part
def track_resistance(
    model: Record, settings: Record, kin: Record, loads: Record, ahead: Vec3, speeds: Vec3, state: Record, new: Record
) -> None:
    """new.resistance, new.blocked and new.drag. The first two `speeds` are the hubs' along `ahead`."""
    centre = 0.5 * (vec(kin.p[WHEELS[0]]) + vec(kin.p[WHEELS[1]]))
    body, wheels = _moments(loads, centre)
    moment = axle(model, kin, 0) @ body + loads.driving[0] + loads.driving[1]
    lever = vec(loads.kin.com[BASE]) - centre
    push = (moment - state.moment) / math.sqrt(lever @ lever)
    arriving = ahead @ (vec(loads.total) - settings.weight * basis(2)) - push
    turning = vec(new.normal) @ (body + wheels) / settings.track
    T = settings.speed_scale / GRAVITY
    force = min(_BLOCKING_WEIGHT * settings.weight, _BLOCKING_TORQUE * model.torque_limit[2] / model.wheel_radius)
    least = _LOSS_TIME * settings.speed_scale * force / settings.weight
    excesses = (
        loads.traction[0] - 0.5 * arriving + turning - new.resistance[0],
        loads.traction[1] - 0.5 * arriving - turning - new.resistance[1],
    )
    for side in range(2):
        state.loss[side] += new.dt * (GRAVITY * excesses[side] / settings.weight - state.loss[side] / (_LOSS_TIME * T))
        loss, speed = state.loss[side], speeds[side]
        if abs(loss) > least and abs(speed) < 2.0 * abs(loss):
            new.blocked[side] = math.copysign(1.0, loss)
        elif abs(speed) > 2.0 * least:
            new.blocked[side] = 0.0
        state.travel[side] = state.travel[side] + new.dt * new.blocked[side] * speed if new.blocked[side] else 0.0
    # No edge is longer than the wheel's radius. What resists for longer is a slope.
    free = max(state.travel[0], state.travel[1]) > model.wheel_radius or not (new.blocked[0] or new.blocked[1])
    for side in range(2):
        if free and new.contact[side] and not new.slipping[side]:
            speed, excess = speeds[side], excesses[side]
            rolling = speed**4 / (speed**4 + (_ROLLING_SPEED * settings.speed_scale) ** 4)
            new.resistance[side] += (
                rolling * limit(excess, _STEADY_STEP * settings.weight) * new.dt / (_STEADY_TIME * T)
            )
    if new.contact[0] and new.contact[1]:
        _learn_drag(model, settings, moment, state, new)
