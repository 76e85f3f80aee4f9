"""From a model file to a `Tree`, through Drake's parser."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
from pydrake.geometry import Role, SceneGraph
from pydrake.multibody.parsing import Parser
from pydrake.multibody.plant import MultibodyPlant
from pydrake.multibody.tree import ForceElementIndex, LinearBushingRollPitchYaw, RevoluteSpring

from ascento_drake.errors import InputError
from ascento_drake.robot.markup import ball_constraints, read_xml
from ascento_drake.robot.tree import Geometry, Joint, Link, Loop, Parsed, Tree, matrix, real_limit, vector

_GREY = (0.7, 0.7, 0.7, 1.0)


def parse_model(path: Path) -> Parsed:
    markup = read_xml(path)
    plant, scene_graph = MultibodyPlant(time_step=1e-3), SceneGraph()
    plant.RegisterAsSourceForSceneGraph(scene_graph)
    try:
        (instance,) = Parser(plant).AddModels(str(path))
        plant.Finalize()
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path}: Drake cannot load this model: {error}") from None
    bodies = [plant.get_body(index) for index in plant.GetBodyIndices(instance)]
    joints = [plant.get_joint(index) for index in plant.GetJointIndices(instance)]
    joints = [joint for joint in joints if joint.parent_body().index() != plant.world_body().index()]
    children = {joint.child_body().name() for joint in joints}
    roots = [body for body in bodies if body.name() not in children]
    if len(roots) != 1:
        names = ", ".join(body.name() for body in roots)
        raise InputError(f"{path}: the links {names} are not joined to each other. Join them, or remove the spare.")
    zero = _ZeroPose(plant, roots[0])
    links = {body.name(): zero.link(body) for body in bodies}
    loops = tuple(Loop(a, links[a].locate(p), b, links[b].locate(q)) for a, p, b, q in ball_constraints(markup, path))
    tree = Tree(roots[0].name(), links, zero.add_springs({j.name(): zero.joint(j) for j in joints}), loops)
    return Parsed(tree, zero.geometry(bodies, scene_graph.model_inspector()))


class _ZeroPose:
    """Reads a plant's parts in the root link's frame with all joints at zero."""

    def __init__(self, plant: Any, root: Any) -> None:
        self._plant, self._root, self._context = plant, root, plant.CreateDefaultContext()
        for index in plant.GetJointIndices():
            if (joint := plant.get_joint(index)).type_name() == "revolute":
                joint.set_angle(self._context, 0.0)

    def _pose(self, frame: Any) -> Any:
        return frame.CalcPose(self._context, self._root.body_frame())

    def link(self, body: Any) -> Link:
        X = self._pose(body.body_frame())
        R, mass = X.rotation().matrix(), body.default_mass()
        com = body.default_com() if mass > 0 else np.zeros(3)
        inertia = np.zeros((3, 3))
        if mass > 0:
            inertia = body.default_rotational_inertia().CopyToFullMatrix3()
            inertia = inertia - mass * (com @ com * np.eye(3) - np.outer(com, com))
        return Link(body.name(), vector(X.translation()), matrix(R), mass, vector(X @ com), matrix(R @ inertia @ R.T))

    def joint(self, joint: Any) -> Joint:
        names = joint.name(), joint.parent_body().name(), joint.child_body().name()
        if joint.type_name() != "revolute":
            return Joint(*names, kind="fixed" if joint.type_name() == "weld" else joint.type_name())
        X = self._pose(joint.frame_on_child())
        actuators = [self._plant.get_joint_actuator(index) for index in self._plant.GetJointActuatorIndices()]
        actuator = next((a for a in actuators if a.joint().index() == joint.index()), None)
        return Joint(
            *names,
            kind="revolute",
            origin=vector(X.translation()),
            axis=vector(X.rotation() @ joint.revolute_axis()),
            lower=real_limit(joint.position_lower_limit()),
            upper=real_limit(joint.position_upper_limit()),
            effort=real_limit(actuator.effort_limit()) if actuator else None,
            speed=real_limit(joint.velocity_upper_limit()) or None,
            damping=joint.default_damping(),
            armature=actuator.default_reflected_inertia() if actuator else 0.0,
        )

    def add_springs(self, joints: dict[str, Joint]) -> dict[str, Joint]:
        """Torsion springs, and bushings that act as one about their z axis."""
        for index in range(self._plant.num_force_elements()):
            element = self._plant.get_force_element(ForceElementIndex(index))
            if isinstance(element, RevoluteSpring):
                name = element.joint().name()
                stiffness, rest = element.default_stiffness(), element.default_nominal_angle()
                joints[name] = dataclasses.replace(joints[name], stiffness=stiffness, rest_angle=rest)
            elif isinstance(element, LinearBushingRollPitchYaw):
                ends = element.link0().name(), element.link1().name()
                R_A, R_C = (self._pose(frame).rotation().matrix() for frame in (element.frameA(), element.frameC()))
                for name, joint in joints.items():
                    if {joint.parent, joint.child} == set(ends):
                        sign = np.sign(R_A[:, 2] @ joint.axis) * (1 if joint.parent == ends[0] else -1)
                        wound = np.arctan2(R_A[:, 1] @ R_C[:, 0], R_A[:, 0] @ R_C[:, 0])
                        stiffness = float(element.torque_stiffness_constants()[2])
                        joints[name] = dataclasses.replace(joint, stiffness=stiffness, rest_angle=float(-sign * wound))
        return joints

    def geometry(self, bodies: list[Any], inspector: Any) -> tuple[Geometry, ...]:
        found = []
        for body in bodies:
            frame = self._plant.GetBodyFrameIdOrThrow(body.index())
            for role in (Role.kIllustration, Role.kProximity):
                for geometry in inspector.GetGeometries(frame, role):
                    pose = (self._pose(body.body_frame()) @ inspector.GetPoseInFrame(geometry)).GetAsMatrix4()
                    rgba = (
                        _colour(inspector.GetIllustrationProperties(geometry)) if role == Role.kIllustration else None
                    )
                    found.append(Geometry(body.name(), pose, inspector.GetShape(geometry).Clone(), rgba))
        return tuple(found)


def _colour(properties: Any) -> tuple[float, float, float, float]:
    if not properties.HasProperty("phong", "diffuse"):
        return _GREY
    colour = properties.GetProperty("phong", "diffuse")
    return colour.r(), colour.g(), colour.b(), colour.a()
