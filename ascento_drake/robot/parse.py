"""From a model file to a `Tree`. The root element tells the format, whatever the file's name."""

from collections.abc import Collection
from pathlib import Path

from ascento_drake.robot.formats.markup import read_xml
from ascento_drake.robot.formats.mjcf import read_mjcf
from ascento_drake.robot.formats.parts import MAX_CONSTRAINTS, Parts
from ascento_drake.robot.formats.sdf import read_sdf
from ascento_drake.robot.formats.urdf import read_urdf
from ascento_drake.robot.spanning import span
from ascento_drake.robot.tree import Parsed

_READERS = {"robot": read_urdf, "sdf": read_sdf, "mujoco": read_mjcf}


def parse_model(path: Path, hips: Collection[str] = (), keep: Collection[str] = ()) -> Parsed:
    """`hips` and `keep` name joints, and are those of `span`."""
    root, parts = read_xml(path), Parts(path)
    if root.tag not in _READERS:
        raise root.error("is not a model. Give URDF (<robot>), SDFormat (<sdf>) or MJCF (<mujoco>).")
    _READERS[root.tag](root, parts)
    if max(len(parts.pins), len(parts.bushings), len(parts.edges) - len(parts.links)) > MAX_CONSTRAINTS:
        raise root.error(f"passes the limit of {MAX_CONSTRAINTS} loops or bushings. Simplify the model.")
    return span(parts, hips, keep)
