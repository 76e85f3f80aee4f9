"""`ascento new`: writes a model and a robot file from link lengths and masses."""

import argparse
import dataclasses
import shlex
from pathlib import Path
from typing import Any

from ascento_drake.errors import InputError

# The fields of `Design`, which takes too long to import for `ascento --help`.
SIZES = {
    "thigh": "m, from the hip motor to the inner joint",
    "shank": "m, from the inner joint to the wheel",
    "knee": "m, from the inner joint to the knee, at the shank's other end",
    "rod": "m, from the knee to the pin on the base",
    "pin": "m, from the hip motor to the pin",
    "wheel_radius": "m",
    "track": "m, between the wheels",
    "base_mass": "kg, with batteries and hip motors",
    "thigh_mass": "kg, each",
    "shank_mass": "kg, each",
    "rod_mass": "kg, each",
    "wheel_mass": "kg, each",
    "hip_torque": "N m, each",
    "wheel_torque": "N m, each",
}
CHOICES = {
    "pin_angle": "rad, of the pin above the horizontal, seen from the hip (default: 0.785)",
    "knees": "backwards (default) or forwards",
    "spring": "the share of the weight that springs at the inner joints carry (default: 0)",
}


def add_to(subcommands: Any) -> None:
    parser = subcommands.add_parser(
        "new",
        help="make a robot from link lengths and masses",
        description="Writes the robot file NAME.yaml and the model NAME.urdf. Links are uniform blocks and discs.",
    )
    parser.add_argument("name", metavar="NAME", help="the path of the two files, without the suffix")
    parser.add_argument("--force", action="store_true", help="replace existing files")
    sizes = parser.add_argument_group("required")
    for key, meaning in (SIZES | CHOICES).items():
        group = sizes if key in SIZES else parser
        group.add_argument(_flag(key), metavar="X", required=key in SIZES, help=meaning)
    parser.set_defaults(run=run)


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def run(options: argparse.Namespace) -> int:
    from typing import get_type_hints

    from ascento_drake.files.schema import Place, convert
    from ascento_drake.generator.design import Design
    from ascento_drake.generator.generate import write_robot

    kinds = get_type_hints(Design, include_extras=True)
    given = {field.name: getattr(options, field.name) for field in dataclasses.fields(Design)}
    design = Design(**{k: convert(kinds[k], text, Place(_flag(k))) for k, text in given.items() if text is not None})
    name = Path(options.name)
    if name.name in ("", "..") or "\\" in name.name or not name.name.isprintable():  # A robot file could not name it.
        raise InputError(f"'{options.name}' is not a name for a robot. Give one such as my_robot.")
    path = name.with_name((name.stem if name.suffix.lower() in (".yaml", ".yml", ".urdf") else name.name) + ".yaml")
    model = write_robot(design, path, options.force)
    print(f"Wrote {path} and {model}: {design.mass:.3g} kg. Next: ascento check {shlex.quote(str(path))}")
    return 0
