import math
import random

import pytest

from ascento_drake.drivers import DeviceError, LockStepClock
from ascento_drake.drivers.emulated import EmulatedHi91, Failure
from ascento_drake.drivers.emulated.hi91 import available_rate, encode
from ascento_drake.drivers.hi91 import Hi91Imu, Hi91Options, Hi91Parser

# HiPNUC's example frame, from a real IMU at rest.
SAMPLE = bytes.fromhex(
    "5aa54c0014bb9108152309a2c44708151c00cce861be9a35563e65ea723f31d07cbd75ddc5bb6bd724bc8988fc4001006a41"
    "ab2a70c296d45041ed03434141f4f4c2cccaf8be736a19bef0001c3d8d375c3f"
)


class Stand:
    def __init__(self, rate=400.0):
        self.device = EmulatedHi91(rate)
        self.truth = [(0.5, 0.5, -0.5, 0.5), (0.1, -0.2, 3.0), (1.0, -2.0, 9.5)]
        self.clock = LockStepClock(lambda time: self.device.update(time, *self.truth))
        self.imu = Hi91Imu("imu", Hi91Options(**self.device.connection), self.clock)

    def open(self):
        self.imu.open(self.clock.now() + 0.1)
        return self

    def read(self, after=0.0025):
        self.clock.sleep_until(self.clock.now() + after)
        return self.imu.read(self.clock.now())


@pytest.fixture
def stand():
    stand = Stand()
    yield stand
    stand.imu.close()
    stand.device.close()


def test_the_vendors_sample_has_gravity_upwards_in_the_world(stand):
    stand.open().device.write(SAMPLE)
    reading = stand.read(after=0.0)
    assert reading.linear_acceleration == pytest.approx((-2.163, 2.051, 9.305), abs=1e-3)
    assert math.degrees(reading.angular_velocity[0]) == pytest.approx(-0.0617, abs=1e-4)
    w, x, y, z = reading.orientation
    up = (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y))
    assert reading.linear_acceleration == pytest.approx([9.77 * c for c in up], abs=0.05)


def test_readings_are_in_si_units_and_fresh_once(stand):
    reading = stand.open().read()
    for got, true in zip(reading[:3], stand.truth, strict=True):
        assert got == pytest.approx(true, abs=2e-3)
    assert (reading.fresh, reading.fault, reading.time) == (True, None, stand.clock.now())
    assert stand.read(after=0.0) == reading._replace(fresh=False)


def test_a_robot_at_rest_is_not_frozen(stand):
    stand.open()
    assert all(stand.read().fresh for _ in range(400))


def test_the_newest_sample_wins_and_all_are_counted(stand):
    first = stand.open().read()
    stand.clock.sleep_until(stand.clock.now() + 0.0475)
    stand.truth[1] = (1.0, 0.0, 0.0)
    reading = stand.read()
    assert (reading.angular_velocity[0], reading.samples - first.samples) == (pytest.approx(1.0), 20)


def test_an_imu_that_is_faster_than_the_loop_loses_no_frame():
    assert [available_rate(rate) for rate in (200, 400, 500, 2000)] == [200, 500, 500, 1000]
    stand = Stand(500.0).open()
    first, readings = stand.read(), [stand.read() for _ in range(40)]
    stand.imu.close()
    stand.device.close()
    assert all(reading.fresh for reading in readings) and readings[-1].samples - first.samples == 50


def test_an_old_backlog_is_not_fresh(stand):
    stand.open().clock.sleep_until(0.05)
    stand.device.inject(Failure.SILENCE)
    assert not stand.read(after=0.2).fresh
    stand.device.restore()
    assert stand.read().fresh


@pytest.mark.parametrize("failure", [Failure.LOST_FRAME, Failure.CORRUPT_FRAME])
def test_one_bad_frame_costs_one_sample(stand, failure):
    stand.open()
    for _ in range(100):  # The emulator flips another bit each time.
        stand.device.inject(failure)
        assert [(r.fresh, r.fault) for r in (stand.read(), stand.read())] == [(False, None), (True, None)]


def test_silence_costs_the_deadline(stand):
    before = stand.open().read()
    stand.device.inject(Failure.SILENCE)
    assert stand.imu.read(0.02) == before._replace(fresh=False)
    assert stand.clock.now() == 0.02


def test_a_frozen_imu_is_stale_at_once_and_named_after_four_frames(stand):
    stand.open().device.inject(Failure.FROZEN)
    readings = [stand.read() for _ in range(4)]
    assert [(r.fresh, r.fault) for r in readings] == [(False, None)] * 3 + [(False, "frozen")]
    stand.device.restore()
    assert stand.read().fresh


def test_nan_is_a_fault_and_is_not_passed_on(stand):
    before = stand.open().read()
    stand.device.inject(Failure.NAN)
    assert stand.read() == before._replace(fresh=False, fault="not_finite")


def test_a_quaternion_that_is_not_unit_is_a_fault(stand):
    stand.open().truth[0] = (0.0, 0.0, 0.0, 0.0)
    assert stand.read().fault == "bad_quaternion"


def test_an_unplugged_port_is_named(stand):
    stand.open().device.inject(Failure.UNPLUGGED)
    for pause in (0.0025, 0.2):
        with pytest.raises(DeviceError, match=f"^imu: lost {stand.device.port}"):
            stand.read(after=pause)


def test_open_says_what_is_wrong(stand, tmp_path):
    with pytest.raises(DeviceError, match=r"^imu: cannot open .*absent"):
        Hi91Imu("imu", Hi91Options(str(tmp_path / "absent"))).open(0.0)
    stand.device.inject(Failure.NAN)
    with pytest.raises(DeviceError, match=r"^imu: .*not_finite"):
        stand.open()
    stand.device.inject(Failure.SILENCE)
    with pytest.raises(DeviceError, match=r"^imu: no data"):
        stand.open()
    stand.device.restore()
    write = stand.device.write
    stand.device.write = lambda data: write(data[::2])
    with pytest.raises(DeviceError, match="921600 baud"):
        stand.open()


@pytest.mark.parametrize("seed", range(5))
def test_the_parser_finds_every_frame_among_garbage_however_it_is_split(seed):
    rng = random.Random(seed)
    frames = [encode(n, [rng.random() for _ in range(10)]) for n in range(200)]
    stream = b"".join(rng.randbytes(rng.randrange(90)) + SAMPLE[: rng.randrange(81)] + f for f in frames)
    parser, found = Hi91Parser(), []
    while stream:
        size = rng.choice([1, 2, 7, 82, 500])
        found += parser.feed(stream[:size])
        stream = stream[size:]
    assert found == [frame[6:] for frame in frames]
