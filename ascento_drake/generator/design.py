"""A robot given by link lengths and masses alone, and the sketch of its leg.

Points in the leg's plane are complex numbers, forwards + i downwards, from the hip. A link's argument is
then its pitch about the left-pointing axis.
"""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Annotated, Any, Literal

import numpy as np

from ascento_drake.description.file import Torque
from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.files.schema import Angle, Length, Mass, Place, Range
from ascento_drake.jit.records import Array
from ascento_drake.legs.linkage import close_linkage
from ascento_drake.legs.stroke import runs

BASE_SIZE = (0.8, 0.5)  # The base's length and height, in thighs.
HINGE_RADIUS = 0.07  # in thighs


@dataclass(frozen=True)
class Design:
    """`ascento new --help` describes the fields."""

    thigh: Length
    shank: Length
    knee: Length
    rod: Length
    pin: Length
    wheel_radius: Length
    track: Length
    base_mass: Mass
    thigh_mass: Mass
    shank_mass: Mass
    rod_mass: Mass
    wheel_mass: Mass
    hip_torque: Torque
    wheel_torque: Torque
    pin_angle: Angle = 0.785
    knees: Literal["backwards", "forwards"] = "backwards"
    spring: Annotated[float, Range(0.0, 1.5)] = 0.0

    @property
    def mass(self) -> float:
        return self.base_mass + 2.0 * (self.thigh_mass + self.shank_mass + self.rod_mass + self.wheel_mass)


@dataclass(frozen=True)
class Sketch:
    """The leg's hinges at an odd number of poses from crouched to tall. The middle one is standing."""

    pin: complex
    inner: Array
    knee: Array
    hub: Array

    @property
    def middle(self) -> int:
        return len(self.hub) // 2

    @property
    def hip_angles(self) -> Array:
        return np.angle(self.inner / self.inner[self.middle])

    @property
    def inner_angles(self) -> Array:
        turn = (self.hub - self.inner) / self.inner
        return np.angle(turn / turn[self.middle])


def _hinges(design: Design, below_horizontal: Array) -> tuple[Sketch, Array]:
    pin = -design.pin * np.exp(1j * design.pin_angle)
    links = {name: (getattr(design, key), 0.0) for name, key in (("thigh", "thigh"), ("shank", "knee"), ("rod", "rod"))}
    linkage: Any = SimpleNamespace(**links, pin=(pin.real, pin.imag), branch=-1.0, centre=(0.0, 0.0))
    to_knee, *_, transmission = close_linkage(linkage, np.pi - below_horizontal)
    inner, along = -design.thigh * np.exp(-1j * below_horizontal), np.exp(1j * to_knee)
    points = [pin, inner, inner + design.knee * along, inner - design.shank * along]
    return Sketch(*(-np.conj(p) if design.knees == "forwards" else p for p in points)), transmission


def sketch(design: Design, place: Place = Place("")) -> Sketch:
    """The stroke: clear of dead points and of the ground, with the hub moving down more than sideways."""
    angles = np.linspace(-0.5, 1.5, 401)
    leg, transmission = _hinges(design, angles)
    ground, travel = leg.hub.imag + design.wheel_radius, np.gradient(leg.hub, angles)
    good = (transmission > 0.4) & (travel.imag > np.maximum(np.abs(travel.real), 0.3 * design.thigh))
    good &= ground > np.maximum(leg.inner.imag, leg.knee.imag) + 3.0 * HINGE_RADIUS * design.thigh
    good &= (ground > 0.65 * design.thigh) & (leg.hub.imag > 0.35 * design.thigh)
    stroke = max((angles[run] for run in runs(good)), key=len, default=angles[:0])
    if len(stroke) < 20:
        raise place.error(
            "with these lengths the linkage cannot close, or does not move the wheel up and down under the hip. "
            "Proportions that work: thigh 1, shank 1, knee 0.27, rod 1.02, pin 0.49."
        )
    return _hinges(design, np.linspace(stroke[0], stroke[-1], 41))[0]


def weight_torques(design: Design, leg: Sketch) -> Array:
    """What each hip must give against gravity alone, over the stroke."""
    below_hip = design.thigh_mass * leg.inner + design.shank_mass * (leg.knee + leg.hub)
    below_hip += design.rod_mass * (leg.pin + leg.knee) + 2.0 * design.wheel_mass * leg.hub
    return 0.5 * GRAVITY * np.gradient((design.mass * leg.hub - below_hip).imag, leg.hip_angles)


def spring(design: Design, leg: Sketch) -> tuple[float, float]:
    """Stiffness and rest angle of a spring at the inner joint, wound by 2 rad when standing."""
    torque = (weight_torques(design, leg) / np.gradient(leg.inner_angles, leg.hip_angles))[leg.middle]
    return float(design.spring * abs(torque) / 2.0), float(2.0 * np.sign(torque))
