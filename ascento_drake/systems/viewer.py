"""Shows the robot, the ground, the pushes and the contact forces in Meshcat or Meldis."""

from typing import Any

import numpy as np
from pydrake.common.eigen_geometry import Quaternion
from pydrake.common.value import Value
from pydrake.geometry import (
    Box,
    Cylinder,
    DrakeVisualizer,
    DrakeVisualizerParams,
    FramePoseVector,
    GeometryFrame,
    GeometryInstance,
    MakePhongIllustrationProperties,
    MeshcatVisualizer,
    MeshcatVisualizerParams,
    SceneGraph,
    Sphere,
)
from pydrake.math import RigidTransform, RotationMatrix
from pydrake.systems.framework import Diagram, DiagramBuilder

from ascento_drake.dynamics import staging
from ascento_drake.dynamics.ground import FLOOR, lift, piece_at, piece_count
from ascento_drake.dynamics.world import World
from ascento_drake.jit.records import Array, fields, size
from ascento_drake.robot.model import GRAVITY, Q_JOINTS
from ascento_drake.robot.robot import Robot
from ascento_drake.robot.stroke import poses
from ascento_drake.signals import TRUTH
from ascento_drake.systems.block import Leaf, weakly
from ascento_drake.systems.shapes import Colour, body_shapes, piece_shape

FRAME_PERIOD = 1 / 32  # Meshcat's recordings run at a multiple of this rate.
_FLOOR, _LINE, _PIECE = (0.36, 0.42, 0.5, 1.0), (0.55, 0.6, 0.67, 1.0), (0.72, 0.6, 0.45, 1.0)
_SLIPPERY, _CONTACT, _PUSH = (0.55, 0.78, 0.95, 1.0), (0.1, 0.7, 0.3, 1.0), (0.9, 0.1, 0.1, 1.0)
_EXTENT = 30  # m: half the floor's side.
_LINKS = 8  # An arrow is a telescope of this many tubes, since a SceneGraph cannot scale a shape.
_PUSH_SHOWN = 0.4  # s: a push is too brief to see otherwise.


class Scene(Leaf):
    """Registers all shapes with a SceneGraph, and gives their poses from `truth`."""

    def __init__(self, robot: Robot, scenario: World, scene_graph: Any) -> None:
        super().__init__()
        self.set_name("scene")
        self._robot, self._world, self._motion = robot, scenario, staging.plank_motion(scenario).tolist()
        self._tube = 0.2 * robot.standing_height
        self.source = scene_graph.RegisterSource("ascento")

        def frame(name: str) -> Any:
            return scene_graph.RegisterFrame(self.source, GeometryFrame(name))

        def add(frame_id: Any, X: Any, shape: Any, colour: Colour | None) -> None:
            instance = GeometryInstance(X, shape, f"shape_{scene_graph.model_inspector().num_geometries()}")
            instance.set_illustration_properties(MakePhongIllustrationProperties(np.array(colour)))
            scene_graph.RegisterGeometry(self.source, frame_id, instance)

        self._bodies = [frame(f"robot::{k}_{name}") for k, name in enumerate(("base", *robot.joint_names))]
        for body, X, shape, colour in body_shapes(robot, visual=True):
            add(self._bodies[body], X, shape, colour)
        self._plank = frame("ground::plank")
        for moves, *rest in _ground_shapes(staging.ground_pieces(robot, scenario)):
            add(self._plank if moves else scene_graph.world_frame_id(), *rest)
        self._arrows = []
        for name, colour in ("left", _CONTACT), ("right", _CONTACT), ("push", _PUSH):
            self._arrows.append([frame(f"forces::{name}_{i}") for i in range(_LINKS + 1)])
            for tube in self._arrows[-1][:-1]:
                add(tube, RigidTransform([0, 0, -self._tube / 2]), Cylinder(0.07 * self._tube, self._tube), colour)
            add(self._arrows[-1][-1], RigidTransform(), Sphere(0.18 * self._tube), colour)
        self.DeclareVectorInputPort("truth", size(TRUTH))
        self.DeclareAbstractOutputPort("poses", lambda: Value(FramePoseVector()), weakly(self._calc))

    def _calc(self, context: Any, output: Any) -> None:
        truth, robot, frames = (fields(self.get_input_port(0).Eval(context), TRUTH), self._robot, FramePoseVector())
        X_WB = RigidTransform(Quaternion(truth.q[3:Q_JOINTS] / np.linalg.norm(truth.q[3:Q_JOINTS])), truth.q[:3])
        at = poses(robot.model, truth.q[None, Q_JOINTS:])
        for frame, R, p in zip(self._bodies, at.rotations[0], at.origins[0], strict=True):
            frames.set_value(frame, X_WB @ RigidTransform(RotationMatrix(R), p))
        frames.set_value(self._plank, RigidTransform([0.0, 0.0, lift(self._motion, truth.time)[0]]))
        left, per_newton = X_WB.rotation().col(1), robot.standing_height / (robot.mass * GRAVITY)
        for side, outwards in enumerate((left, -left)):  # Beside the wheel, which would hide it.
            start = truth.contact_point[side] + 0.6 * self._tube * outwards
            self._place(frames, self._arrows[side], start, 1.5 * per_newton * truth.contact_force[side])
        push, heading = np.zeros(3), np.arctan2(-left[0], left[1])
        for blow in self._world.pushes:
            if 0.0 <= truth.time - blow.time <= max(blow.duration, _PUSH_SHOWN):
                angle = heading + blow.direction
                push += blow.impulse / robot.time_scale * np.array([np.cos(angle), np.sin(angle), 0.0])
        self._place(frames, self._arrows[2], X_WB @ robot.model.com[0], -2.5 * per_newton * push)
        output.set_value(frames)

    def _place(self, frames: Any, arrow: list[Any], start: Array, vector: Array) -> None:
        length = min(float(np.linalg.norm(vector)), _LINKS * self._tube)
        if length < 0.05 * self._tube:
            start, vector, length = np.array([0.0, 0.0, -100.0]), np.array([0.0, 0.0, 1.0]), 0.0
        R = RotationMatrix.MakeFromOneVector(vector, 2)
        for i, frame in enumerate(arrow):
            frames.set_value(frame, RigidTransform(R, start + min((i + 1) * self._tube, length) * R.col(2)))


def _ground_shapes(pieces: Array) -> list[tuple[bool, Any, Any, Colour]]:
    floor = piece_at(pieces, FLOOR)
    tilt = RigidTransform(RotationMatrix(floor.R))
    shapes = [(False, tilt @ RigidTransform([0, 0, -0.052]), Box(2 * _EXTENT, 2 * _EXTENT, 0.1), _FLOOR)]
    for at in range(-_EXTENT, _EXTENT + 1):
        shapes.append((False, tilt @ RigidTransform([at, 0, -0.046]), Box(0.02, 2 * _EXTENT, 0.09), _LINE))
        shapes.append((False, tilt @ RigidTransform([0, at, -0.046]), Box(2 * _EXTENT, 0.02, 0.09), _LINE))
    for piece in (piece_at(pieces, index) for index in range(1, piece_count(pieces))):
        shapes.append(
            (bool(piece.moves), *piece_shape(piece), _SLIPPERY if piece.friction < floor.friction else _PIECE)
        )
    return shapes


class _Follow(Leaf):
    """Slides the world under Meshcat's camera, which leaves the user free to orbit and zoom."""

    def __init__(self, meshcat: Any, standing_height: float) -> None:
        super().__init__()
        self._meshcat, self._standing = meshcat, standing_height
        self.DeclareVectorInputPort("truth", size(TRUTH))
        self.DeclarePeriodicPublishEvent(FRAME_PERIOD, 0.0, weakly(self._publish))
        self.DeclareForcedPublishEvent(weakly(self._publish))
        for path in ("/Grid", "/Axes"):
            meshcat.SetProperty(path, "visible", False)
        meshcat.SetCameraPose(standing_height * np.array([1.2, -1.7, 1.3]), [0.0, 0.0, 0.6 * standing_height])

    def _publish(self, context: Any) -> None:
        x, y, z = fields(self.get_input_port(0).Eval(context), TRUTH).q[:3]
        climbed = z - np.clip(z, 0.0, 2.0 * self._standing)
        self._meshcat.SetTransform("/drake", RigidTransform([-x, -y, -climbed]), context.get_time())


class _Reload(Leaf):
    """Sends the shapes again each second, for a Meldis that starts late or restarts. Meldis skips repeats."""

    def __init__(self, scene_graph: Any, lcm: Any) -> None:
        super().__init__()
        self.DeclarePeriodicPublishEvent(1.0, 0.5, lambda _: DrakeVisualizer.DispatchLoadMessage(scene_graph, lcm))


def build_viewer(robot: Robot, scenario: World = World(), *, meshcat: Any = None, lcm: Any = None) -> Diagram:
    """A diagram with the input `truth` that draws in a `Meshcat`, or over a `DrakeLcm` in Meldis, or both."""
    builder = DiagramBuilder()
    scene_graph = builder.AddNamedSystem("scene_graph", SceneGraph())
    scene = builder.AddSystem(Scene(robot, scenario, scene_graph))
    builder.Connect(scene.get_output_port(), scene_graph.get_source_pose_port(scene.source))
    builder.ExportInput(scene.get_input_port(), "truth")
    if meshcat is not None:
        MeshcatVisualizer.AddToBuilder(
            builder, scene_graph, meshcat, MeshcatVisualizerParams(publish_period=FRAME_PERIOD)
        )
        builder.ConnectInput("truth", builder.AddSystem(_Follow(meshcat, robot.standing_height)).get_input_port())
    if lcm is not None:
        DrakeVisualizer.AddToBuilder(builder, scene_graph, lcm, DrakeVisualizerParams(publish_period=FRAME_PERIOD))
        builder.AddSystem(_Reload(scene_graph, lcm))
    diagram = builder.Build()
    diagram.set_name("viewer")
    return diagram
