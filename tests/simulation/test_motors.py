"""Motors with a top speed or with drag, and wheels that meet different resistance."""

import numpy as np
import pytest

from ascento_drake import load_robot
from ascento_drake.drivers.rig import refit
from tests.support import both_plants, record, simulate, simulation

FLAT_OUT = [{"time": 0.1, "speed": 9.0}, {"time": 5.0}]


@pytest.mark.slow_after_first
@both_plants
def test_a_simulated_motor_cannot_pass_its_top_speed(plant):
    """The controller is not told, and asks for 28 rad/s."""
    run = simulation("balance", plant=plant, commands=FLAT_OUT, motors__wheel_speed=10, motors__corner_speed=0.3)
    assert 8 < run.record().measurement.motor_velocities[:, 2:].max() < 10.3


@pytest.mark.slow_after_first
@both_plants
@pytest.mark.parametrize("corner", [0.0, 0.8])
def test_slow_wheels_are_driven_within_their_curve(robot, plant, corner):
    slow = refit(robot, wheel_speed=12.0, corner_speed=corner)
    run = record("balance", slow, plant=plant, commands=FLAT_OUT, duration=7)
    speeds, torques = run.measurement.motor_velocities[:, 2:], run.torques.torques[:, 2:]
    assert np.all(np.abs(torques) <= 3.5 * np.clip((1 - np.sign(torques) * speeds / 12) / (1 - corner), 0, 1) + 1e-9)
    assert run.motion.speed.max() > 0.55 and abs(run.motion.speed[-1]) < 0.05


def test_the_qp_asks_no_torque_of_a_motor_at_its_top_speed(robot):
    run = record("impact", refit(robot, wheel_speed=22.0), duration=3)
    fast = run.measurement.motor_velocities[:, 2] > 0.85 * 22
    assert fast.any() and run.torques.torques[fast, 2].max() <= 0.75 * 3.5


def test_slow_hips_plan_a_lower_jump_and_make_it(robot):
    run = simulate("jump", refit(robot, hip_speed=5.0), scale=False)
    assert run["jump"].startswith("reduced") and not run["fell"]
    assert run["jump_height"] < 0.25 and run["wheel_clearance"] == pytest.approx(run["jump_height"], abs=0.04)


@pytest.mark.slow_after_first
@both_plants
@pytest.mark.parametrize(("name", "drag"), [("ascento", 0.1), ("ascento", 0.3), ("mini", 0.006)])
def test_drag_that_the_model_lacks_is_learned_and_limits_the_speed(name, drag, plant):
    run = record("balance", name, plant=plant, commands=FLAT_OUT, motors__wheel_drag=drag, duration=8)
    cruising = run[(run.time > 4) & (run.time < 5)]
    assert cruising.estimate.drag.mean() == pytest.approx(drag, rel=0.35)
    assert np.abs(cruising.torques.torques[:, 2:]).mean() < 0.6 * load_robot(name).torque_limits[2]
    assert abs(run.motion.speed[-1]) < 0.1


@pytest.mark.slow_after_first
@both_plants
@pytest.mark.parametrize("name", ["ascento", "mini"])
def test_the_heading_holds_with_one_wheel_on_a_ramp(name, plant):
    run = record("step", name, plant=plant, commands=[{"time": 1, "speed": 0.3}, {"time": 4.5}], duration=7)
    on_ramp = run[run.time > 4.5]
    assert np.ptp(on_ramp.estimate.leg_height[-1]) > 0.02 and np.abs(on_ramp.motion.yaw).max() < 0.025


@pytest.mark.parametrize("duration", [0.1, 1.0])
@pytest.mark.parametrize("direction", [0.0, np.pi])
def test_a_push_on_a_moving_robot_is_not_taken_for_drag(duration, direction):
    push = {"time": 1.5, "impulse": 12.0, "duration": duration, "direction": direction}
    run = record("balance", commands=[{"time": 0.1, "speed": 1.0}], pushes=[push], duration=3.5)
    assert not run.estimate.drag.any()
