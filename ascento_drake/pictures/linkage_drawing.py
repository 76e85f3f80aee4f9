"""Draws a robot's left leg from the side over its stroke, as a figure or as text. Forwards is to the right."""

import itertools
from pathlib import Path

import numpy as np

from ascento_drake.jit.records import Array
from ascento_drake.legs.stroke import hinges, transmission
from ascento_drake.pictures.figures import new_figure, save_figure
from ascento_drake.pictures.plots import check_output
from ascento_drake.robot.robot import Robot, hip_statics

_LINKS = {"base": "0.55", "thigh": "C0", "rod": "C2", "shank": "C1"}
_ROWS = 19


def _pose(robot: Robot, height: float) -> dict[str, Array]:
    """Each link's hinges as forwards + i upwards, from the hip."""
    at = hinges(robot.model, 0, np.interp([height], *robot.stroke[0].T))
    pin, inner, knee, hub = (1j * np.conj(p) for p in (at.pin, at.inner[0], at.knee[0], at.hub[0]))
    points = {"base": [0j, pin], "thigh": [0j, inner], "rod": [pin, knee], "shank": [knee, inner, hub]}
    return {name: np.array(line) for name, line in points.items()}


def _heights(robot: Robot) -> tuple[float, float, float]:
    return robot.height_range[0], robot.standing_height, robot.height_range[1]


def _rim(robot: Robot, hub: complex) -> Array:
    return hub + robot.wheel_radius * np.exp(1j * np.linspace(0.0, 2.0 * np.pi, 73))


def linkage_text(robot: Robot, width: int = 78) -> str:
    """The lowest, standing and highest pose side by side, on one ground line."""
    poses = [_pose(robot, height) for height in _heights(robot)]
    points = np.hstack([np.hstack([*pose.values(), _rim(robot, pose["shank"][-1])]) for pose in poses])
    columns, top = width // 3, robot.height_range[1] + points.imag.max()
    step = max(top / (_ROWS - 1), 2.0 * np.ptp(points.real) / (columns - 3))  # A character is twice as high as wide.
    grid = np.full((round(top / step) + 1, 3 * columns), " ")
    grid[0] = "_"
    for panel, (height, pose) in enumerate(zip(_heights(robot), poses, strict=True)):
        hub = pose["shank"][-1]
        marks = [(_rim(robot, hub), ".")]
        for start, end in (pair for name in list(_LINKS)[1:] for pair in itertools.pairwise(pose[name])):
            count = int(max(2.0 * abs((end - start).real), abs((end - start).imag)) / step) + 2
            marks.append((np.linspace(start, end, count), "-/|\\"[round(np.angle(end - start) / (np.pi / 4)) % 4]))
        marks += [(np.hstack(list(pose.values())), "o"), (np.array([0j]), "H"), (np.array([hub]), "W")]
        for line, mark in marks:
            rows = np.clip(np.rint((line.imag + height) / step).astype(int), 0, len(grid) - 1)
            grid[rows, panel * columns + np.rint(2.0 * (line.real - points.real.min()) / step).astype(int)] = mark
    captions = "".join(f"{height:.3f} m".ljust(columns) for height in _heights(robot))
    return "\n".join(line.rstrip() for line in [*map("".join, grid[::-1]), captions]).strip("\n")


def plot_linkage(robot: Robot, path: Path) -> None:
    """The leg in three poses with the hub's path, and holding torque and transmission angle against height."""
    path, heights = check_output(path), np.linspace(*robot.height_range, 41)
    figure, axes = new_figure(2, 2, (11.0, 6.5))
    for axis in axes[:, 0]:
        axis.remove()
    leg, (torque, angle) = figure.add_subplot(axes[0, 1].get_gridspec()[:, 0]), axes[:, 1]
    for height, bold in zip(_heights(robot), (False, True, False), strict=True):
        pose, alpha = _pose(robot, height), 1.0 if bold else 0.25
        for name, line in pose.items():
            style = {"color": _LINKS[name], "alpha": alpha, "linewidth": 3, "markerfacecolor": "white"}
            leg.plot(line.real, line.imag, "o-", label=name if bold else None, **style)
        rim = _rim(robot, pose["shank"][-1])
        leg.plot(rim.real, rim.imag, color="0.2", alpha=alpha)
    travel = np.array([_pose(robot, height)["shank"][-1] for height in heights])
    com = _pose(robot, robot.standing_height)["shank"][-1] + robot.pendulum()[1] @ [1.0, 0.0, 1j]
    leg.plot(travel.real, travel.imag, "--", color="C3", label="path of the hub")
    leg.plot(com.real, com.imag, "k+", markersize=12, label="centre of mass, without wheels")
    leg.set(xlabel="forwards from the hip (m)", ylabel="upwards from the hip (m)")
    leg.set_aspect("equal", "datalim")
    figure.legend(*leg.get_legend_handles_labels(), loc="outside lower left", ncols=6, frameon=False)

    holding = np.abs([hip_statics(robot, height)[1] for height in heights])
    for side, (name, dashes) in enumerate((("left", "-"), ("right", "--"))):
        sines = transmission(robot.model, side, np.interp(heights, *robot.stroke[side].T))
        torque.plot(heights, holding[:, side], dashes, label=name)
        angle.plot(heights, np.degrees(np.arcsin(np.minimum(sines, 1.0))), dashes)
    torque.axhline(robot.torque_limits[:2].min(), color="C3", label="limit")
    for axis in (torque, angle):
        axis.axvline(robot.standing_height, color="0.45", linestyle=":", label="standing")
    torque.set(ylabel="holding torque per hip (N m)", ylim=(0.0, None))
    torque.legend(fontsize="small")
    angle.set(xlabel="height (m)", ylabel="shank to rod (degrees; 0 is dead)", ylim=(0.0, 95.0))
    figure.suptitle(f"{robot.name}: {robot.mass:.3g} kg")
    save_figure(figure, path, dpi=100)
