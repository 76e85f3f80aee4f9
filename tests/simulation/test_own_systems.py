"""Systems and scenarios that a user makes in Python."""

import dataclasses

import numpy as np
import pytest
from pydrake.systems.framework import DiagramBuilder, LeafSystem

from ascento_drake import (
    BALANCE,
    TRUTH,
    BaselineLqr,
    Command,
    InputError,
    LogWriter,
    Scenario,
    Simulation,
    Supervisor,
    TimedCommand,
    build_controller,
    build_simulated_robot,
    load_scenario,
    plot_run,
    read_log,
)
from tests.support import record


class Zeros(LeafSystem):
    def __init__(self, port):
        super().__init__()
        self.set_name(f"my_{port}")
        count = BALANCE.itemsize // 8
        self.DeclareVectorOutputPort(port, count, lambda _, output: output.SetFromVector(np.zeros(count)))


@pytest.fixture(scope="module")
def impact():
    return load_scenario("impact", None, {"duration": 3})


def test_a_block_of_the_controller_takes_its_place_in_a_simulation(impact):
    robot, scenario = impact
    baseline = record("impact", duration=3, control__law="baseline").torques.torques
    assert np.array_equal(Simulation(robot, scenario, [BaselineLqr(robot)]).record().torques.torques, baseline)
    assert Simulation(robot, scenario, [Zeros("balance")]).run()["fell"]
    never_armed = Supervisor(robot.with_control(safety={"armed": False}))
    assert not Simulation(robot, scenario, [never_armed]).record().torques.torques.any()


@pytest.mark.parametrize(
    ("systems", "message"),
    [
        (lambda robot: [Zeros("balanse")], "Nothing reads 'balanse' of 'my_balanse'. Did you mean 'balance'"),
        (lambda robot: [build_controller(robot, [Zeros("Balance")])], "Did you mean 'balance'"),
        (lambda robot: [Zeros("balance"), Zeros("balance")], "each have the output 'balance'"),
        (lambda robot: [Zeros("balance"), BaselineLqr(robot)], "Nothing reads 'balance'"),
        (lambda robot: [Zeros("balance"), build_controller(robot)], "Pass it to build_controller"),
    ],
)
def test_a_block_that_would_not_be_in_the_loop_is_refused(impact, systems, message):
    with pytest.raises(InputError, match=message):
        Simulation(*impact, systems(impact[0]))


def test_a_controller_with_torques_alone_is_run_logged_and_drawn(impact, tmp_path):
    robot, scenario = impact
    builder = DiagramBuilder()
    inner = builder.AddSystem(build_controller(robot))
    for name in ("measurement", "command"):
        builder.ExportInput(inner.GetInputPort(name), name)
    builder.ExportOutput(inner.GetOutputPort("torques"), "torques")
    with LogWriter(tmp_path / "run.mcap", robot, scenario) as writer:
        writer.close(summary := Simulation(robot, scenario, [builder.Build()]).run(writer))
    whole = Simulation(robot, scenario).run()["metrics"]
    assert {"t90_speed", "displacement"} <= summary["metrics"].keys() and summary["metrics"].items() < whole.items()
    log = read_log(tmp_path / "run.mcap")
    assert (log.complete, log.summary, log.settings["duration"]) == (True, summary, 3.0)
    plot_run(log.recording, tmp_path / "run.png")
    assert (tmp_path / "run.png").stat().st_size > 20_000


def test_settings_that_a_log_cannot_hold_leave_the_old_log_alone(robot, tmp_path):
    (path := tmp_path / "run.mcap").write_text("earlier")
    with pytest.raises(InputError, match="cannot keep these settings"):
        LogWriter(path, robot, {"robot": object()}, overwrite=True)
    assert path.read_text() == "earlier"


def test_a_scenario_made_in_python_runs_as_its_file_would(robot):
    made = Scenario(duration=1.0, commands=(Command(speed=1), TimedCommand(time=0.5)), control={"law": "baseline"})
    loaded = record(
        "balance", duration=1, start__pitch=0, commands=[{"speed": 1}, {"time": 0.5}], control__law="baseline"
    )
    assert np.array_equal(Simulation(robot, made).record().torques.torques, loaded.torques.torques)
    with pytest.raises(InputError, match="Scenario: duration: -1 is out of range"):
        Simulation(robot, dataclasses.replace(made, duration=-1))
    assert build_simulated_robot(robot=robot, scenario=made).HasOutputPort("truth")


def test_a_block_may_read_the_truth_and_a_listener_may_have_a_name_like_a_signal(impact):
    cheat = Zeros("balance")
    cheat.DeclareVectorInputPort("truth", TRUTH.itemsize // 8)
    assert Simulation(*impact, [cheat, Zeros("my_estimate")]).run()["fell"]
