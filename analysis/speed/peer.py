"""The same robot and tasks in PlaCo's `DynamicsSolver`, the fastest open solver that handles loops.

It has both loops, two point contacts, the four tasks and the torque limits, as one weighted QP. It leaves out
the estimator, the LQR, strict priorities, the limits on contact forces and on the hips' range, and rolling: each
contact is a fixed point of the rim. The springs are passed in. Only the kinematics update and the solve are timed.
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import placo
from scipy.spatial.transform import Rotation

from ascento_drake.dynamics.four_bar import BODIES, JOINTS, MOTOR_JOINTS, WHEELS
from ascento_drake.dynamics.sizes import Q_JOINTS, U_JOINTS
from ascento_drake.jit.records import Array, Record
from ascento_drake.legs.stroke import poses
from ascento_drake.robot.robot import Robot


def _words(values: Any) -> str:
    return " ".join(f"{value:.17g}" for value in values)


def _urdf(robot: Robot) -> str:
    """From the loaded arrays, so that it works for a robot in any format."""
    model, parts = robot.model, []

    def joint(name: str, kind: str, parent: int, origin: Array, rest: str = "") -> str:
        ends = f'<parent link="body{parent}"/><child link="{name}"/><origin xyz="{_words(origin)}"/>'
        return f'<joint name="{name}_joint" type="{kind}">{ends}{rest}</joint>'

    for k in range(BODIES):
        inertia = " ".join(
            f'i{"xyz"[i]}{"xyz"[j]}="{model.inertia[k, i, j]:.17g}"' for i in range(3) for j in range(i, 3)
        )
        inertial = f'<origin xyz="{_words(model.com[k])}"/><mass value="{model.mass[k]:.17g}"/><inertia {inertia}/>'
        parts.append(f'<link name="body{k}"><inertial>{inertial}</inertial></link>')
        if k:
            effort = model.torque_limit[MOTOR_JOINTS.index(k - 1)] if k - 1 in MOTOR_JOINTS else 1e3
            rest = (
                f'<axis xyz="{_words(model.axis[k])}"/><limit lower="-9" upper="9" effort="{effort}" velocity="1e3"/>'
            )
            parts.append(joint(f"body{k}", "revolute", model.parent[k], model.origin[k], rest))
    for side in range(2):
        frames = {f"cut{side}{end}": (model.loop_body[side, end], model.loop_point[side, end]) for end in range(2)}
        for name, place in (frames | {f"rim{side}": (WHEELS[side], (0.0, 0.0, -robot.wheel_radius))}).items():
            parts += [f'<link name="{name}"/>', joint(name, "fixed", *place)]
    return f'<robot name="peer">{"".join(parts)}</robot>'


class Peer:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._names = robot, [f"body{j + 1}_joint" for j in range(JOINTS)]
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "robot.urdf")).write_text(_urdf(robot))
            self.model = placo.RobotWrapper(str(path), placo.Flags.ignore_collisions)
        self._solver = solver = placo.DynamicsSolver(self.model)
        solver.dt = robot.period
        solver.enable_torque_limits(True)
        self._rims = []
        for side in range(2):
            loop = solver.add_relative_position_task(f"cut{side}0", f"cut{side}1", np.zeros(3))
            loop.configure(f"loop{side}", "hard", 1.0)
            loop.mask.set_axises("xz")
            solver.add_task_contact(loop)
            self._rims.append(rim := solver.add_position_task(f"rim{side}", np.zeros(3)))
            rim.configure(f"rim{side}", "soft", 1e3)  # Hard ones fix the sideways motion twice: slower, and often fail.
            solver.add_point_contact(rim)
        self._springs = solver.add_torque_task()
        self._springs.configure("passive", "hard", 1.0)
        self._height = solver.add_position_task("body0", np.zeros(3))
        self._height.mask.set_axises("z")
        self._attitude = solver.add_orientation_task("body0", np.eye(3))  # Roll, balance and yaw.
        for task in (self._height, self._attitude):
            task.kp = robot.control.height.frequency**2

    def prepare(self, now: Record, pitch_acceleration: float) -> None:
        """Takes an estimate. Each wheel is turned so that its rim's frame is at the bottom."""
        model, angles = self._robot.model, np.array(now.q[Q_JOINTS:])
        R = Rotation.from_quat(np.roll(now.q[3:Q_JOINTS], -1)).as_matrix()
        for wheel, R_BK in zip(WHEELS, poses(model, angles[None]).rotations[0, list(WHEELS)], strict=True):
            up = (R @ R_BK)[2]
            angles[wheel - 1] += model.sense[wheel] * np.arctan2(up[0], up[2])
        q, u = np.r_[now.q[:3], np.roll(now.q[3:Q_JOINTS], -1), angles], np.r_[now.u[:3] @ R, now.u[3:6] @ R, angles]
        for j, name in enumerate(self._names):
            q[self.model.get_joint_offset(name)] = angles[j]
            u[self.model.get_joint_v_offset(name)] = now.u[U_JOINTS + j]
            if j not in MOTOR_JOINTS:
                self._springs.set_torque(name, -model.stiffness[j] * (angles[j] - model.rest_angle[j]))
        self.model.state.q, self.model.state.qd = q, u
        self.model.update_kinematics()
        for side, rim in enumerate(self._rims):
            rim.target_world = self.model.get_T_world_frame(f"rim{side}")[:3, 3]
        self._height.target_world, self._attitude.R_world_frame = np.array(now.q[:3]), R
        self._attitude.omega_world, self._attitude.domega_world = np.array(now.u[3:6]), pitch_acceleration * R[:, 1]

    def solve(self) -> Any:
        self.model.update_kinematics()
        return self._solver.solve()

    def torques(self, result: Any) -> Array:
        return np.array([result.tau[self.model.get_joint_v_offset(self._names[j])] for j in MOTOR_JOINTS])
