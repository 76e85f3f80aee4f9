import dataclasses
import re

import pytest

from ascento_drake.cli.new import CHOICES, SIZES
from ascento_drake.generator.design import Design
from tests.support import ROOT

MINI = (ROOT / "models/mini.yaml").read_text()
FLAGS = [f"--{key.replace('_', '-')}={value}" for key, value in re.findall(r"#   (\w+): (\S+)", MINI)]


def test_the_bundled_small_robot_is_what_new_writes(ascento, tmp_path):
    assert ascento("new", tmp_path / "mini", *FLAGS)[0] == 0
    assert (tmp_path / "mini.yaml").read_text() == MINI
    assert (tmp_path / "mini.urdf").read_text() == (ROOT / "models/mini.urdf").read_text()


def test_every_size_has_a_flag():
    assert [*SIZES, *CHOICES] == [field.name for field in dataclasses.fields(Design)]


@pytest.mark.parametrize("name", ["bot.yaml", "bot.urdf"])
def test_nothing_is_replaced_unasked(name, ascento, tmp_path):
    (tmp_path / name).write_text("mine")
    status, _, err = ascento("new", tmp_path / "bot", *FLAGS)
    assert status == 2 and "--force" in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert ascento("new", tmp_path / "bot", *FLAGS, "--force")[0] == 0
    assert ascento("check", tmp_path / "bot.yaml")[0] == 0


@pytest.mark.parametrize(
    ("flag", "said"),
    [
        ("--thigh=100", "--thigh: 100 is out of range. Use 0.0001 to 2. Lengths are in metres"),
        ("--pin-angle=45", "not degrees"),
        ("--base-mass=1300", "not grams"),
        ("--knee=0,03", "decimal point"),
        ("--knees=sideways", "Choose from: backwards, forwards"),
        ("--rod=0.3", "cannot close"),
        ("--track=0.001", "--track"),
    ],
)
def test_a_wrong_size_writes_nothing(flag, said, ascento, tmp_path):
    status, _, err = ascento("new", tmp_path / "bot", *FLAGS, flag)
    assert status == 2 and said in err
    assert not list(tmp_path.iterdir())
