"""A log's torque balances: the equations of motion along the five ways in which the rolling robot can move.

The ground's and the loops' forces do no work along these, so they drop out. What is left is linear in the
base's inertia, the springs and friction. Only measurements, commands and torques are read.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ascento_drake.dynamics.closed_form import rolling_dynamics
from ascento_drake.dynamics.equations import ROLLING_MOTION
from ascento_drake.dynamics.four_bar import HIP_JOINTS, MOTOR_JOINTS, NU
from ascento_drake.dynamics.model import BASE, FRICTION_RATE, GRAVITY
from ascento_drake.dynamics.sizes import Q_JOINTS, U_JOINTS
from ascento_drake.estimation.odometry import ODOMETRY_STATE, estimate_by_odometry
from ascento_drake.jit.layouts import blank, table
from ascento_drake.jit.records import Array, size
from ascento_drake.logs.recording import Recording
from ascento_drake.robot.robot import Robot
from ascento_drake.signals import ESTIMATE, MEASUREMENT, STATUS
from ascento_drake.studies.coordinates import HARD_ROWS, LEVEL, SLIP_ROWS
from ascento_drake.systems.control import OdometryEstimator

# Each motor turns alone with the base's pitch held, and the base pitches with all motors held.
BALANCES = ("left hip", "right hip", "left wheel", "right wheel", "pitch")
# Changes to the base's mass, and to its first and second moments about its centre of mass in the model.
MASS, MOMENT, INERTIA, SPRINGS, FRICTION, TERMS = 0, slice(1, 4), slice(4, 10), 10, slice(11, 13), 13
PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))  # The entries of INERTIA.

_MOTORS = U_JOINTS + np.array(MOTOR_JOINTS)
_WINDOW = 1.0  # In the robot's time scales.
_UPRIGHT = 0.7  # rad
_LEVEL = 0.06  # rad of roll. With more, the tyres scrub against each other with forces that no sensor tells.
_SKID = 0.08  # In g: the accelerometer disagrees with the wheels by more if they slip, bump or fly.
_JUMP_TIME = 12.0  # In time scales: so much is left out after a command to jump or to stand up.
_CHUNK = 2000  # ticks


@dataclass(frozen=True)
class Balances:
    """Over each window, `model + terms @ changes` should equal the motors' torques, and zero for the pitch."""

    time: Array  # (n,) of the windows' middles
    model: Array  # (n, 5): what the robot file's model needs without friction, in N m
    terms: Array  # (n, 5, TERMS)
    ticks: Array  # (n, window)
    weights: Array  # (window,)
    tick_times: Array
    commanded: Array  # (ticks, 4)

    def torques(self, delay: float) -> Array:
        """(n, 5): the windows' mean torques, if the motors follow their commands after a delay."""
        late = [np.interp(self.tick_times - delay, self.tick_times, column) for column in self.commanded.T]
        return np.column_stack([*(column[self.ticks] @ self.weights for column in late), np.zeros(len(self.time))])


def _motion(robot: Robot, sensed: Array) -> tuple[Array, Array]:
    """q and u per tick, by odometry. Unlike a filter's, these owe nothing to the masses that are to be found."""
    constants = OdometryEstimator(robot.with_control(lateral_constraint="shared")).constants
    estimates, status, state = np.zeros((len(sensed), size(ESTIMATE))), blank(STATUS), blank(ODOMETRY_STATE)
    for measurement, estimate in zip(sensed, estimates, strict=True):
        estimate_by_odometry.unchecked(*constants, measurement, status, blank(ODOMETRY_STATE), state, estimate)
    found = table(estimates, ESTIMATE)
    return found["q"].copy(), found["u"].copy()


def _base_terms(robot: Robot, R: Array, u: Array, du: Array) -> Array:
    """(n, NU, 10): the generalized force per unit of each of the base's inertial parameters."""
    terms, w, dw, centre = np.zeros((len(u), NU, 10)), u[:, 3:6], du[:, 3:6], R @ robot.model.com[BASE]

    def turning(arm: Array) -> Array:
        return np.cross(dw, arm) + np.cross(w, np.cross(w, arm))

    specific_force = du[:, :3] + turning(centre) + (0.0, 0.0, GRAVITY)
    terms[:, :3, MASS] = specific_force
    for axis in range(3):
        terms[:, :3, MOMENT.start + axis] = turning(R[..., axis])
        terms[:, 3:6, MOMENT.start + axis] = np.cross(R[..., axis], specific_force)
    for column, (i, j) in enumerate(PAIRS, start=INERTIA.start):
        I = R[:, :, None, i] * R[:, None, :, j]
        I = I + I.mT if i != j else I
        terms[:, 3:6, column] = np.einsum("nij,nj->ni", I, dw) + np.cross(w, np.einsum("nij,nj->ni", I, w))
    terms[:, 3:6] += np.cross(centre[:, :, None], terms[:, :3], axis=1)
    return terms


def _per_tick(robot: Robot, q: Array, R: Array, u: Array, du: Array) -> Array:
    """(n, 5, 1 + TERMS): the model's own balances, then the terms."""
    results, model, idle = np.zeros((len(q), size(ROLLING_MOTION))), robot.model, np.zeros(4)
    for arguments in zip(q, u, results, strict=True):
        rolling_dynamics.unchecked(robot.vector, *arguments[:2], idle, LEVEL, 0.0, arguments[2])
    eq, forces = table(results, ROLLING_MOTION)["eq"], np.zeros((len(q), NU, 1 + TERMS))
    forces[..., 0] = np.einsum("nij,nj->ni", eq["M"], du) + eq["bias"]
    terms = forces[..., 1:]
    terms[..., : INERTIA.stop] = _base_terms(robot, R, u, du)
    terms[:, U_JOINTS:, SPRINGS] = model.stiffness * (q[:, Q_JOINTS:] - model.rest_angle)
    terms[:, _MOTORS, FRICTION.start + np.array([0, 0, 1, 1])] = np.tanh(u[:, _MOTORS] / FRICTION_RATE)
    # With these rows the constraints make a square matrix, whose inverse's last columns are the five motions.
    chosen = np.zeros((len(q), len(BALANCES), NU))
    chosen[:, range(4), _MOTORS], chosen[:, 4, 3:6] = 1.0, R[..., 1]
    rows = np.concatenate([eq["W"][:, HARD_ROWS], eq["W"][:, SLIP_ROWS].mean(axis=1, keepdims=True), chosen], axis=1)
    return np.linalg.solve(rows.mT, forces)[:, -len(BALANCES) :]


def _after(events: Array, time: Array) -> Array:
    """Per tick, the time of the last event, or minus infinity."""
    return np.maximum.accumulate(np.where(events, time, -np.inf))


def _rolling_freely(robot: Robot, recording: Recording, q: Array, R: Array) -> Array:
    """Per tick: powered, upright, level, off the end stops, and neither jumping nor sitting."""
    time, command, model = recording.time, recording.command, robot.model
    hips, clear = q[:, Q_JOINTS + np.array(HIP_JOINTS)], 0.7 * model.hip_stop + 0.3 * model.hip_range
    good = np.any(recording.torques.torques != 0.0, axis=1) & (R[:, 2, 2] > np.cos(_UPRIGHT))
    good &= np.abs(R[:, 2, 1]) < _LEVEL
    good &= np.all((hips > clear[:, 0]) & (hips < clear[:, 1]), axis=1)
    busy = _after((command.jump > 0) | (command.stand > 0), time) + _JUMP_TIME * robot.time_scale > time
    return good & ~busy & (_after(command.sit > 0, time) <= _after(command.stand > 0, time))


def torque_balances(robot: Robot, recording: Recording) -> Balances:
    """Averages over overlapping windows, which takes out the noise of differentiating. Bad ones are left out."""
    sensed, commanded, model = recording.measurement, recording.torques.torques, robot.model
    sensed_rows = np.column_stack([sensed[name] for name in MEASUREMENT.names or ()])
    sound = np.all(np.abs(np.c_[sensed_rows[:, 1:], commanded]) < 1e6, axis=1) & (sensed.waiting == 0)
    sound &= np.abs(np.linalg.norm(sensed.orientation, axis=1) - 1.0) < 0.1
    sound &= np.diff(recording.time, prepend=-np.inf) > 0.0
    kept = recording[sound]
    time, length = kept.time, max(round(_WINDOW * robot.time_scale / robot.period), 4)
    weights = np.hanning(length + 2)[1:-1] / np.hanning(length + 2).sum()
    ticks = np.arange(0, len(time) - length, length // 2)[:, None] + np.arange(length)
    balances = np.zeros((len(time), len(BALANCES), 1 + TERMS))
    if len(ticks):
        q, u = _motion(robot, sensed_rows[sound])
        R, du = Rotation.from_quat(q[:, [4, 5, 6, 3]]).as_matrix(), np.gradient(u, time, axis=0)
        good = _rolling_freely(robot, kept, q, R) & (np.diff(time, prepend=time[0]) < 4.0 * robot.period)
        for start in range(0, len(time), _CHUNK):
            at = start + np.flatnonzero(good[start : start + _CHUNK])
            if len(at):
                balances[at] = _per_tick(robot, q[at], R[at], u[at], du[at])
        imu = u[:, :3] + np.cross(u[:, 3:6], R @ model.p_BI)
        felt = np.einsum("nij,nj->ni", R @ model.R_BI, kept.measurement.linear_acceleration) - (0.0, 0.0, GRAVITY)
        skid = np.linalg.norm(weights @ (np.gradient(imu, time, axis=0) - felt)[ticks], axis=1) > _SKID * GRAVITY
        bad = skid | ~good[ticks].all(axis=1)
        ticks = ticks[np.convolve(bad, np.ones(3))[1:-1] == 0]  # Nor their neighbours.
    means = np.array([np.tensordot(weights, balances[window], 1) for window in ticks]).reshape(-1, *balances.shape[1:])
    return Balances(time[ticks] @ weights, means[..., 0], means[..., 1:], ticks, weights, time, kept.torques.torques)
