"""`ascento run` and `ascento replay`, with every helper in its own process."""

import json
import re
import subprocess
import sys

import pytest

from ascento_drake import LogWriter, Simulation, load_scenario
from tests.rigs import LOCK_STEP
from tests.support import python


@pytest.mark.slow
def test_an_emulated_rig_runs_from_anywhere_and_its_log_replays(ascento, tmp_path):
    """Paced to real time, as by default. However late the ticks are, the robot's time waits for them."""
    arguments = ["run", "emulated_moteus", "--duration", 0.5, "--json", "--log", "run.mcap"]
    done = python("-m", "ascento_drake", *arguments, cwd=tmp_path, stdin=subprocess.DEVNULL)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["fault"], summary["ticks"], summary["motors_off"]) == (0, None, 200, True)
    assert summary["period"]["max"] >= 0.0024  # Flat out, every tick could be shorter.
    assert "http://localhost:" in done.stderr and "Traceback" not in done.stderr
    status, output, _ = ascento("replay", tmp_path / "run.mcap", "--json")
    report = json.loads(output)
    assert (status, report["ticks"], report["first_difference"]) == (0, 200, None) and report["max_torque_error"] < 1e-9
    assert ascento("plot", tmp_path / "run.mcap")[0] == 0


@pytest.mark.slow
def test_after_sigkill_the_watchdogs_trip():
    command = [sys.executable, "-m", "ascento_drake", "run", "emulated_mit", *LOCK_STEP, "--set", "emulator.arm=no"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            print("arm", file=process.stdin, flush=True)
            assert "Armed.\n" in process.stderr
        finally:
            process.kill()
        said = process.stderr.read()  # It ends when every helper has.
    assert 45 <= int(re.search(r"watchdogs tripped after (\d+) ms", said)[1]) <= 53


def test_a_fault_is_exit_status_one(ascento):
    event = "emulator.events=[{time: 0.05, device: imu, failure: silence}]"
    status, output, _ = ascento("run", "emulated_mit", *LOCK_STEP, "--set", event)
    assert status == 1 and output.startswith("Safe stop (silent_imu)")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["emulated_motues"], "Did you mean 'emulated_moteus'"),
        (["template_moteus"], "motors.left_hip.sign: is not known yet"),
        (["emulated_mit", "--set", "loop.prority=1"], "Did you mean 'priority'"),
        (["emulated_mit", "--duration", "-1"], "is not a duration"),
        (["emulated_mit", "--play", "excit"], "Did you mean 'excite'"),
        (["emulated_mit", "--play", "excite", "--read-only"], "A read-only run cannot play a scenario"),
        (
            ["emulated_odrive", "--duration", "0.1", "--set", "buses.hips.options.current_limit=null"],
            "hips.options: an",
        ),
    ],
)
def test_bad_input_is_exit_status_two(ascento, arguments, message):
    status, output, error = ascento("run", *arguments, "--json")
    assert (status, output) == (2, "") and message in error


def test_a_simulations_log_replays_and_a_changed_one_does_not(ascento, tmp_path):
    robot, scenario = load_scenario("jump", settings={"duration": 2.5})
    recording = Simulation(robot, scenario).record()
    for name, logged_robot in (("same", robot), ("other", robot.with_control(roll={"frequency": 15}))):
        with LogWriter(tmp_path / name, logged_robot, {}) as log:
            log(recording)
    status, output, _ = ascento("replay", tmp_path / "same")
    assert status == 0 and output.startswith(f"The torques of {len(recording)} ticks are the logged ones.")
    status, output, _ = ascento("replay", tmp_path / "other")
    assert status == 1 and "differ from the logged ones" in output
