"""Files of each released format open with their meaning unchanged."""

from pathlib import Path

import pytest

from ascento_drake import Simulation, load_rig, load_scenario, read_log, replay

HERE = Path(__file__).parent


def check_robot(robot):
    assert (robot.mass, robot.standing_height) == pytest.approx((10.8, 0.35))
    assert (robot.control.roll.frequency, robot.control.limits.speed, robot.torque_limits[0]) == (18, 1.5, 30)


def test_robot_and_scenario_of_version_1():
    robot, scenario = load_scenario(HERE / "scenario_1.yaml")
    check_robot(robot)
    assert robot.control.estimator == "odometry" and scenario.ground.platforms[0].side == "left"
    assert Simulation(robot, scenario).run()["final_speed"] == pytest.approx(0.3, abs=0.15)


def test_rig_of_version_1():
    rig = load_rig(HERE / "rig_1.yaml")
    check_robot(rig.robot)
    assert rig.robot.torque_limits[2] == 2


def test_log_of_version_1():
    log = read_log(HERE / "log_1.mcap")
    check_robot(log.robot)
    assert log.complete and log.settings["seed"] == 5 and len(log.recording) == 9
    assert log.recording.motion.speed[0] == pytest.approx(0.3)
    assert len(replay(log)) == 9
