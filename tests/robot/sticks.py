"""Small robots of many kinds as MJCF, drawn standing. Shares no code with the package.

A leg is a table of hinges: name, parent hinge, x and z, and axis. A loop joins two links at an x and z.
"""

from dataclasses import dataclass

import numpy as np

RADIUS, HALF_TRACK = 0.05, 0.12
X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)


def serial(on=None):
    return [("hip", on, 0, 0, Y), ("knee", "hip", -0.12, -0.11, Y), ("wheel", "knee", 0, -0.23, Y)]


def five_bar(on=None, spacing=0.04):
    fore = [("fore", on, spacing, 0, Y), ("fore_knee", "fore", 0.13, -0.07, Y), ("wheel", "fore_knee", 0, -0.22, Y)]
    return [*fore, ("aft", on, -spacing, 0, Y), ("aft_knee", "aft", -0.13, -0.07, Y)]


def crank(on):
    return [("crank", on, 0, 0, Y), ("rod", "crank", -0.03, 0.03, Y)]


def four_bar(on=None):
    thigh = [("hip", on, 0, 0, Y), ("inner", "hip", -0.16, -0.12, Y), ("wheel", "inner", 0.001, -0.238, Y)]
    return [*thigh, ("pin", on, -0.069, 0.069, Y)]


ROLL, YAW = ("roll", None, 0, 0.02, X), ("yaw", None, 0, 0.04, Z)
AT_AXLE, PUSH_ROD, FOUR_BAR = (
    ("aft_knee", "fore_knee", 0, -0.22),
    ("rod", "knee", -0.15, -0.08),
    ("pin", "inner", -0.2035, -0.088),
)
# A small rhombus at the hip, one of whose bars is a lever that moves the shank through a parallelogram.
RHOMBUS = [("crank", None, 0, 0, Y), ("rod", "crank", 0.05, -0.045, Y), ("lever", "hip", -0.048, -0.044, Y)]
TWO_LOOPS = [*serial(), *RHOMBUS, ("tie", "lever", 0.002, -0.089, Y)]
LEGS = {  # hinges, loops, motors
    "serial": (serial(), [], "hip knee"),
    "five_bar": (five_bar(), [AT_AXLE], "fore aft"),
    "coaxial": (five_bar(spacing=0), [AT_AXLE], "fore aft"),
    "two_loops": (TWO_LOOPS, [("rod", "lever", 0.002, -0.089), ("tie", "knee", -0.07, -0.155)], "hip crank"),
    "crank_on_base": (serial() + crank(None), [PUSH_ROD], "hip crank"),
    "crank_on_thigh": (serial() + crank("hip"), [PUSH_ROD], "hip crank"),
    "roll": ([ROLL, *serial("roll")], [], "roll hip knee"),
    "yaw": ([YAW, *serial("yaw")], [], "yaw hip knee"),
    "yaw_roll": ([YAW, ("roll", "yaw", 0, 0.02, X), *serial("roll")], [], "yaw roll hip knee"),
    "roll_five_bar": ([ROLL, *five_bar("roll")], [AT_AXLE], "roll fore aft"),
    "roll_four_bar": ([ROLL, *four_bar("roll")], [FOUR_BAR], "roll hip"),
    "ankle": ([*serial()[:2], ("ankle", "knee", 0.03, -0.2, Y), ("wheel", "ankle", 0, -0.28, Y)], [], "hip knee ankle"),
    "four_bar": (four_bar(), [FOUR_BAR], "hip"),
}


def text(values):
    return " ".join(f"{value:.15g}" for value in values)


@dataclass
class Sticks:
    kind: str
    seed: int | None = None  # Moves the joints' zeros away from the drawn pose, and mirrors some axes.
    limits: float | None = None  # The motors' limits, from the drawn pose.
    root: tuple = ((1, 0, 0), (0, 1, 0), (0, 0, 1))  # Turns forwards, left and up into the root link's axes.
    loops: bool = True

    def __post_init__(self):
        self.hinges, self.cuts, motors = LEGS[self.kind]
        self.motors, random = motors.split(), np.random.default_rng(self.seed)
        names = [f"{hinge[0]}_{side}" for side in "lr" for hinge in self.hinges]
        self.drawn = {name: 0.0 if self.seed is None else random.uniform(-1.0, 1.0) for name in names}
        self.signs = {name: 1.0 if self.seed is None else random.choice([-1.0, 1.0]) for name in names}

    def _at(self, name):
        return np.zeros(3) if name is None else next(np.array([h[2], 0, h[3]]) for h in self.hinges if h[0] == name)

    def _bodies(self, on, side):
        R = np.array(self.root)
        for name, parent, _, _, axis in (hinge for hinge in self.hinges if hinge[1] == on):
            here, joint = self._at(name), f"{name}_{side}"
            ends = [self._at(h[0]) for h in self.hinges if h[1] == name]
            ends += [np.array([x, 0, z]) for a, b, x, z in self.cuts if name in (a, b)]
            com = 0.5 * (np.mean(ends, axis=0) - here) if ends else np.zeros(3)
            position = here - self._at(parent) + [0, (parent is None) * (HALF_TRACK if side == "l" else -HALF_TRACK), 0]
            ref, limits = self.drawn[joint], ""
            if self.limits and name in self.motors:
                limits = f'range="{ref - self.limits} {ref + self.limits}"'
            yield f'<body name="{joint}_link" pos="{text(R @ position)}">'
            yield f'<inertial pos="{text(R @ com)}" mass="0.15" diaginertia="2e-4 2e-4 2e-4"/>'
            yield f'<joint name="{joint}" axis="{text(self.signs[joint] * R @ axis)}" ref="{ref}" {limits}/>'
            if name == "wheel":
                yield f'<geom type="cylinder" size="{RADIUS} 0.01" zaxis="{text(R @ axis)}"/>'
            yield from self._bodies(name, side)
            yield "</body>"

    def mjcf(self):
        R = np.array(self.root)
        lines = ['<mujoco><compiler angle="radian"/><worldbody><body name="trunk"><freejoint/>']
        lines += [f'<inertial pos="{text(R @ [0.012, 0, 0.04])}" mass="3" diaginertia="0.01 0.01 0.01"/>']
        lines += [*self._bodies(None, "l"), *self._bodies(None, "r"), "</body></worldbody><equality>"]
        for side in "lr" if self.loops else "":
            for a, b, x, z in self.cuts:
                anchor = text(R @ ([x, 0, z] - self._at(a)))
                lines.append(f'<connect body1="{a}_{side}_link" body2="{b}_{side}_link" anchor="{anchor}"/>')
        lines.append("</equality><actuator>")
        for name, torque in [*((motor, 12) for motor in self.motors), ("wheel", 1.5)]:
            lines += [f'<motor joint="{name}_{side}" ctrlrange="-{torque} {torque}"/>' for side in "lr"]
        return "\n".join([*lines, "</actuator></mujoco>"])

    def write(self, folder, more="", edit=str, legs=None):
        """Returns the robot file. `more` is added to it, and `edit` changes the model's text."""
        (folder / "sticks.xml").write_text(edit(self.mjcf()))
        legs = legs or f"legs: {[[f'{motor}_{side}' for motor in self.motors] for side in 'lr']}"
        path = folder / "sticks.yaml"
        path.write_text(f"model: sticks.xml\n{legs}\nwheels: [wheel_l, wheel_r]\nwheel_radius: {RADIUS}\n{more}")
        return path
