import json
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from ascento_drake import InputError, LogWriter, read_log
from tests.support import record, simulation


@pytest.fixture
def log(ascento, tmp_path):
    path = tmp_path / "run.mcap"
    assert (
        ascento("sim", "balance", "--headless", "--duration", 0.6, "--set", "control.lean=false", "--log", path)[0] == 0
    )
    return path


def test_a_log_holds_the_run_its_robot_and_its_settings(log, robot):
    found, run = read_log(log), record("balance", duration=0.6, control__lean=False)
    assert found.complete and found.summary["sim_time"] == 0.6 and found.settings["start"]["pitch"] == 0.05
    assert np.array_equal(found.robot.vector, robot.vector) and not found.robot.control.lean
    for name in run.tables:
        assert np.array_equal(found.recording.matrix(name), run.matrix(name))


def test_a_ros_2_decoder_reads_it(log):
    with log.open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        ticks = [tick for *_, tick in reader.iter_decoded_messages()]
        assert json.loads(next(reader.iter_metadata()).metadata["version"]) == 1
        (channel,) = reader.get_summary().channels.values()
    assert "offered_qos_profiles" in channel.metadata  # MCAP's registry requires it of the ros2 profile.
    ours = read_log(log).recording
    assert np.array_equal([tick.torques.torques for tick in ticks], ours.torques.torques)
    assert np.array_equal([tick.motion.pitch for tick in ticks], ours.motion.pitch)


def test_a_log_is_replaced_only_when_asked(ascento, log):
    before, again = log.read_bytes(), ("sim", "balance", "--headless", "--duration", 0.1, "--log", log)
    status, _, error = ascento(*again)
    assert status == 2 and "--force" in error and log.read_bytes() == before
    assert ascento(*again, "--force")[0] == 0 and len(read_log(log).recording) == 41


@pytest.mark.slow
def test_a_killed_run_keeps_what_it_had_written(ascento, tmp_path):
    path = tmp_path / "killed.mcap"
    command = [sys.executable, "-m", "ascento_drake", "sim", "--headless", "--duration", "1e4", "--log", path]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not (path.exists() and path.stat().st_size > 1e6):
            time.sleep(0.05)
        process.kill()
    found = read_log(path)
    assert not found.complete and len(found.recording) > 400
    assert np.diff(found.recording.time) == pytest.approx(0.0025)
    status, _, error = ascento("plot", path)
    assert status == 0 and "breaks off" in error and path.with_suffix(".png").stat().st_size > 20_000
    assert ascento("replay", path, "--repair", tmp_path / "whole.mcap")[0] == 0
    with (tmp_path / "whole.mcap").open("rb") as file:
        assert make_reader(file).get_summary().statistics.message_count == len(found.recording)


def test_a_file_that_is_no_log_is_refused(tmp_path):
    (path := tmp_path / "notes.mcap").write_text("notes")
    with pytest.raises(InputError, match=r"notes\.mcap: is not a log"):
        read_log(path)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_length_of_a_run(tmp_path):
    run, held = simulation("curve", duration=12), []
    with LogWriter(tmp_path / "run.mcap", run.robot, {}) as log:
        tracemalloc.start()
        run.run(log, lambda _: held.append(tracemalloc.get_traced_memory()[0]))
        tracemalloc.stop()
    assert held[-1] - held[7] < 500_000  # Python's own caches take 0.1 MB. Keeping the ticks would take 8.
