"""The kernels against Drake's own reading of the URDF, and against finite differences."""

import dataclasses

import numpy as np
import pytest
from pydrake.common.eigen_geometry import Quaternion
from pydrake.math import RigidTransform, RotationMatrix
from pydrake.multibody.parsing import Parser
from pydrake.multibody.plant import MultibodyPlant
from pydrake.multibody.tree import JacobianWrtVariable, MultibodyForces

from ascento_drake.dynamics.equations import SLIDE_SPEED
from ascento_drake.dynamics.four_bar import MOTOR_JOINTS, WHEELS
from ascento_drake.dynamics.kinematics import add_wrench
from ascento_drake.dynamics.loops import loop_gap
from ascento_drake.dynamics.rolling import contact_point
from tests.states import open_state, rate_along, rolling_state, terms
from tests.support import ROOT

SEEDS = range(8)


class Drake:
    """The URDF in a MultibodyPlant, with velocities in our order. The root link's origin is the base's."""

    def __init__(self, robot):
        self.robot, self.plant = robot, MultibodyPlant(1e-3)
        Parser(self.plant).AddModels(str(ROOT / "models/ascento.urdf"))
        self.plant.Finalize()
        self.context = self.plant.CreateDefaultContext()
        self.joints = [self.plant.GetJointByName(name) for name in robot.joint_names]
        self.bodies = [self.plant.GetBodyByName("base"), *(joint.child_body() for joint in self.joints)]
        self.order = [3, 4, 5, 0, 1, 2, *(joint.velocity_start() for joint in self.joints)]

    def set(self, q, u):
        X_WB = RigidTransform(Quaternion(q[3:7]), q[:3])
        self.plant.SetFreeBodyPose(self.context, self.bodies[0], X_WB @ RigidTransform(self.robot.X_BR))
        for joint, angle in zip(self.joints, q[7:], strict=True):
            joint.set_angle(self.context, angle)
        self.plant.SetVelocities(self.context, u[np.argsort(self.order)])

    def jacobian(self, body, p_W):
        """Angular rows, then linear ones, of the body's point that is now at p_W; and dJ/dt u."""
        frame, world = self.bodies[body].body_frame(), self.plant.world_frame()
        p = frame.CalcPoseInWorld(self.context).inverse() @ p_W
        arguments = self.context, JacobianWrtVariable.kV, frame, p, world, world
        J, bias = self.plant.CalcJacobianSpatialVelocity(*arguments), self.plant.CalcBiasSpatialAcceleration(*arguments)
        return J[:, self.order], bias.get_coeffs()


@pytest.fixture(scope="module")
def drake(robot):
    return Drake(robot)


def tilted_normals(random):
    normals = np.array([0.0, 0.0, 1.0]) + 0.4 * random.normal(size=(2, 3))
    return (normals / np.linalg.norm(normals, axis=1, keepdims=True)).ravel()


def with_crown(robot, crown):
    robot = dataclasses.replace(robot, vector=robot.vector.copy())
    robot.model.wheel_crown = crown
    return robot


@pytest.mark.parametrize("seed", SEEDS)
def test_mass_matrix_and_bias_match_drake(robot, drake, seed):
    random = np.random.default_rng(seed)
    q, u = open_state(random)
    q[[8, 12]] = random.uniform(-0.9, 1.5, 2)  # Drake's bushing wraps at half a turn.
    drake.set(q, u)
    eq, plant, forces = terms(robot, q, u).eq, drake.plant, MultibodyForces(drake.plant)
    plant.CalcForceElementsContribution(drake.context, forces)  # Gravity and the springs.
    assert pytest.approx(plant.CalcMassMatrix(drake.context)[np.ix_(drake.order, drake.order)], abs=1e-9) == eq.M
    assert eq.bias == pytest.approx(
        plant.CalcInverseDynamics(drake.context, np.zeros(14), forces)[drake.order], abs=1e-9
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_every_body_jacobian_matches_drake(robot, drake, seed):
    q, u = open_state(np.random.default_rng(seed))
    drake.set(q, u)
    kin = terms(robot, q, u).eq.kin
    for body in range(9):
        expected, bias = drake.jacobian(body, kin.p[body])
        J = np.zeros((6, 14))
        for row, wrench in zip(J, np.eye(6), strict=True):
            add_wrench(robot.model, kin, body, kin.p[body], wrench[3:], wrench[:3], row)
        assert pytest.approx(expected, abs=1e-9) == J
        assert np.r_[kin.w[body], kin.v[body]] == pytest.approx(expected @ u, abs=1e-9)
        assert np.r_[kin.dw[body], kin.dv[body]] == pytest.approx(bias, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_loop_rows_are_the_papers_y(robot, drake, seed):
    q, u = open_state(np.random.default_rng(seed))
    drake.set(q, u)
    eq = terms(robot, q, u).eq
    for side, (name, sign) in enumerate([("left", 1), ("right", -1)]):
        poses = [
            drake.plant.GetBodyByName(f"{link}_{name}").EvalPoseInWorld(drake.context) for link in ("shank", "rod")
        ]
        P, Q = poses[0] @ np.array([-0.07, -sign * 0.016, 0]), poses[1] @ np.array([0.265, 0, 0])
        J_PQ = drake.jacobian(2 + 4 * side, P)[0][3:] - drake.jacobian(3 + 4 * side, Q)[0][3:]
        Y = eq.kin.R[0].T @ (np.cross(np.eye(3), P - Q) @ drake.jacobian(0, P)[0][:3] + J_PQ)
        assert eq.W[2 * side : 2 * side + 2] == pytest.approx(Y[[2, 0]], abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_contact_rows_are_those_of_the_papers_contour_point(robot, drake, seed):
    random = np.random.default_rng(seed)
    (q, u), normals = open_state(random), tilted_normals(random)
    drake.set(q, u)
    eq = terms(robot, q, u, normals=normals).eq
    for side, n in enumerate(normals.reshape(2, 3)):
        X_WW = drake.bodies[WHEELS[side]].EvalPoseInWorld(drake.context)
        down = X_WW.rotation().inverse() @ -n
        sigma = np.arctan2(down[0], down[2])
        point = X_WW @ (robot.wheel_radius * np.array([np.sin(sigma), 0, np.cos(sigma)]))
        t = X_WW.rotation() @ np.array([-np.cos(sigma), 0, np.sin(sigma)])
        expected = np.array([t, n, np.cross(n, t)]) @ drake.jacobian(WHEELS[side], point)[0][3:]
        assert eq.W[4 + 3 * side : 7 + 3 * side] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("crown", [0.0, 0.03, 0.09])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_constraints_bias_matches_finite_differences(robot, seed, crown):
    robot, random = with_crown(robot, crown), np.random.default_rng(seed)
    (q, u), normals = open_state(random), tilted_normals(random)
    eq = terms(robot, q, u, normals=normals).eq
    dW = rate_along(lambda q: terms(robot, q, u, normals=normals).eq.W[:10], q, u)
    assert eq.drift[:10] == pytest.approx(dW @ u, abs=1e-6)

    def gaps(q):
        kin, model = terms(robot, q, u).eq.kin, robot.model
        heights = [n @ contact_point(model, kin, side, n) for side, n in enumerate(normals.reshape(2, 3))]
        return np.array([*(loop_gap(model, kin, row) for row in range(4)), *heights])

    assert eq.W[[0, 1, 2, 3, 5, 8]] @ u == pytest.approx(rate_along(gaps, q, u), abs=1e-7)


def test_a_crown_of_the_wheels_radius_is_a_sphere(robot):
    q, u = open_state(np.random.default_rng(0))
    kin, n = terms(robot, q, u).eq.kin, RotationMatrix.MakeXRotation(0.4).col(2)
    assert contact_point(with_crown(robot, 0.09).model, kin, 0, n) == pytest.approx(kin.p[WHEELS[0]] - 0.09 * n)


@pytest.mark.parametrize("seed", SEEDS)
def test_closed_form_forces_solve_the_papers_equations(robot, seed):
    random = np.random.default_rng(seed)
    (q, u), torques = rolling_state(robot, random), random.normal(size=4)
    u *= 0.02 if seed % 2 else 1.0  # On the slope of the tanh, and beyond it.
    found = terms(robot, q, u, torques, friction=0.7)
    eq, held = found.eq, [0, 1, 2, 3, 4, 5, 7, 8]
    friction = -0.7 * np.tanh(eq.W[[6, 9]] @ u / SLIDE_SPEED) * found.forces[[5, 7]]
    actuation = np.eye(14)[:, 6 + np.array(MOTOR_JOINTS)] @ torques
    assert eq.M @ found.du + eq.bias == pytest.approx(actuation + found.forces @ eq.W[held] + friction @ eq.W[[6, 9]])
    assert eq.W[held] @ found.du + eq.drift[held] == pytest.approx(0, abs=1e-9)
