"""Fits the base's mass and centre of mass, the springs and the motors' friction to a log."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ascento_drake.dynamics.model import BASE, GRAVITY
from ascento_drake.errors import InputError
from ascento_drake.jit.layouts import blank, fields, layout, pack
from ascento_drake.jit.records import Array
from ascento_drake.logs.recording import Recording
from ascento_drake.robot.robot import Robot, hip_statics
from ascento_drake.studies.balances import FRICTION, INERTIA, MASS, MOMENT, SPRINGS, TERMS, Balances, torque_balances

# The centre of mass is in the base frame: forwards, left and up from the middle of the hips.
_REPORTED = {"base_mass": "kg", "com_forward": "m", "com_left": "m", "com_up": "m", "spring_factor": ""}
_REPORTED |= {"hip_friction": "N m", "wheel_friction": "N m"}
# The rest is fitted too, or it would bias the answer and make it seem surer than it is.
_UNKNOWNS = layout(mass=(), com=3, springs=(), friction=2, inertia=6, delay=(), offsets=5)

LEAST_TIME = 2.0  # s
MOST_MISFIT = 0.05  # With more, the model does not explain the log, and nothing counts as determined.
_LEAST_ERROR = 0.002  # Of each balance's scale: no model is better than this, however still the robot stands.
_CORRELATION = 4.0  # So many windows in a row count as one.


@dataclass(frozen=True)
class Parameter:
    """One fitted quantity, with its uncertainty."""

    unit: str
    old: float  # The robot file's.
    value: float
    error: float  # Two standard deviations.
    tolerance: float  # The largest error with which it counts as determined.

    @property
    def determined(self) -> bool:
        return self.error < self.tolerance


@dataclass(frozen=True)
class Fit:
    """The fitted parameters, and how well the old and the new model explain the torques."""

    parameters: dict[str, Parameter]
    seconds: float  # Of the log that could be used.
    misfit: float  # The torques' median error over their scale, in the worst balance.
    old_misfit: float
    # Per window and balance, in N m:
    time: Array
    torques: Array
    old_model: Array
    new_model: Array


def _scales(robot: Robot) -> Array:
    """Per balance, in N m: half the robot's weight on the motor's lever, and all of it on the wheel's radius."""
    levers = np.abs(hip_statics(robot, robot.standing_height)[0])
    return 0.5 * robot.mass * GRAVITY * np.r_[levers, np.array([1.0, 1.0, 2.0]) * robot.wheel_radius]


def _needed(robot: Robot, balances: Balances, unknowns: Array) -> Array:
    """The torques that a robot with these values needs for the log's motion."""
    x, changes, model = fields(unknowns, _UNKNOWNS), np.zeros(TERMS), robot.model
    changes[MASS], changes[MOMENT] = x.mass - model.mass[BASE], x.mass * (x.com - model.com[BASE])
    changes[INERTIA], changes[SPRINGS], changes[FRICTION] = x.inertia, x.springs - 1.0, x.friction
    return balances.model + balances.terms @ changes + x.offsets


def identify(robot: Robot, recording: Recording) -> Fit:
    """Robust least squares on the torque balances, with the robot file's values as a weak prior."""
    balances, model, scales = torque_balances(robot, recording), robot.model, _scales(robot)
    seconds = len(balances.time) * (len(balances.weights) // 2) * robot.period
    if seconds < LEAST_TIME:
        raise InputError(
            f"The log has {seconds:.1f} s of balancing with both wheels rolling on level ground, and the fit needs "
            f"{LEAST_TIME:g} s. Record the scenario 'excite'."
        )
    mass, height, frictions = model.mass[BASE], robot.standing_height, scales[[0, 2]]
    old = pack(_UNKNOWNS, mass=mass, com=model.com[BASE], springs=1.0, friction=model.motor_friction[[0, 2]])
    # An offset in the pitch's balance is a tilted IMU. One in a hip's is a spring's preload, or a motor's error.
    tilt = 0.002 * robot.mass * GRAVITY * height
    spread = pack(
        _UNKNOWNS,
        mass=mass,
        com=0.5 * height,
        springs=1.0,
        friction=0.2 * frictions,
        inertia=0.1 * mass * height**2,
        delay=0.02,
        offsets=[*(0.01 * scales[:4]), tilt],
    )

    def errors(unknowns: Array) -> Array:
        return _needed(robot, balances, unknowns) - balances.torques(fields(unknowns, _UNKNOWNS).delay)

    def weighted(steps: Array, weights: Array) -> Array:
        return np.r_[(weights * errors(old + spread * steps)).ravel(), steps]

    steps, weights = blank(_UNKNOWNS), 1.0 / (_LEAST_ERROR * scales)
    for _ in range(5):  # Each balance is weighted by its own noise, and a window by how little it stands out.
        result = least_squares(weighted, steps, args=(weights,), method="lm")
        steps, left = result.x, errors(old + spread * result.x)
        noise = np.hypot(1.48 * np.median(np.abs(left), axis=0), _LEAST_ERROR * scales)
        outlying = np.max(np.abs(left) / (3.0 * noise), axis=1, keepdims=True)
        weights = 1.0 / (noise * np.sqrt(_CORRELATION * (1.0 + outlying**4)))
    new, deviations = old + spread * steps, spread * np.sqrt(np.diag(np.linalg.inv(result.jac.T @ result.jac)))
    found = fields(new, _UNKNOWNS)
    found.friction = np.maximum(found.friction, 0.0)

    tolerances = [0.03 * abs(found.mass), *[0.015 * height] * 3, 0.05, *(0.005 * frictions)]
    torques, before, after = balances.torques(found.delay), _needed(robot, balances, old), _needed(robot, balances, new)
    misfits = [float(np.max(np.median(np.abs(m - torques), axis=0) / scales)) for m in (after, before)]
    if misfits[0] > MOST_MISFIT:
        tolerances = [0.0] * len(tolerances)
    columns = zip(_REPORTED.items(), old.tolist(), new.tolist(), (2 * deviations).tolist(), tolerances, strict=False)
    parameters = {name: Parameter(unit, *map(float, values)) for (name, unit), *values in columns}
    if not model.stiffness.any():
        del parameters["spring_factor"]
    return Fit(parameters, seconds, misfits[0], misfits[1], balances.time, torques, before, after)
