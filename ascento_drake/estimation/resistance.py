"""What holds the wheels back: a slope under one of them, drag in their drives, or an obstacle.

A wheel's resistance R is the force that its motor puts on the ground less the force that arrives at the robot. The
balances of force along the heading, of moment about the axle and of moment about the ground's normal give it:

    R = traction - (total force - push) / 2 -+ yaw moment / track,    push = unexplained pitch moment / lever

What a wheel meets while it rolls is its steady resistance. The rest is filtered into the speed that it has cost:

    loss' = (R - steady) / mass - loss / T_loss

A wheel is blocked when that loss is large and the wheel is left with less speed than twice the loss.
"""

import math

from ascento_drake.dynamics.kinematics import Kinematics
from ascento_drake.dynamics.model import BASE, GRAVITY, Model
from ascento_drake.dynamics.motors import wheel_motor, wheel_spin
from ascento_drake.dynamics.rolling import axle
from ascento_drake.estimation.loads import Loads
from ascento_drake.estimation.settings import EstimatorSettings
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import agreed, basis, limit, norm, zero
from ascento_drake.jit.records import Array, Out, Record, array, clear
from ascento_drake.jit.vectors import Vec3, cross, vec, vec3
from ascento_drake.signals import Estimate

# Times are in units of the time scale T, and speeds in units of g T.
_LOSS_TIME, _STEADY_TIME, _DRAG_TIME = 0.25, 0.3, 0.4
_MOMENT_TIME, _FORGETTING_TIME = 2.0, 4.0
_ROLLING_SPEED, _DRAG_SPEED = 0.04, 0.1
_BLOCKING_WEIGHT, _BLOCKING_TORQUE = 0.05, 0.15  # The least force of an obstacle: the lower of these two shares.
_PULLING = 0.5  # Of that force. An obstacle cannot pull, so wheels that are held from leaving it are merely sticky.
_STEADY_STEP = 0.1  # Of the weight. A blow is brief and large, so a clipped error ignores it.
_HARMLESS_DRAG = 0.08  # The share of the wheels' torque at the speed g T.


class ResistanceState(Record):
    loss: Array = array(2)  # m/s
    travel: Array = array(2)  # m that a wheel has rolled since it was blocked.
    moment: float  # N m: the unexplained pitch moment at a standstill, such as a payload's.
    drag: float  # N m s / rad, before the dead band.


@part
def _moments(model: Model, loads: Loads, centre: Vec3) -> tuple[Vec3, Vec3]:
    """The moments about `centre` that the motion needs: of all but the wheels, and of the wheels."""
    body, wheels = zero(), zero()
    for k in range(model.bodies):
        moment = cross(vec(loads.com[k]) - centre, vec(loads.force[k])) + vec(loads.torque[k])
        if k == model.wheel[0] or k == model.wheel[1]:
            wheels += moment
        else:
            body += moment
    return body, wheels


@part
def _learn_drag(
    model: Model,
    settings: EstimatorSettings,
    moment: float,
    lost: float,
    state: Out[ResistanceState],
    new: Out[Estimate],
) -> None:
    """Drag turns the body along with the wheels: the pitch moment is fitted as a constant plus drag times spin.

    Drag also costs the force `lost` = moment / radius. A push on the body gives the two opposite signs, and a slope
    gives no moment, so only what both agree on raises the drag.
    """
    spin = wheel_spin(model, 0, new.u) + wheel_spin(model, 1, new.u)
    torque, fast = model.torque_limit[wheel_motor(model, 0)], settings.speed_scale / model.wheel_radius
    ignored, moment = (state.drag - new.drag) * spin, moment - state.moment
    slow = (2.0 * _DRAG_SPEED * fast) ** 2
    rate = new.dt / (settings.time_scale * (spin**2 + slow))
    state.moment += rate * slow * limit(moment - ignored, torque) / _MOMENT_TIME
    error = limit((agreed(moment, model.wheel_radius * lost) if moment * spin > 0.0 else moment) - ignored, torque)
    state.drag = max(state.drag + rate * spin * error / _DRAG_TIME, 0.0)
    new.drag = max(state.drag - _HARMLESS_DRAG * torque / fast, 0.0)


@part
def _detect_blocks(
    model: Model,
    settings: EstimatorSettings,
    excess: Vec3,
    speeds: Vec3,
    state: Out[ResistanceState],
    new: Out[Estimate],
) -> None:
    motor = model.torque_limit[wheel_motor(model, 0)] / model.wheel_radius
    least = _LOSS_TIME * settings.speed_scale * min(_BLOCKING_WEIGHT, _BLOCKING_TORQUE * motor / settings.weight)
    for side in range(2):
        fading = state.loss[side] / (_LOSS_TIME * settings.time_scale)
        state.loss[side] += new.dt * (GRAVITY * excess[side] / settings.weight - fading)
    for side in range(2):
        loss, speed = state.loss[side], speeds[side]
        if abs(loss) > least and abs(speed) < 2.0 * abs(loss):
            new.blocked[side] = math.copysign(1.0, loss)
        elif (abs(speed) > 2.0 * least and not (new.slipping[0] or new.slipping[1])) or (
            (state.loss[0] + state.loss[1]) * new.blocked[side] < -_PULLING * least
        ):
            new.blocked[side] = 0.0
        state.travel[side] = state.travel[side] + new.dt * new.blocked[side] * speed if new.blocked[side] else 0.0


@part
def forget_resistance(state: Out[ResistanceState], new: Out[Estimate]) -> None:
    """For a robot that does not stand on its wheels."""
    clear(state.loss)
    clear(new.blocked)
    clear(new.resistance)


@part
def track_resistance(
    model: Model,
    settings: EstimatorSettings,
    kin: Kinematics,
    loads: Loads,
    ahead: Vec3,
    speeds: Vec3,
    state: Out[ResistanceState],
    new: Out[Estimate],
) -> None:
    """new.resistance, new.blocked and new.drag. The first two `speeds` are the hubs' along `ahead`."""
    centre = 0.5 * (vec(kin.p[model.wheel[0]]) + vec(kin.p[model.wheel[1]]))
    body, wheels = _moments(model, loads, centre)
    moment = axle(model, kin, 0) @ body + loads.driving[0] + loads.driving[1]
    push = (moment - state.moment) / norm(vec(loads.com[BASE]) - centre)
    arriving = ahead @ (vec(loads.total) - settings.weight * basis(2)) - push
    turning = vec(new.normal) @ (body + wheels) / settings.track
    left = loads.traction[0] - 0.5 * arriving + turning - new.resistance[0]
    excess = vec3(left, loads.traction[1] - 0.5 * arriving - turning - new.resistance[1], 0.0)
    _detect_blocks(model, settings, excess, speeds, state, new)
    # No edge is longer than the wheel's radius. What resists for longer is a slope.
    free = max(state.travel[0], state.travel[1]) > model.wheel_radius or not (new.blocked[0] or new.blocked[1])
    for side in range(2):
        if free and new.contact[side] and not new.slipping[side]:
            rolling = speeds[side] ** 4 / (speeds[side] ** 4 + (_ROLLING_SPEED * settings.speed_scale) ** 4)
            step = rolling * limit(excess[side], _STEADY_STEP * settings.weight)
            new.resistance[side] += step * new.dt / (_STEADY_TIME * settings.time_scale)
        elif not free:  # It may have learned some of the obstacle, and would then lean on that for ever.
            new.resistance[side] *= 1.0 - new.dt / (_FORGETTING_TIME * settings.time_scale)
    if new.contact[0] and new.contact[1]:
        _learn_drag(model, settings, moment, loads.traction[0] + loads.traction[1] - arriving - push, state, new)
