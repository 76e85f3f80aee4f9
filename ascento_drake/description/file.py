"""The robot file. Whatever it gives overrides the model; the first four keys are required."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from ascento_drake.files.schema import Angle, Length, Mass, NonNegative, Offset, Point, Positive, Range, Version

MODEL_SUFFIXES = (".urdf", ".sdf", ".xml", ".mjcf", ".xacro")

AngleRange = tuple[Angle, Angle]
Winding = Annotated[float, Range(-12.6, 12.6, "Angles are in radians, not degrees.")]
Moment = Annotated[float, Range(-100.0, 100.0, "Inertias are in kg m^2, not kg mm^2.")]
Armature = Annotated[float, Range(0.0, 10.0, "Inertias are in kg m^2, not g cm^2.")]
Corner = Annotated[float, Range(0.0, 0.95, "It is a share of the top speed.")]
Torque = Annotated[float, Range(1e-4, 1e4, "Torques are in N m.")]


@dataclass(frozen=True)
class LoopEntry:
    """A hinge that the model's tree leaves out."""

    link: str
    point: Point  # in the frame of `link`
    other_link: str
    other_point: Point | None = None  # Needed only if the model's zero pose is not assembled.
    stiffness: NonNegative = 0.0  # N m / rad, of a spring at this hinge
    rest_angle: Winding = 0.0  # of `other_link` against `link`, about the hip's axis


@dataclass(frozen=True)
class SpringEntry:
    joint: str
    stiffness: NonNegative  # N m / rad
    rest_angle: Winding = 0.0
    damping: NonNegative | None = None  # N m s / rad


@dataclass(frozen=True)
class LinkEntry:
    """In the link's frame. The inertia is about the centre of mass: xx, yy, zz, xy, xz, yz."""

    link: str
    mass: Annotated[float, Range(0.0, 200.0, "Masses are in kilograms, not grams.")] | None = None
    com: Point | None = None
    inertia: tuple[Moment, Moment, Moment, Moment, Moment, Moment] | None = None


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
    hip_torque: Torque | None = None  # N m
    wheel_torque: Torque | None = None  # N m
    hip_speed: Positive | None = None  # rad/s
    wheel_speed: Positive | None = None  # rad/s
    corner_speed: Corner = 0.8  # The share of their top speed up to which the motors give their full torque.
    hip_friction: NonNegative = 0.0  # N m
    wheel_friction: NonNegative = 0.0  # N m
    hip_damping: NonNegative | None = None  # N m s / rad
    wheel_damping: NonNegative | None = None
    hip_armature: Armature | None = None  # kg m^2: the rotor's inertia times the gear ratio squared
    wheel_armature: Armature | None = None
    links: tuple[LinkEntry, ...] = ()
    base_mass: Mass | None = None  # kg, with all that is fixed to the base
    base_com: tuple[Offset, Offset, Offset] | None = None  # in the root link's frame
    standing_height: Length | None = None
    imu: ImuEntry = ImuEntry()
    control: dict[str, Any] = field(default_factory=dict)
    track: Length | None = None  # between the middles of the tyres
    passive_armature: Armature | None = None  # kg m^2, of each hinge that has no motor
    passive_damping: NonNegative | None = None  # N m s / rad
