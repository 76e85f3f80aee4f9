"""Blocked wheels: it rolls over what it can, and otherwise stays up and relaxes."""

import math

import numpy as np
import pytest

from ascento_drake import Scenario, Simulation, load_robot
from tests.support import both_plants, record

HALT = 4.8


def creep(name, height, speed, plant="constrained", side="both", heading=0.0, **control):
    """Into an edge whose height is in wheel radii, and then a halt."""
    robot = load_robot(name)
    r = robot.wheel_radius
    edge = {"start": r + 0.8 * abs(speed) + 0.5 * robot.track * math.sin(heading), "length": 30, "side": side}
    scenario = Scenario(
        plant=plant,
        duration=HALT + 2.3,
        control=control,
        start={"heading": heading + (math.pi if speed < 0 else 0.0)},
        commands=[{"time": 0.0, "speed": speed}, {"time": HALT}],
        ground={"platforms": [edge | {"height": height * r}]},
    )
    simulation = Simulation(robot, scenario)
    run = simulation.record()
    assert not simulation.fell, simulation.summary()
    assert np.abs(run[run.time > HALT + 2].torques.torques[:, 2:]).max() < 0.2 * robot.torque_limits[2]
    return run, (run.motion.position[-1, 2] - r) / (height * r)


@pytest.mark.slow_after_first
@both_plants
@pytest.mark.parametrize(
    ("name", "height", "speed", "side", "heading"),
    [
        ("ascento", 0.3, 0.1, "both", 0.0),
        ("ascento", 2.0, -0.377, "both", 0.0),
        ("ascento", 1.0, 0.377, "left", 0.0),
        ("mini", 1.0, 0.23, "both", 0.5),
        ("mini", 1.0, -0.07, "right", 0.0),
    ],
)
def test_an_edge_that_is_too_high_is_reported_and_given_up(name, height, speed, side, heading, plant):
    run, _ = creep(name, height, speed, plant, side, heading)
    assert (run.estimate.blocked == np.sign(speed)).any()
    assert np.sign(speed) in run.reference.blocked and not run.reference.blocked[-1]


@pytest.mark.slow_after_first
@both_plants
@pytest.mark.parametrize(("name", "speed"), [("ascento", 0.1), ("ascento", -0.37), ("mini", 0.07)])
def test_a_sill_is_rolled_over(name, speed, plant):
    run, climbed = creep(name, 0.17, speed, plant)
    assert climbed == pytest.approx(1.0, abs=0.05) and not run.reference.blocked.any()


def test_it_never_leans_further_than_its_wheels_can_undo(robot):
    mass, com, _ = robot.pendulum()
    steepest = math.asin(2 * robot.torque_limits[2] / (mass * 9.81 * np.linalg.norm(com)))
    assert 0.5 * steepest < creep("ascento", 1.3, 0.2)[0].motion.pitch.max() < 0.85 * steepest


@pytest.mark.slow_after_first
@pytest.mark.parametrize("control", [{"preset": "paper"}, {"estimator": "odometry"}])
def test_the_papers_estimator_knows_of_it_too(control):
    assert creep("ascento", 1.3, 0.2, **control)[0].reference.blocked.max() == 1


@pytest.mark.slow
def test_a_ramp_that_stalls_a_creeping_robot_is_still_climbed():
    ramp = {"start": 0.2, "ramp_up": 4, "height": 1.07, "length": 1}
    run = record("balance", ground__platforms=[ramp], commands=[{"time": 0, "speed": 0.1}], duration=10)
    assert run.motion.position[-1, 0] > 0.7 and run.motion.speed[-400:] == pytest.approx(0.1, abs=0.03)


@pytest.mark.slow_after_first
@pytest.mark.parametrize("scenario", ["drive", "impact", "payload", "excite"])
def test_no_wheel_seems_blocked_on_open_ground(scenario):
    assert not record(scenario).estimate.blocked.any()


@pytest.mark.slow
@both_plants
@pytest.mark.parametrize("name", ["ascento", "mini"])
def test_the_bundled_scenario_crosses_the_sill_and_gives_up_at_the_kerb(name, plant):
    run = record("kerb", name, plant=plant)
    given_up = run.time[run.reference.blocked > 0]
    assert np.ptp(run.motion.position[:, 2]) > 0.1 * load_robot(name).wheel_radius and 4 < given_up[0] < 10
