"""`ascento check ROBOT`: prints how a robot was understood, and whether it can stand."""

import argparse
from pathlib import Path
from typing import Any

from ascento_drake.cli.common import print_json


def add_arguments(group: Any) -> None:
    group.add_argument("--plot", type=Path, metavar="FILE", help="draw the linkage as PNG, SVG or PDF")


def run(path: Path, options: argparse.Namespace) -> int:
    from ascento_drake.pictures.linkage_drawing import linkage_text, plot_linkage
    from ascento_drake.robot.load import load_robot
    from ascento_drake.robot.review import review

    robot = load_robot(path)
    found = review(robot)
    if options.plot:
        plot_linkage(robot, options.plot)
    if options.json:
        print_json(found)
    else:
        drawing = f"The left leg, with forwards to the right. H is the hip, W the wheel.\n{linkage_text(robot)}"
        print("\n\n".join([describe(found), drawing, verdict(found)]))
    return 0 if found["can_stand"] else 1


def _direction(vector: list[float]) -> str:
    axis = max(range(3), key=lambda i: abs(vector[i]))
    numbers = ", ".join(f"{round(value, 2) + 0.0:g}" for value in vector)
    return f"{'+' if vector[axis] > 0 else '-'}{'xyz'[axis]} ({numbers})"


def describe(found: dict[str, Any]) -> str:
    height, holding, limit, imu = found["height"], found["holding_torque"], found["hip_torque"], found["imu"]
    rows = [
        ("mass", f"{found['mass']:.4g} kg"),
        ("forwards", f"{_direction(found['forward'])} of '{found['root_link']}'; up is {_direction(found['up'])}"),
        ("imu", f"forwards is {_direction(imu['forward'])} of it, and up {_direction(imu['up'])}; on '{imu['link']}'"),
        ("stroke", "{lowest:.3f} to {highest:.3f} m of hip height; stands at {standing:.3f} m".format(**height)),
        ("holding torque", ", ".join(f"{holding[key]:.3g} {key}" for key in height) + f"; limit {limit:g} N m"),
        ("wheels", "radius {wheel_radius:g} m, track {track:.3f} m; limit {wheel_torque:g} N m".format(**found)),
    ]
    for side, leg in found["legs"].items():
        dead = " and ".join(f"{angle:.3f}" for angle in leg["dead_points"] if angle is not None)
        springs = ", ".join(f"{name} {stiffness:.3g} N m/rad" for name, stiffness in leg["springs"].items())
        rows += [
            (f"{side} leg", f"four-bar; hip {leg['hip']}, wheel {leg['wheel']}"),
            ("  loop", f"through {' and '.join(leg['passive_joints'])}, closed from {' to '.join(leg['loop'])}"),
            ("  lengths", ", ".join(f"{name} {length:.4f}" for name, length in leg["lengths"].items()) + " m"),
            ("  hip range", "{:.3f} to {:.3f} rad".format(*leg["hip_range"])),
            ("  dead points", f"{dead} rad" if dead else "none"),
            ("  springs", springs or "none"),
        ]
    return "\n".join(f"{label:16}{text}" for label, text in rows)


def verdict(found: dict[str, Any]) -> str:
    kinds = {"notices": "note", "warnings": "warning", "problems": "problem"}
    lines = [f"{label}: {sentence}" for key, label in kinds.items() for sentence in found[key]]
    return "\n".join([*lines, f"{found['robot']} {'can' if found['can_stand'] else 'cannot'} stand."])
