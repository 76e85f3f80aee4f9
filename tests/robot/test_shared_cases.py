"""Small models that copy the habits of public ones, and a public one."""

import numpy as np
import pytest

from ascento_drake import load_robot
from tests.support import SHARED

CASES = SHARED / "cases/models"
pytestmark = pytest.mark.skipif(not CASES.exists(), reason=f"{CASES} is absent: it is not ours to distribute")


def case(name):
    return load_robot(CASES / f"{name}.yaml")


@pytest.mark.parametrize("name", ["1_default_armature", "1b_both_keys"])
def test_armature_on_passive_hinges_is_mentioned(name):
    assert "'passive_armature'" in case(name).parsed.notices[0]


def test_servo_ranges():
    robot = case("2_servo_ranges")
    assert robot.model.stop.ravel() == pytest.approx([-0.1, 0.2] * 2) and robot.wheel_speed == 12


def test_offset_tyre():
    assert (case("0_control").track, case("3_offset_tyre").track) == pytest.approx((0.2, 0.25))


@pytest.mark.parametrize("name", ["4_lost_mesh", "6_scenery"])
def test_it_is_the_control(name):
    np.testing.assert_allclose(case(name).vector, case("0_control").vector, atol=1e-4)


def test_the_track_of_flamingo_light(tmp_path):
    model = next(SHARED.glob("robots/flamingo_light/**/flamingo_light_v1.xml"))
    (path := tmp_path / "flamingo.yaml").write_text(
        f"model: {model}\nhips: [left_shoulder_joint, right_shoulder_joint]\n"
        "wheels: [left_wheel_joint, right_wheel_joint]\nwheel_radius: 0.1025"
    )
    assert load_robot(path).track == pytest.approx(0.376, abs=5e-4)
