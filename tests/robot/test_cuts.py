"""Loops that close on a wheel's link, or that leave the choice of the cut to the reader."""

import pytest

from ascento_drake import InputError, load_robot
from tests.robot import exports
from tests.robot.exports import Export, physique, swap


@pytest.fixture
def knee_at_the_hub(monkeypatch, tmp_path):
    """A four-bar whose rod ends on the wheel's axle. Gives its figures with the rod hinged to the shank."""
    monkeypatch.setitem(exports.HINGES, "knee", (exports.HINGES["wheel"][0], "shank", "rod"))
    monkeypatch.setitem(exports.HINGES, "pin", ((-0.2, -0.22), "base", "rod"))
    plain = physique(load_robot(Export().write(tmp_path)))
    monkeypatch.setitem(exports.HINGES, "knee", (exports.HINGES["wheel"][0], "tyre", "rod"))
    return plain


LIMITED = swap(r'(name="knee_\w+".*?</xyz>)', r"\1<limit><lower>-2</lower><upper>2</upper></limit>")


@pytest.mark.parametrize(
    ("kind", "loop", "edit"),
    [("urdf", "joint", LIMITED), ("sdf", "joint", LIMITED), ("urdf", "file", str), ("mjcf", "anchor", str)],
)
def test_a_rod_may_be_hinged_to_the_wheels_link(kind, loop, edit, knee_at_the_hub, tmp_path):
    robot = load_robot(Export(kind, loop=loop).write(tmp_path, edit=edit))
    assert physique(robot) == pytest.approx(knee_at_the_hub, abs=1e-6)


def test_a_rod_may_hang_on_the_wheels_link(knee_at_the_hub, tmp_path):
    edit = swap(r'(name="knee_\w+" type="continuous"><parent link=")shank(.*?origin xyz=")[^"]*', r"\1tyre\g<2>0 0 0")
    robot = load_robot(Export(cut="pin").write(tmp_path, edit=edit))
    assert physique(robot) == pytest.approx(knee_at_the_hub, abs=1e-6)


def test_a_motor_that_a_fixed_joint_bridges_is_named(tmp_path):
    bolt = '<joint name="{0}_bolt" type="fixed"><parent link="{0}"/><child link="clamp"/></joint>'
    weld = f'<link name="clamp"/>{bolt.format("shank_left")}{bolt.format("tyre_left")}</robot>'
    with pytest.raises(InputError, match="the motor 'wheel_left' cannot turn"):
        load_robot(Export().write(tmp_path, edit=swap("</robot>", weld)))


def test_assembly_may_name_the_joint_that_is_cut(tmp_path):
    hinted = load_robot(Export("sdf", loop="joint").write(tmp_path, "assembly: {hip_left: 0, knee_left: 0}"))
    assert physique(hinted) == pytest.approx(physique(load_robot(Export().write(tmp_path))))
