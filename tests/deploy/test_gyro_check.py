import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ascento_drake.deploy.gyro_check import gyro_factor, gyro_problem


def tipped_by_hand():
    """Someone reads the request for 8 s and tips the robot in 2 s. The IMU is askew, 0.4 m above the axle."""
    rng, times = np.random.default_rng(0), np.arange(0.0, 11.0, 0.0025)
    pitch = 0.4 - 0.4 * np.cos(np.pi * np.clip((times - 8.0) / 2.0, 0.0, 1.0)) + 0.003 * np.sin(20.0 * times)
    rate = np.gradient(pitch, times)
    forces = Rotation.from_rotvec(np.outer(pitch, [0, 1, 0])).inv().apply([0.0, 0.0, 9.81])
    forces += 0.4 * np.column_stack([np.gradient(rate, times), 0.0 * rate, -(rate**2)])
    mount = Rotation.from_euler("xyz", [2.0, 0.3, -1.0])
    rates = mount.apply(np.outer(rate, [0, 1, 0])) + np.array([0.1, -0.05, 0.08])
    return times, rates + rng.normal(0.0, 0.01, rates.shape), mount.apply(forces) + rng.normal(0.0, 0.1, forces.shape)


def test_a_hands_shaking_and_a_large_bias_pass():
    assert gyro_factor(*tipped_by_hand()) == pytest.approx(1.0, abs=0.15) and not gyro_problem(*tipped_by_hand())


@pytest.mark.parametrize(
    ("spoil", "mend"),
    [
        (np.degrees, "deg/s"),
        (np.negative, "same axes"),
        (lambda rates: 2.0 * rates, "scale"),
        (np.zeros_like, "scale"),
        (lambda rates: np.roll(rates, 1, axis=1), "same axes"),
    ],
)
def test_a_wrong_gyro_is_named(spoil, mend):
    times, rates, forces = tipped_by_hand()
    assert mend in gyro_problem(times, spoil(rates), forces)
