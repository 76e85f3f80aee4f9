"""The two promises, against what release 1 wrote: its logs open whole, and its interface is still there."""

import json
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from ascento_drake import Command, Controller, Measurement, read_log, replay
from tests.releases.surface import describe, flags, public

RELEASE = Path(__file__).parent / "release_1"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
each_log = pytest.mark.parametrize("name", ["impact", "jump", "mini_paper", "rig"])


@each_log
def test_every_number_of_a_log_is_read_as_an_independent_decoder_reads_it(name):
    log = read_log(RELEASE / f"{name}.mcap")
    with (RELEASE / f"{name}.mcap").open("rb") as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        ticks = [tick.decoded_message for tick in reader.iter_decoded_messages()]
    assert log.complete and log.summary and log.recording.time.tolist() == [tick.time for tick in ticks]
    for signal in set(ticks[0].__slots__) - {"time"}:
        for field in getattr(ticks[0], signal).__slots__:
            written = np.array([getattr(getattr(tick, signal), field) for tick in ticks])
            assert np.array_equal(log.recording.tables[signal][field].reshape(written.shape), written), (signal, field)


@each_log
def test_a_log_replays_to_nearly_its_torques(name):
    """Not exactly, since later releases correct the controller."""
    log = read_log(RELEASE / f"{name}.mcap")
    error = np.abs(replay(log).torques.torques - log.recording.torques.torques) / log.robot.torque_limits
    assert np.median(error) < 0.002 and np.percentile(error, 95) < 0.05


def test_a_loop_written_for_the_release_gets_the_torques_of_the_diagram():
    log = read_log(RELEASE / "impact.mcap")
    controller, torques = Controller(log.robot), []
    for m, wish in zip(log.recording.measurement, log.recording.command, strict=True):
        readings = m.orientation, m.angular_velocity, m.linear_acceleration, m.motor_positions, m.motor_velocities
        torques.append(controller.step(Measurement(m.time, *readings), Command(*wish.item()[:2], wish.height or None)))
    assert np.array_equal(torques, replay(log).torques.torques)


def assert_still_callable(then, now):
    """The old parameters keep their places, and new ones are optional."""
    for (name, kind, optional), new in zip(then, now, strict=False):
        if kind == "KEYWORD_ONLY":
            new = next(parameter for parameter in now if parameter[0] == name)
        assert new[:2] == [name, kind] and new[2] >= optional
    added = [parameter for parameter in now if parameter[0] not in [old[0] for old in then]]
    assert len(now) >= len(then) and all(optional for _, _, optional in added if then)


@pytest.mark.parametrize("name", INTERFACE["names"])
def test_a_public_name_keeps_its_fields_values_and_parameters(name):
    then, now = INTERFACE["names"][name], describe(public(name))
    for key in then.keys() & {"fields", "values"}:
        assert then[key].items() <= now[key].items()
    assert_still_callable(then.get("parameters", []), now.get("parameters", []))
    for member, parameters in then.get("members", {}).items():
        assert_still_callable(parameters, now["members"][member])


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_a_command_keeps_its_flags(command):
    assert set(INTERFACE["flags"][command]) <= set(flags(command))
