"""Joint servos for when the body rests on the ground or is carried, which the whole-body model does not know of."""

import math

from ascento_drake.control.phases import CARRIED, GIVEN_UP, RISING, SETTLING
from ascento_drake.control.ranges import available_torque
from ascento_drake.control.tick import Tick
from ascento_drake.dynamics.legs import posture, set_stroke_rates
from ascento_drake.dynamics.linkage import Linkage, close_loops, leg_motor_joint, set_passive_rates
from ascento_drake.dynamics.model import GRAVITY, Model
from ascento_drake.dynamics.motors import motor_rate, wheel_motor
from ascento_drake.dynamics.pendulum import Pendulum
from ascento_drake.dynamics.sizes import NQ, NU, Q_JOINTS, U_JOINTS
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import add_scaled, clip, dot, limit
from ascento_drake.jit.records import Array, Out, Record, array, clear, copy
from ascento_drake.signals import Solution

_BRAKE = 60.0  # 1/s: the rate at which the wheel motors' damping would stop a free wheel.
_TIP, _TIP_TIME = 0.1, 0.5  # rad and s: settling starts by leaning this far towards the knees, for at most so long.
_RISE_FREQUENCY, _RISE_DAMPING = 12.0, 0.8  # rad/s, and its ratio
_HOLD_FREQUENCY, _HOLD_DAMPING = 30.0, 0.6  # Of a carried leg. The frequency may be up to twice this.
_POSTURE_FREQUENCY = 45.0  # rad/s, of all but the extension of a leg with several motors.
_SOFTER_KP, _SOFTER_KD, _CARRIED_WEIGHT = 0.5, 0.3, 0.8  # Shares of the height task's, since the body may be resting.
_LEAST_AUTHORITY = 0.2  # Of a wheel's torque over the pitch, per that on a fixed axle.
_TOP_SPIN = 2.8  # In units of settings.spin_range.


class GroundedWork(Record):
    q: Array = array(NQ)
    linkage: Linkage
    motion: Array = array(NU)  # A u that keeps the loops closed.
    acceleration: Array = array(NU)
    force: Array = array(NU)  # What the leg's joints are to give.


@part
def _inertial_force(model: Model, tick: Tick, acceleration: Array, force: Out[Array]) -> None:
    """force += M acceleration, for the joints under a base that is held still."""
    for i in range(U_JOINTS, model.nu):
        force[i] += dot(tick.eq.M[i], acceleration, model.nu)


@part
def _push_on_ground(model: Model, tick: Tick, side: int, work: Out[GroundedWork]) -> None:
    """A PD law on the leg's height, with the springs and the weight along the leg taken off."""
    now, path, gains, p = tick.now, tick.reference.height, tick.settings.height, tick.pendulum
    for joint in range(model.joints):
        work.force[U_JOINTS + joint] = model.stiffness[joint] * (now.q[Q_JOINTS + joint] - model.rest_angle[joint])
    acceleration = _SOFTER_KP * gains.kp * (path[0] - now.leg_height[side])
    acceleration += _SOFTER_KD * gains.kd * (path[1] - now.leg_rate[side])
    weight = _CARRIED_WEIGHT * GRAVITY * max(math.cos(p.pitch), 0.0)
    add_scaled(work.force, 0.5 * p.mass * (acceleration + weight), tick.height[side].row, model.nu)


@part
def _hang(model: Model, tick: Tick, side: int, work: Out[GroundedWork]) -> float:
    """Holds a carried robot's leg. Returns the force on its wheel that this resists."""
    now, motion = tick.now, work.motion
    clear(motion)
    set_stroke_rates(model, side, now.leg_height[side], work.linkage, motion)
    lever = dot(tick.height[side].row, motion, model.nu)
    lever = 1.0 if now.singular[side] else lever
    clear(work.force)
    _inertial_force(model, tick, motion, work.force)
    mass = dot(motion, work.force, model.nu) / lever**2
    # As stiff as it must be to carry the robot within half of the stroke, if the leg's own mass allows that.
    needed = math.sqrt(tick.pendulum.total_mass * GRAVITY / (mass * tick.settings.stroke))
    f, error = clip(needed, _HOLD_FREQUENCY, 2.0 * _HOLD_FREQUENCY), tick.reference.height[0] - now.leg_height[side]
    acceleration = f * (f * error - 2.0 * _HOLD_DAMPING * now.leg_rate[side])
    for i in range(model.nu):
        work.force[i] = tick.eq.bias[i] + work.force[i] * acceleration / lever
    return mass * acceleration


@part
def _keep_posture(model: Model, tick: Tick, side: int, work: Out[GroundedWork]) -> None:
    """Makes a leg with several motors move along its stroke alone, as a four-bar does by itself."""
    now, f = tick.now, _POSTURE_FREQUENCY
    clear(work.acceleration)
    for motor in range(model.leg_motors):
        joint = leg_motor_joint(model, side, motor)
        angle, change = posture(model, side, motor, now.leg_height[side])
        error, rate = angle - now.q[Q_JOINTS + joint], now.u[U_JOINTS + joint] - change * now.leg_rate[side]
        work.acceleration[U_JOINTS + joint] = f * (f * error - 2.0 * _HOLD_DAMPING * rate)
    set_passive_rates(model, side, work.linkage, work.acceleration)
    _inertial_force(model, tick, work.acceleration, work.force)


@part
def _leg_torques(model: Model, tick: Tick, side: int, work: Out[GroundedWork], found: Out[Solution]) -> None:
    copy(work.q, tick.now.q)
    close_loops(model, side, work.q, work.linkage)
    if tick.reference.phase == CARRIED:
        found.normal_force[side] = _hang(model, tick, side, work)
    else:
        clear(work.force)
        _push_on_ground(model, tick, side, work)
    if model.leg_motors > 1:
        _keep_posture(model, tick, side, work)
    for motor in range(model.leg_motors):  # By virtual work.
        clear(work.motion)
        work.motion[U_JOINTS + leg_motor_joint(model, side, motor)] = 1.0
        set_passive_rates(model, side, work.linkage, work.motion)
        found.torques[side * model.leg_motors + motor] = dot(work.motion, work.force, model.nu)


@part
def _torque_for(p: Pendulum, pitch_acceleration: float) -> float:
    """The torque on each wheel that gives the rigid pendulum a pitch acceleration."""
    ml, r = p.mass * p.length, p.wheel_radius
    coupling, rolling = ml * math.cos(p.pitch), p.total_mass + p.wheel_inertia / r**2
    toppling = ml * math.sin(p.pitch) * (GRAVITY - coupling * p.pitch_rate**2 / rolling)
    authority = max(1.0 + coupling / (rolling * r), _LEAST_AUTHORITY)
    return 0.5 * (toppling - (p.rigid_inertia - coupling**2 / rolling) * pitch_acceleration) / authority


@part
def _wheel_torque(model: Model, tick: Tick, side: int) -> float:
    """The wheels brake, or tip the robot onto its knees, or drive it under its centre of mass."""
    p, settings, phase = tick.pendulum, tick.settings, tick.reference.phase
    rate = motor_rate(model, wheel_motor(model, side), tick.now.u)
    tipping = phase == SETTLING and settings.knees * p.pitch < _TIP and tick.reference.phase_time < _TIP_TIME
    if not (tipping or phase == RISING):
        return -_BRAKE * 0.5 * p.wheel_inertia * rate
    target = settings.knees * 2.0 * _TIP if tipping else 0.0
    wanted = _RISE_FREQUENCY * (_RISE_FREQUENCY * (target - p.pitch) - 2.0 * _RISE_DAMPING * p.pitch_rate)
    grip = 0.5 * p.wheel_radius * p.total_mass * GRAVITY * settings.friction
    torque = model.sense[model.wheel[side]] * limit(_torque_for(p, wanted), grip)
    # While the body takes some of the weight, a wheel may slip. It must not run away.
    return torque * clip(_TOP_SPIN - math.copysign(1.0, torque) * rate / settings.spin_range, 0.0, 1.0)


@part
def grounded_torques(model: Model, tick: Tick, work: Out[GroundedWork], found: Out[Solution]) -> None:
    """The torques in the phases from `SETTLING` on."""
    for side in range(2):
        _leg_torques(model, tick, side, work, found)
        found.torques[wheel_motor(model, side)] = _wheel_torque(model, tick, side)
    for motor in range(model.motors):
        least, most = available_torque(model, tick, motor, -1.0), available_torque(model, tick, motor, 1.0)
        found.torques[motor] = 0.0 if tick.reference.phase == GIVEN_UP else clip(found.torques[motor], least, most)
