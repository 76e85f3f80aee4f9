"""Legs with several motors, in closed loop."""

import numpy as np
import pytest

from ascento_drake import Command, load_robot
from tests.legs import robot_with
from tests.loops import OwnLoop
from tests.robot.public import robot_file
from tests.support import record, simulate

PUBLIC = ["handshow", "clearlab_wl", "tron1", "tron1_mjcf", "upkie"]
KINDS = ["five_bar", "serial", "random_coaxial", "random_knee_linkage", "random_hip_roll"]


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_other_peoples_robots_pass_untuned(name, tmp_path):
    robot = load_robot(robot_file(name, tmp_path))
    for scenario in ("balance", "drive", "impact", "curve", "plank", "slope"):
        run = simulate(scenario, robot)
        assert not run["fell"] and run["fault"] is None, scenario
        assert scenario != "drive" or run["max_abs_body_pitch"] < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_other_peoples_robots_take_a_push_in_drakes_own_plant(name, tmp_path):
    assert not simulate("impact", load_robot(robot_file(name, tmp_path)), plant="multibody")["fell"]


@pytest.mark.slow_after_first
@pytest.mark.parametrize("leg", KINDS)
def test_the_body_stays_level_while_the_pendulum_leans(leg):
    run = simulate("drive", robot_with(leg))
    assert not run["fell"] and run["max_abs_body_pitch"] < 0.05 < run["max_abs_pitch"]


@pytest.mark.parametrize(("leg", "reached"), [("five_bar", 0.2), ("serial", 0.2), ("ascento", 0.0)])
def test_the_body_takes_the_commanded_pitch_if_its_legs_swing(leg, reached):
    motion = record("balance", robot_with(leg), commands=[{"time": 0.1, "pitch": 0.2}], duration=2.5).motion
    assert motion.body_pitch[-1] == pytest.approx(reached, abs=0.02) and abs(motion.speed[-1]) < 0.1


@pytest.mark.slow_after_first
@pytest.mark.parametrize("leg", KINDS)
@pytest.mark.parametrize("control", [{"estimator": "odometry"}, {"solver": "osqp"}], ids=["odometry", "osqp"])
def test_the_other_estimator_and_solver_serve_any_leg(leg, control):
    assert not simulate("impact", robot_with(leg).with_control(**control), duration=2.5)["fell"]


@pytest.mark.parametrize("gain", [0.65, 1.4])
def test_hip_roll_motors_may_be_far_off_their_model(gain):
    robot = robot_with("random_hip_roll")
    gains = [gain if motor % 3 == 0 and motor < 6 else 1.0 for motor in range(8)]
    assert np.abs(record("impact", robot, motors__gain=gains, duration=3).motion.roll).max() < 0.03


@pytest.mark.slow_after_first
@pytest.mark.parametrize("leg", ["five_bar", "serial"])
def test_it_jumps_about_as_high_as_it_planned(leg):
    run = simulate("jump", robot_with(leg))
    assert not run["fell"] and run["max_wheel_gap"] == pytest.approx(run["jump_height"], rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("leg", ["five_bar", "serial"])
def test_it_gets_up_and_sits_down(leg):
    run = simulate("stand_up", robot_with(leg))
    assert not run["fell"] and run["phase"] == "resting"


def test_a_users_loop_drives_six_motors():
    loop = OwnLoop(robot_with("serial"))
    assert loop.run(3, Command(speed=0.8)).u[-1, 0] == pytest.approx(0.8, abs=0.05)
