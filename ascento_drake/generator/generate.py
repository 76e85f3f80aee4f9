"""Writes a URDF and a robot file for a `Design`, and draws seeded random designs."""

import dataclasses
import os
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ascento_drake.dynamics.model import GRAVITY
from ascento_drake.errors import InputError
from ascento_drake.files.schema import Place
from ascento_drake.generator.design import BASE_SIZE, HINGE_RADIUS, Design, Sketch, sketch, spring, weight_torques
from ascento_drake.robot.load import load_robot
from ascento_drake.robot.robot import Robot

_SHELL, _DARK, _ACCENT = (0.93, 0.94, 0.96, 1), (0.15, 0.16, 0.19, 1), (0.1, 0.55, 0.75, 1)
_ACROSS = (np.pi / 2, 0, 0)  # Turns a cylinder's axis to y.


def _add(parent: Element, tag: str, **values: Any) -> Element:
    def text(value: Any) -> str:
        return value if isinstance(value, str) else " ".join(f"{round(x, 12) + 0.0:.10g}" for x in np.ravel(value))

    return SubElement(parent, tag, {key: text(value) for key, value in values.items()})


def _link(robot: Element, name: str, mass: float, com: Any, moments: Any) -> Element:
    link = _add(robot, "link", name=name)
    inertial = _add(link, "inertial")
    _add(inertial, "origin", xyz=com)
    _add(inertial, "mass", value=mass)
    _add(inertial, "inertia", ixx=moments[0], iyy=moments[1], izz=moments[2], ixy=0, ixz=0, iyz=0)
    return link


def _shape(link: Element, colour: Any, kind: str, xyz: Any, rpy: Any = (0, 0, 0), **size: Any) -> None:
    """A collision shape if it has no colour."""
    holder = _add(link, "visual" if colour else "collision")
    _add(holder, "origin", xyz=xyz, rpy=rpy)
    _add(_add(holder, "geometry"), kind, **size)
    if colour:
        _add(_add(holder, "material", name=f"{link.get('name')}_{len(link)}"), "color", rgba=colour)


def _block(robot: Element, name: str, mass: float, centre: Any, size: Any, colour: Any) -> Element:
    squares = np.square(size)
    link = _link(robot, name, mass, centre, mass * (squares.sum() - squares) / 12.0)
    _shape(link, colour, "box", centre, size=size)
    return link


def _joint(robot: Element, name: str, parent: str, child: str, xyz: Any, pitch: float, **limit: float) -> None:
    joint = _add(robot, "joint", name=name, type="revolute" if "lower" in limit else "continuous")
    _add(joint, "parent", link=parent)
    _add(joint, "child", link=child)
    _add(joint, "origin", xyz=xyz, rpy=(0, pitch, 0))
    _add(joint, "axis", xyz=(0, 1, 0))
    if limit:
        _add(joint, "limit", **limit)
        transmission = _add(robot, "transmission", name=name)
        _add(transmission, "type").text = "transmission_interface/SimpleTransmission"
        _add(transmission, "joint", name=name)
        _add(transmission, "actuator", name=name)


def _leg(robot: Element, d: Design, leg: Sketch, side: str, outwards: float) -> None:
    thigh, shank, rod, wheel = (f"{part}_{side}" for part in ("thigh", "shank", "rod", "wheel"))
    r, width, hinge = d.wheel_radius, 0.35 * d.wheel_radius, HINGE_RADIUS * d.thigh
    bars = (
        (thigh, d.thigh_mass, 0.0, d.thigh, 2.0 * hinge, _DARK),
        (shank, d.shank_mass, -d.knee, d.shank, 1.6 * hinge, _SHELL),
        (rod, d.rod_mass, 0.0, d.rod, 0.7 * hinge, _DARK),
    )
    for name, mass, start, end, depth, colour in bars:
        link = _block(robot, name, mass, ((start + end) / 2, 0, 0), (end - start, 0.6 * hinge, depth), colour)
        _shape(link, _ACCENT, "cylinder", (start, 0, 0), _ACROSS, radius=hinge, length=hinge)
        if name != shank:
            _shape(link, _ACCENT, "cylinder", (end, 0, 0), _ACROSS, radius=hinge, length=hinge)
            _shape(link, None, "sphere", (end, 0, 0), radius=hinge)
    across = r**2 / 4 + width**2 / 12
    link = _link(robot, wheel, d.wheel_mass, (0, 0, 0), d.wheel_mass * np.array([across, r**2 / 2, across]))
    for paint in (_DARK, None):
        _shape(link, paint, "cylinder", (0, 0, 0), _ACROSS, radius=r, length=width)
    _shape(link, _ACCENT, "box", (0, 0, 0), size=(1.5 * r, 1.1 * width, 0.2 * r))

    inner, knee, hub = (points[leg.middle] for points in (leg.inner, leg.knee, leg.hub))
    beside = outwards * 0.5 * (width + hinge)
    y, (lower, upper) = outwards * d.track / 2 - beside, np.sort(leg.hip_angles[[0, -1]]).round(4)
    _joint(
        robot,
        f"hip_{side}",
        "base",
        thigh,
        (0, y, 0),
        np.angle(inner),
        lower=lower,
        upper=upper,
        effort=d.hip_torque,
        velocity=1e6,
    )
    _joint(robot, f"inner_{side}", thigh, shank, (d.thigh, 0, 0), np.angle((hub - inner) / inner))
    _joint(robot, f"pin_{side}", "base", rod, (leg.pin.real, y, -leg.pin.imag), np.angle(knee - leg.pin))
    _joint(robot, wheel, shank, wheel, (d.shank, beside, 0), 0.0, effort=d.wheel_torque, velocity=1e6)
    loop = _add(robot, "drake:ball_constraint")
    for body, name, point, x in ("A", shank, "AP", -d.knee), ("B", rod, "BQ", d.rod):
        _add(loop, f"drake:ball_constraint_body_{body}", name=name)
        _add(loop, f"drake:ball_constraint_p_{point}", value=(x, 0, 0))


def model_text(design: Design, leg: Sketch, name: str) -> str:
    """Links are uniform blocks and discs. The base sits so that it is level when the robot stands."""
    d, robot = design, Element("robot", {"name": name, "xmlns:drake": "http://drake.mit.edu"})
    inner, knee, hub = (points[leg.middle].real for points in (leg.inner, leg.knee, leg.hub))
    legs = d.thigh_mass * (inner - 2 * hub) + d.shank_mass * (knee - hub) + d.rod_mass * (leg.pin.real + knee - 2 * hub)
    width = max(d.track - 0.7 * d.wheel_radius - 2.0 * HINGE_RADIUS * d.thigh, 0.2 * d.track)
    centre, size = (hub - legs / d.base_mass, 0, 0.1 * d.thigh), (BASE_SIZE[0] * d.thigh, width, BASE_SIZE[1] * d.thigh)
    base = _block(robot, "base", d.base_mass, centre, size, _SHELL)
    _shape(
        base, _DARK, "box", np.add(centre, (size[0] / 2, 0, 0.2 * size[2])), size=np.multiply(size, (0.03, 0.6, 0.25))
    )
    _shape(base, _DARK, "cylinder", (leg.pin.real, 0, -leg.pin.imag), _ACROSS, radius=0.03 * d.thigh, length=width)
    _shape(base, None, "box", centre, size=size)
    _leg(robot, design, leg, "left", 1.0)
    _leg(robot, design, leg, "right", -1.0)
    indent(robot)
    return f'<?xml version="1.0"?>\n{tostring(robot, encoding="unicode")}\n'


def robot_file_text(design: Design, leg: Sketch, model: str) -> str:
    lines = ["# Written by `ascento new` from:"]
    lines += [
        f"#   {key}: {value if isinstance(value, str) else f'{value:.6g}'}" for key, value in vars(design).items()
    ]
    quoted = model.replace("'", "''")
    lines += [f"model: '{quoted}'", "hips: [hip_left, hip_right]", "wheels: [wheel_left, wheel_right]"]
    lines.append(f"wheel_radius: {design.wheel_radius:.10g}")
    if design.spring:
        stiffness, rest = spring(design, leg)
        lines.append("springs:")
        lines += [
            f"  - {{joint: inner_{s}, stiffness: {stiffness:.4g}, rest_angle: {rest:g}}}" for s in ("left", "right")
        ]
    return "\n".join(lines) + "\n"


def write_robot(design: Design, path: Path, replace: bool = False) -> Path:
    """Writes the robot file `path` and a URDF of the same name beside it. Returns the URDF's path."""
    if design.track < (least := 0.7 * design.wheel_radius + 2.0 * HINGE_RADIUS * design.thigh):
        raise Place(path, "--track").error(f"leaves no room for the legs. Use at least {least:.3f} m.")
    leg, model = sketch(design, Place(path)), path.with_suffix(".urdf")
    texts = {model: model_text(design, leg, path.stem), path: robot_file_text(design, leg, model.name)}
    for target in texts:
        if os.path.lexists(target) and not replace:
            raise InputError(f"{target}: exists already. Choose another name, or replace it with --force.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for target, text in texts.items():
            target.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another folder.") from None
    return model


def random_design(seed: int) -> Design:
    """A feasible robot of 1.5 to 30 kg, judged by statics alone.

    Its stroke is at least 0.6 thighs, over which the hub strays less than 0.25 thighs fore and aft. Its hips
    give 1.5 to 5 times the torque that holds it without springs, and its wheels accelerate it at 0.3 to 1.2 g.
    """
    between = np.random.default_rng(seed).uniform
    mass = 1.5 * 20.0 ** between(0, 1)
    thigh = 0.24 * (mass / 10.0) ** (1 / 3) * between(0.6, 1.3)
    radius, shares = thigh * between(0.22, 0.55), between([0.015, 0.02, 0.004, 0.04], [0.04, 0.06, 0.012, 0.18])
    base_mass, thigh_mass, shank_mass, rod_mass, wheel_mass = mass * np.r_[1.0 - 2.0 * shares.sum(), shares]
    while True:
        shank, knee, rod, pin = thigh * between([0.85, 0.2, 0.85, 0.35], [1.35, 0.5, 1.15, 0.8])
        design = Design(
            *(thigh, shank, knee, rod, pin, radius, thigh * between(1.0, 2.4)),
            *(base_mass, thigh_mass, shank_mass, rod_mass, wheel_mass),
            hip_torque=1.0,
            wheel_torque=0.5 * mass * GRAVITY * radius * between(0.3, 1.2),
            pin_angle=between(0.5, 1.0),
            knees="forwards" if between(0, 1) < 0.3 else "backwards",
            spring=between(0.4, 1.0) * (between(0, 1) < 0.5),
        )
        try:
            leg = sketch(design)
        except InputError:
            continue
        if np.ptp(leg.hub.imag) > 0.6 * thigh and np.ptp(leg.hub.real) < 0.25 * thigh:
            return dataclasses.replace(design, hip_torque=np.abs(weight_torques(design, leg)).max() * between(1.5, 5.0))


def random_robot(seed: int, folder: Path) -> Robot:
    """Writes `random_design(seed)` into a folder, and loads it."""
    path = Path(folder) / f"random_{seed}.yaml"
    write_robot(random_design(seed), path, replace=True)
    return load_robot(path)
