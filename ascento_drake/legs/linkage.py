"""The four-bar's closed-form assembly. It takes one angle in a kernel, or an array of them in Python."""

from typing import Any

import numpy as np

from ascento_drake.jit.compile import part
from ascento_drake.jit.records import Array, Record


@part
def planar(pair: Array) -> complex:
    return complex(pair[0], pair[1])


@part
def close_linkage(linkage: Record, thigh_angle: Any) -> tuple[Any, Any, Any, Any, Any]:
    """Angles of shank and rod, their rates per unit of the thigh's, and the sine of the angle between them.

    All angles are about the left-pointing axis, from the zero pose, relative to the base. The sine goes to
    zero at a dead point. Past one the links do not reach, and the result is the nearest, stretched pose.
    """
    shank_0, rod_0 = planar(linkage.shank), planar(linkage.rod)
    thigh = planar(linkage.thigh) * (np.cos(thigh_angle) + 1j * np.sin(thigh_angle))
    # The knee is where the circles about the inner joint and about the pin meet.
    gap = planar(linkage.pin) - thigh
    distance = np.abs(gap)
    along = (distance**2 + abs(shank_0) ** 2 - abs(rod_0) ** 2) / (2.0 * distance)
    across = linkage.branch * np.sqrt(np.maximum(abs(shank_0) ** 2 - along**2, 1e-12 * distance**2))
    shank = (along + 1j * across) * gap * (1.0 / distance)
    rod = shank - gap
    # Differentiate thigh + shank = pin + rod, and cross it with the rod and with the shank.
    area = (shank * np.conj(rod)).imag
    return (
        _angle_near(shank * np.conj(shank_0), linkage.centre[0]),
        _angle_near(rod * np.conj(rod_0), linkage.centre[1]),
        -(thigh * np.conj(rod)).imag / area,
        -(thigh * np.conj(shank)).imag / area,
        np.abs(area / (shank_0 * rod_0)),
    )


@part
def _angle_near(z: Any, centre: float) -> Any:
    angle = np.arctan2(z.imag, z.real)
    return angle + 2.0 * np.pi * np.rint((centre - angle) / (2.0 * np.pi))
