"""One physical robot, written as exporters would write it. Shares no code with the package."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

SIDES = {"left": 1.0, "right": -1.0}
RADIUS, HIP_RANGE, STIFFNESS, REST = 0.07, (-0.35, 0.3), 1.2, 2.0
# The standing leg: x and z of each hinge, and the links that it joins.
HINGES = {
    "hip": ((0.0, 0.0), "base", "thigh"),
    "inner": ((-0.16, -0.12), "thigh", "shank"),
    "knee": ((-0.2035, -0.088), "shank", "rod"),
    "pin": ((-0.069, 0.069), "base", "rod"),
    "wheel": ((0.001, -0.238), "shank", "tyre"),
}
BODIES = {  # mass, x and z of its centre, moments
    "base": (4.0, (0.02, 0.02), (0.02, 0.025, 0.03)),
    "thigh": (0.25, (-0.07, -0.05), (5e-4, 1e-3, 6e-4)),
    "shank": (0.35, (-0.08, -0.17), (9e-4, 2e-3, 1.3e-3)),
    "rod": (0.06, (-0.13, -0.01), (1.2e-4, 2e-4, 1e-4)),
    "tyre": (0.5, (0.001, -0.238), (7e-4, 1.2e-3, 7e-4)),
}
MASS = 6.32
SPRING = "<dynamics><spring_stiffness>{}</spring_stiffness><spring_reference>{}</spring_reference></dynamics>"
MOMENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
TREES = {  # By the hinge that is cut: joint, parent, child.
    "knee": ["hip base thigh", "inner thigh shank", "pin base rod"],
    "pin": ["hip base thigh", "inner thigh shank", "knee shank rod"],
    "inner": ["hip base thigh", "pin base rod", "knee rod shank"],
}


def text(values):
    return " ".join(f"{value:.15g}" for value in np.ravel(values))


def rpy(R):
    return text(Rotation.from_matrix(R).as_euler("xyz"))


def turn(axis, angle):
    return Rotation.from_rotvec(np.multiply(axis, angle)).as_matrix()


@dataclass
class Export:
    kind: str = "urdf"
    cut: str = "knee"
    loop: str = "ball"  # ball, balls, file; for URDF and SDFormat joint; for MJCF anchor or sites
    base: tuple = (0.0, 0.0, 0.0)  # Roll, pitch and yaw of the root link when standing.
    seed: int | None = None  # Turns the link frames, and mirrors some axes.
    zeros: float = 0.0  # How far each joint's zero may be from standing.
    skew: float = 0.0
    spring: bool = False
    limits: bool = True

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        self.frames = {"base": (Rotation.from_euler("xyz", self.base).as_matrix(), np.array([0.03, -0.01, 0.05]))}
        self.joints, self.cuts = {}, []
        for side in SIDES:
            for line in [*TREES[self.cut], "wheel shank tyre"]:
                hinge, parent, child = line.split()
                sign, R = 1.0, np.eye(3)
                if self.seed is not None:
                    sign, R = random.choice([-1.0, 1.0]), Rotation.from_quat(random.normal(size=4)).as_matrix()
                self.frames[f"{child}_{side}"] = R, self.point(HINGES[hinge][0], side)
                axis = np.array([0.0, sign, 0.0]) + self.skew * random.uniform(-1, 1, 3) * (hinge != "hip")
                self.joints[f"{hinge}_{side}"] = {
                    "parent": self.link(parent, side),
                    "child": f"{child}_{side}",
                    "axis": R.T @ axis / np.linalg.norm(axis),
                    "sign": sign,
                    "standing": self.zeros * random.uniform(-1, 1),
                }
            at, *ends = HINGES[self.cut]
            self.cuts.append((side, [self.link(end, side) for end in ends], self.point(at, side)))

    @staticmethod
    def link(name, side):
        return name if name == "base" else f"{name}_{side}"

    @staticmethod
    def point(xz, side):
        return np.array([xz[0], 0.13 * SIDES.get(side, 0.0), xz[1]])

    def local(self, link, point):
        R, origin = self.frames[link]
        return R.T @ (point - origin)

    def inertial(self, link):
        """Mass, centre, and xx, yy, zz, xy, xz, yz in the link's frame."""
        name, _, side = link.partition("_")
        (mass, xz, moments), R = BODIES[name], self.frames[link][0]
        inertia = R.T @ np.diag(moments) @ R
        return mass, self.local(link, self.point(xz, side)), inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]

    def placed(self, joint, at_zero=True):
        """The child's position and rotation in the parent."""
        (R_P, _), (R_C, origin) = self.frames[joint["parent"]], self.frames[joint["child"]]
        return self.local(joint["parent"], origin), R_P.T @ R_C @ turn(joint["axis"], -joint["standing"] * at_zero)

    def angles(self, name, from_standing):
        return np.sort(self.joints[name]["standing"] + self.joints[name]["sign"] * np.atleast_1d(from_standing))

    def effort(self, name):
        return {"hip": 20.0, "wheel": 2.0}.get(name.split("_")[0])

    def balls(self):
        for _, (a, b), point in self.cuts:
            for y in {"ball": [0.0], "balls": [0.02, -0.02]}.get(self.loop, []):
                yield a, text(self.local(a, np.add(point, [0, y, 0]))), b, text(self.local(b, np.add(point, [0, y, 0])))

    def urdf(self):
        lines = ['<robot name="export">']
        for link in self.frames:
            mass, com, inertia = self.inertial(link)
            moments = " ".join(f'i{k}="{v:.15g}"' for k, v in zip(MOMENTS, inertia, strict=True))
            lines.append(f'<link name="{link}"><inertial><origin xyz="{text(com)}"/><mass value="{mass}"/>')
            lines.append(f"<inertia {moments}/></inertial></link>")
        for name, joint in self.joints.items():
            (p, R), limit, kind = self.placed(joint), f'effort="{self.effort(name) or 0}" velocity="1e6"', "continuous"
            if name.startswith("hip") and self.limits:
                limit, kind = limit + ' lower="{}" upper="{}"'.format(*self.angles(name, HIP_RANGE)), "revolute"
            lines.append(f'<joint name="{name}" type="{kind}"><parent link="{joint["parent"]}"/>')
            lines.append(f'<child link="{joint["child"]}"/><origin xyz="{text(p)}" rpy="{rpy(R)}"/>')
            lines.append(f'<axis xyz="{text(joint["axis"])}"/><limit {limit}/></joint>')
        for a, p, b, q in self.balls():
            tag = "drake:ball_constraint"
            lines.append(f'<{tag}><{tag}_body_A name="{a}"/><{tag}_p_AP value="{p}"/>')
            lines.append(f'<{tag}_body_B name="{b}"/><{tag}_p_BQ value="{q}"/></{tag}>')
        return "\n".join([*lines, *(f"<gazebo>{joint}</gazebo>" for joint in self.closing_joints()), "</robot>"])

    def closing_joints(self):
        for side, (a, b), point in self.cuts if self.loop == "joint" else ():
            sprung = SPRING.format(STIFFNESS, REST) * (self.spring and self.cut == "inner")
            yield (
                f'<joint name="{self.cut}_{side}" type="revolute"><parent>{a}</parent><child>{b}</child>'
                f"<pose>{text(self.local(b, point))} 0 0 0</pose>"
                f"<axis><xyz>{text(self.frames[b][0][1])}</xyz>{sprung}</axis></joint>"
            )

    def sdf(self):
        lines, above = ['<sdf version="1.9"><model name="export">'], {j["child"]: j for j in self.joints.values()}
        for link in self.frames:
            (mass, com, inertia), pose = self.inertial(link), "<pose>0 0 0.3 0 0 1</pose>"
            if link in above:
                p, R = self.placed(above[link])
                pose = f'<pose relative_to="{above[link]["parent"]}">{text(p)} {rpy(R)}</pose>'
            moments = "".join(f"<i{k}>{v:.15g}</i{k}>" for k, v in zip(MOMENTS, inertia, strict=True))
            lines.append(f'<link name="{link}">{pose}<inertial><pose>{text(com)} 0 0 0</pose><mass>{mass}</mass>')
            lines.append(f"<inertia>{moments}</inertia></inertial></link>")
        for name, joint in self.joints.items():
            limit = f"<effort>{self.effort(name) or 0}</effort>"
            if name.startswith("hip") and self.limits:
                limit += "<lower>{}</lower><upper>{}</upper>".format(*self.angles(name, HIP_RANGE))
            sprung = SPRING.format(STIFFNESS, *self.angles(name, REST)) * (self.spring and name.startswith("inner"))
            lines.append(f'<joint name="{name}" type="revolute"><parent>{joint["parent"]}</parent>')
            lines.append(f"<child>{joint['child']}</child><axis><xyz>{text(joint['axis'])}</xyz>")
            lines.append(f"<limit>{limit}</limit>{sprung}</axis></joint>")
        lines += self.closing_joints()
        for a, p, b, q in self.balls():
            tag = "drake:ball_constraint"
            values = {"body_A": a, "p_AP": p, "body_B": b, "p_BQ": q}
            lines.append(f"<{tag}>{''.join(f'<{tag}_{k}>{v}</{tag}_{k}>' for k, v in values.items())}</{tag}>")
        return "\n".join([*lines, "</model></sdf>"])

    def _body(self, link):
        mass, com, inertia = self.inertial(link)
        lines = [f'<inertial pos="{text(com)}" mass="{mass}" fullinertia="{text(inertia)}"/>']
        for side, ends, point in self.cuts:
            lines += [f'<site name="{link}_to_{side}" pos="{text(self.local(link, point))}"/>'] * (link in ends)
        for name, joint in self.joints.items():
            if joint["parent"] != link:
                continue
            # An anchor holds in the pose that the file draws, so that must be assembled.
            (p, R), more = self.placed(joint, at_zero=self.loop != "anchor"), ""
            if self.loop == "anchor":
                more += f' ref="{np.degrees(joint["standing"])}"'
            if name.startswith("hip") and self.limits:
                more += f' range="{text(np.degrees(self.angles(name, HIP_RANGE)))}"'
            if name.startswith("inner") and self.spring:
                more += f' class="sprung" springref="{text(np.degrees(self.angles(name, REST)))}"'
            euler = text(Rotation.from_matrix(R).as_euler("XYZ", degrees=True))
            lines.append(f'<body name="{joint["child"]}" pos="{text(p)}" euler="{euler}">')
            lines += [
                f'<joint name="{name}" axis="{text(joint["axis"])}"{more}/>',
                *self._body(joint["child"]),
                "</body>",
            ]
        return lines

    def mjcf(self):
        lines = [
            '<mujoco model="export"><default><motor ctrlrange="-1 1"/>',
            f'<default class="sprung"><joint stiffness="{STIFFNESS}"/>',
        ]
        lines += ['</default></default><worldbody><geom type="plane" size="1 1 1"/><body name="base" pos="0 0 0.3">']
        lines += ["<freejoint/>", *self._body("base"), "</body></worldbody><equality>"]
        for side, (a, b), point in self.cuts:
            if self.loop == "anchor":
                lines.append(f'<connect body1="{a}" body2="{b}" anchor="{text(self.local(a, point))}"/>')
            elif self.loop == "sites":
                lines.append(f'<connect site1="{a}_to_{side}" site2="{b}_to_{side}"/>')
        motors = [f'<motor joint="{name}" gear="{self.effort(name)}"/>' for name in self.joints if self.effort(name)]
        return "\n".join([*lines, "</equality><actuator>", *motors, "</actuator></mujoco>"])

    def write(self, folder: Path, more: str = "", edit=str) -> Path:
        """Returns the robot file. `more` is added to it, and `edit` changes the model's text."""
        model = folder / f"export.{self.kind.replace('mjcf', 'xml')}"
        model.write_text(edit(getattr(self, self.kind)()), encoding="utf-8")
        lines = [f"model: {model.name}", "hips: [hip_left, hip_right]", "wheels: [wheel_left, wheel_right]"]
        lines += [f"wheel_radius: {RADIUS}", *["loops:"] * (self.loop == "file")]
        for side, (a, b), point in self.cuts if self.loop == "file" else ():
            p, q = (self.local(link, point).tolist() for link in (a, b))
            rest = self.joints[f"hip_{side}"]["sign"] * REST
            spring = f", stiffness: {STIFFNESS}, rest_angle: {rest}" * (self.spring and self.cut == "inner")
            lines.append(f"  - {{link: {a}, point: {p}, other_link: {b}, other_point: {q}{spring}}}")
        if self.spring and self.kind == "urdf" and self.cut != "inner":
            lines.append("springs:")
            for name in ("inner_left", "inner_right"):
                lines.append(f"  - {{joint: {name}, stiffness: {STIFFNESS}, rest_angle: {self.angles(name, REST)[0]}}}")
        (folder / "robot.yaml").write_text("\n".join([*lines, more]), encoding="utf-8")
        return folder / "robot.yaml"


def swap(old, new):
    """An edit for `Export.write`, of a pattern that must be there."""

    def edit(text):
        assert re.search(old, text, re.DOTALL), old
        return re.sub(old, new, text, flags=re.DOTALL)

    return edit


def physique(robot):
    """Figures that depend on neither frames, zeros, signs nor the cut."""
    from ascento_drake.robot.robot import hip_statics

    figures = [robot.mass, robot.track, *robot.height_range, *robot.torque_limits]
    for height in np.linspace(*robot.height_range, 3):
        (lever, holding), (_, com, inertia) = hip_statics(robot, height), robot.pendulum(height)
        figures += [*np.abs(lever), *(holding * np.sign(lever)), *com, *inertia.ravel()]
    return np.array(figures)
