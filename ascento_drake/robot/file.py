"""The robot file. Whatever it gives overrides the model; the first four keys are required."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from ascento_drake.files.schema import Angle, Length, NonNegative, Offset, Point, Positive, Range, Version

AngleRange = tuple[Angle, Angle]


@dataclass(frozen=True)
class LoopEntry:
    """A hinge that the model's tree leaves out."""

    link: str
    point: Point  # in the frame of `link`
    other_link: str
    other_point: Point | None = None  # Needed only if the model's zero pose is not assembled.


@dataclass(frozen=True)
class SpringEntry:
    joint: str
    stiffness: NonNegative  # N m / rad
    rest_angle: Angle = 0.0


@dataclass(frozen=True)
class ImuEntry:
    link: str | None = None  # None is the root link.
    position: Point = (0.0, 0.0, 0.0)
    rpy: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class RobotFile:
    model: str
    hips: tuple[str, str]  # left, right
    wheels: tuple[str, str]
    wheel_radius: Length
    version: Version = 1
    wheel_crown: Annotated[float, Range(0.0, 2.0, "Lengths are in metres, not millimetres.")] = 0.0
    loops: tuple[LoopEntry, ...] = ()
    assembly: dict[str, Angle] = field(default_factory=dict)  # Rough joint angles of a standing pose.
    springs: tuple[SpringEntry, ...] = ()
    hip_range: AngleRange | tuple[AngleRange, AngleRange] | None = None
    hip_torque: Positive | None = None  # N m
    wheel_torque: Positive | None = None  # N m
    wheel_speed: Positive | None = None  # rad/s
    hip_friction: NonNegative = 0.0  # N m
    wheel_friction: NonNegative = 0.0  # N m
    base_mass: Positive | None = None  # kg, with all that is fixed to the base
    base_com: tuple[Offset, Offset, Offset] | None = None  # in the root link's frame
    standing_height: Length | None = None
    imu: ImuEntry = ImuEntry()
    control: dict[str, Any] = field(default_factory=dict)
