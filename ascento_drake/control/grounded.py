"""Joint servos for when the body rests on the ground or is carried, which the whole-body model does not know of."""

import math

from ascento_drake.control.phases import CARRIED, GIVEN_UP, RISING, SETTLING
from ascento_drake.control.problem import HEIGHT, ROLL, YAW
from ascento_drake.control.tasks import leg_row
from ascento_drake.dynamics.kinematics import follow_hip
from ascento_drake.dynamics.model import GRAVITY, HIP_JOINTS, JOINTS, NQ, Q_JOINTS, U_JOINTS, WHEEL_JOINTS, WHEELS
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import clip, dot, limit
from ascento_drake.jit.records import Array, Record, clear, copy

_BRAKE = 60.0  # 1/s: the rate at which the wheel motors' damping would stop a free wheel.
_TIP = 0.1  # rad: settling starts by leaning this far towards the knees.
_RISE_FREQUENCY = 12.0  # rad/s
_HOLD_FREQUENCY = 30.0  # rad/s
_TOP_SPIN = 2.8  # In units of settings.spin_range.


@part
def _leg_motion(model: Record, side: int, now: Record, problem: Record) -> tuple[Array, float]:
    """u for a unit rate of one hip, and the leg's extension per radian."""
    row, motion, q = problem.A[ROLL], problem.A[YAW], problem.eq.drift[:NQ]  # Free to use: no hierarchy is solved.
    leg_row(model, problem.eq.kin, side, row)
    clear(motion)
    copy(q, now.q)
    motion[U_JOINTS + HIP_JOINTS[side]] = 1.0
    follow_hip(model, side, q, motion)
    return motion, dot(row, motion)


@part
def _hanging_leg(
    model: Record, settings: Record, side: int, now: Record, reference: Record, pendulum: Record, problem: Record
) -> tuple[float, float]:
    """The torque that holds a carried robot's leg, and the force on its wheel that this torque resists."""
    motion, lever = _leg_motion(model, side, now, problem)
    mass = 0.0
    for i in range(U_JOINTS, len(motion)):
        mass += motion[i] * dot(problem.eq.M[i], motion) / lever**2
    # As stiff as it must be to carry the robot within half of the stroke, if the leg's own mass allows that.
    needed = math.sqrt(pendulum.total_mass * GRAVITY / (mass * settings.stroke))
    frequency = clip(needed, _HOLD_FREQUENCY, 2.0 * _HOLD_FREQUENCY)
    force = mass * frequency * (frequency * (reference.height[0] - now.leg_height[side]) - 1.2 * now.leg_rate[side])
    return dot(motion, problem.eq.bias) + lever * force, force


@part
def _hip_torque(
    model: Record, settings: Record, side: int, now: Record, reference: Record, pendulum: Record, problem: Record
) -> float:
    """A PD law on the leg's extension, with the springs and the weight along the leg taken off."""
    motion, lever = _leg_motion(model, side, now, problem)
    springs = 0.0
    for joint in range(JOINTS):
        springs += (
            model.stiffness[joint] * (now.q[Q_JOINTS + joint] - model.rest_angle[joint]) * motion[U_JOINTS + joint]
        )
    error = reference.height[0] - now.leg_height[side]
    acceleration = 0.5 * settings.kp[HEIGHT] * error + 0.3 * settings.kd[HEIGHT] * (
        reference.height[1] - now.leg_rate[side]
    )
    weight = GRAVITY * max(math.cos(pendulum.pitch), 0.0)
    return springs + 0.5 * pendulum.mass * (acceleration + 0.8 * weight) * lever


@part
def _torque_for(p: Record, pitch_acceleration: float) -> float:
    """The torque on each wheel that gives the rigid pendulum a pitch acceleration."""
    ml, r = p.mass * p.length, p.wheel_radius
    coupling, rolling = ml * math.cos(p.pitch), p.total_mass + p.wheel_inertia / r**2
    toppling = ml * math.sin(p.pitch) * (GRAVITY - coupling * p.pitch_rate**2 / rolling)
    return (
        0.5
        * (toppling - (p.inertia - coupling**2 / rolling) * pitch_acceleration)
        / max(1.0 + coupling / (rolling * r), 0.2)
    )


@part
def grounded_torques(
    model: Record, settings: Record, now: Record, reference: Record, pendulum: Record, problem: Record, found: Record
) -> None:
    """The legs fold. The wheels brake, or tip the robot onto its knees, or drive it under its centre of mass."""
    p, knees, torques = pendulum, settings.knees, found.torques
    target = 0.0 if reference.phase == RISING else knees * 2.0 * _TIP
    driving = reference.phase == RISING or (
        reference.phase == SETTLING and knees * p.pitch < _TIP and reference.phase_time < 0.5
    )
    wanted = _RISE_FREQUENCY * (_RISE_FREQUENCY * (target - p.pitch) - 1.6 * p.pitch_rate)
    grip = 0.5 * p.wheel_radius * p.total_mass * GRAVITY * settings.friction
    for side in range(2):
        if reference.phase == CARRIED:
            torques[side], found.normal_force[side] = _hanging_leg(model, settings, side, now, reference, p, problem)
        else:
            torques[side] = _hip_torque(model, settings, side, now, reference, p, problem)
        if driving:
            torque = model.sense[WHEELS[side]] * limit(_torque_for(p, wanted), grip)
            # While the body takes some of the weight, a wheel may slip. It must not run away.
            spin = math.copysign(1.0, torque) * now.u[U_JOINTS + WHEEL_JOINTS[side]] / settings.spin_range
            torques[2 + side] = torque * clip(_TOP_SPIN - spin, 0.0, 1.0)
        else:
            torques[2 + side] = -_BRAKE * 0.5 * p.wheel_inertia * now.u[U_JOINTS + WHEEL_JOINTS[side]]
    for motor in range(4):
        least, most = problem.torque_range[motor, 0], problem.torque_range[motor, 1]
        torques[motor] = 0.0 if reference.phase == GIVEN_UP else clip(torques[motor], least, most)
