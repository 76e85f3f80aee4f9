"""Meshes, wherever an exporter says they are."""

import numpy as np
import pytest
import trimesh

from ascento_drake import build_multibody_plant, build_viewer, load_robot
from ascento_drake.robot.hull import appearance, hull
from tests.robot.exports import Export

BOX = trimesh.creation.box([0.2, 0.1, 0.08])


def with_base_shape(tmp_path, geometry):
    shapes = "".join(f"<{tag}><geometry>{geometry}</geometry></{tag}>" for tag in ("visual", "collision"))
    (folder := tmp_path / "package" / "urdf").mkdir(parents=True, exist_ok=True)
    robot = load_robot(Export().write(folder, edit=lambda text: text.replace("</link>", f"{shapes}</link>", 1)))
    build_multibody_plant(robot)
    build_viewer(robot)
    assert {shape[0] for shape in appearance(robot)} == set(range(robot.model.bodies))
    return robot


def save(tmp_path, name, data):
    (folder := tmp_path / "package" / "meshes").mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)


@pytest.mark.parametrize(
    ("written", "name", "kind"),
    [
        ("../meshes/base.stl", "base.stl", "stl"),
        ("package://renamed/meshes/base.STL", "base.stl", "stl_ascii"),
        ("model://package/meshes/底盘%20a.obj", "底盘 a.obj", "obj"),
        (r"C:\Users\me\cad\base.stl", "base.stl", "stl"),
        ("file://$(find package)/meshes/base.dae", "base.dae", "dae"),
    ],
)
def test_a_mesh_is_found_and_read(written, name, kind, tmp_path):
    save(tmp_path, name, BOX.export(file_type=kind))
    robot = with_base_shape(tmp_path, f'<mesh filename="{written}"/>')
    assert robot.parsed.notices == ()
    assert np.ptp(hull(robot)[0][2].outline(), axis=0) == pytest.approx([0.2, 0.1, 0.08])


def test_a_mesh_in_millimetres_is_scaled(tmp_path):
    save(tmp_path, "base.stl", BOX.copy().apply_scale(1e3).export(file_type="stl"))
    robot = with_base_shape(tmp_path, '<mesh filename="base.stl"/>')
    assert "millimetres" in robot.parsed.notices[0]
    assert hull(robot)[0][2].reach() == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("other.stl", b"", "not found"),
        ("base.stl", b"", "cannot be read"),
        ("base.stl", b"version https://git-lfs.github.com/spec/v1\n", "cannot be read"),
        ("base.stl", bytes(80) + b"\xff\xff\xff\xff" + bytes(50), "cannot be read"),
        ("base.dae", b"<!DOCTYPE a [<!ENTITY b 'c'>]>" + BOX.export(file_type="dae"), "cannot be read"),
    ],
    ids=["missing", "empty", "pointer", "cut short", "entities"],
)
def test_a_mesh_that_is_missing_or_damaged_is_left_out(name, data, said, tmp_path):
    save(tmp_path, name, data)
    robot = with_base_shape(tmp_path, f'<mesh filename="base{name[-4:]}"/>')
    assert said in robot.parsed.notices[0]
    assert robot.parsed.geometry == ()


def test_shapes_that_would_abort_drake_are_left_out(tmp_path):
    assert "zero size" in with_base_shape(tmp_path, '<box size="0 0 0"/>').parsed.notices[0]
    save(tmp_path, "flat.obj", "v 0 0 0\nv 0.1 0 0\nv 0 0.1 0\nf 1 2 3\n")
    assert hull(with_base_shape(tmp_path, '<mesh filename="flat.obj"/>'))[0][2].kind == "box"
