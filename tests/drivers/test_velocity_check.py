import numpy as np
import pytest

from ascento_drake.drivers.velocity_check import VelocityCheck

TIME = np.arange(0.0, 10.0, 0.0025)


def verdicts(positions, velocities):
    check = VelocityCheck()
    found = map(check.add, TIME.tolist(), positions.tolist(), velocities.tolist())
    return [ratio for ratio in found if ratio is not None]


def swing(amplitude, hertz, time=TIME):
    angle = 2 * np.pi * hertz * time
    return amplitude * np.sin(angle), 2 * np.pi * hertz * amplitude * np.cos(angle)


@pytest.mark.parametrize("scale", [50 / 25.64, 22.5 / 50, 1.4, -1.0, 0.0])
@pytest.mark.parametrize(("amplitude", "hertz"), [(0.4, 0.3), (0.3, 2.0), (30.0, 0.2)])
def test_a_wrong_scale_is_found_and_measured(scale, amplitude, hertz):
    positions, velocities = swing(amplitude, hertz)
    assert verdicts(positions, scale * velocities)[0] == pytest.approx(scale, abs=0.02)


@pytest.mark.parametrize(("amplitude", "hertz"), [(0.4, 0.1), (0.4, 0.3), (0.3, 3.0), (0.2, 15.0), (30.0, 0.2)])
@pytest.mark.parametrize("flaw", ["lag", "noise", "coarse encoder", "late frames"])
def test_a_poor_sensor_with_the_right_scale_raises_no_alarm(flaw, amplitude, hertz):
    rng = np.random.default_rng(0)
    late = rng.choice([0.0, 0.001, 0.02], len(TIME), p=[0.69, 0.3, 0.01])
    positions, velocities = swing(amplitude, hertz, np.maximum.accumulate(TIME + late * (flaw == "late frames")))
    if flaw == "lag":
        velocities = swing(amplitude, hertz, TIME - 0.01)[1]
    elif flaw == "noise":
        velocities += rng.normal(-0.02, 0.5, len(TIME))
    elif flaw == "coarse encoder":  # Hall sensors.
        positions = np.round(positions / 0.07) * 0.07
    assert verdicts(positions, velocities) == []
