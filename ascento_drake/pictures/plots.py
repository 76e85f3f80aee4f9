"""Draws a run, from a simulation or from hardware."""

import os
from typing import Any

import numpy as np

from ascento_drake.errors import InputError
from ascento_drake.logs.recording import Recording
from ascento_drake.pictures.figures import check_output, new_figure, save_figure

MOST_POINTS = 20_000
_WANTED = {"color": "0.45", "linestyle": "--", "linewidth": 1.0}


def _estimates(run: Recording) -> dict[str, Any]:
    """By the names that `motion` has. A controller of one's own may give none."""
    found = {"pitch": run.balance.pitch} if "balance" in run else {}
    if "estimate" in run:
        now, (w, x, y, z) = run.estimate, run.estimate.q[:, 3:7].T
        roll = np.arcsin(np.clip(2 * (y * z + w * x), -1, 1))
        found |= {"speed": now.speed, "yaw_rate": now.u[:, 5], "roll": roll, "height": now.leg_height.mean(axis=1)}
    return found


def _references(run: Recording) -> dict[str, Any]:
    if "reference" not in run:
        return {}
    wanted = run.reference
    return {
        "speed": wanted.speed,
        "yaw_rate": wanted.yaw[:, 1],
        "roll": wanted.roll[:, 0],
        "height": wanted.height[:, 0],
    }


def plot_run(recording: Recording, path: str | os.PathLike[str], title: str = "") -> None:
    """Speed, angles, height and torques against their references; true values where the run has them."""
    path = check_output(path)
    if not len(recording):
        raise InputError("There is nothing to plot: the run ended before its first tick.")
    run = recording[:: max(len(recording) // MOST_POINTS, 1)]
    t, simulated = run.time, "motion" in run
    figure, axes = new_figure(4, 2, (12.0, 9.0), sharex=True)
    (speed, yaw), (pitch, roll), (height, force), (hips, wheels) = axes
    panels = [
        (speed, "speed (m/s)", "speed"),
        (yaw, "yaw rate (rad/s)", "yaw_rate"),
        (pitch, "pendulum pitch (rad)", "pitch"),
        (roll, "roll (rad)", "roll"),
        (height, "height (m)", "height"),
    ]
    estimates, references = _estimates(run), _references(run)
    for axis, label, name in panels:
        if name in estimates:
            axis.plot(t, estimates[name], color="C1", linewidth=1.0, label="estimated")
        if simulated:
            axis.plot(t, run.motion[name], color="C0", linewidth=1.2, label="true")
        if name in references:
            axis.plot(t, references[name], label="reference", **_WANTED)
        axis.set_ylabel(label)
    normal = run.truth.contact_force[:, :, 2] if simulated else run.solution.normal_force
    pairs = [
        (force, "vertical force (N)" if simulated else "planned normal force (N)", normal),
        (hips, "hip torque (N m)", run.torques.torques[:, :2]),
        (wheels, "wheel torque (N m)", run.torques.torques[:, 2:]),
    ]
    for axis, label, values in pairs:
        axis.plot(t, values[:, 0], color="C2", linewidth=1.0, label="left")
        axis.plot(t, values[:, 1], color="C4", linewidth=1.0, label="right", alpha=0.8)
        axis.set_ylabel(label)
    for axis in (speed, force):
        axis.legend(loc="best", fontsize="small")
    for axis in (hips, wheels):
        axis.set_xlabel("time (s)")
    figure.suptitle(title)
    save_figure(figure, path, dpi=100)
