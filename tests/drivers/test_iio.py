"""The IIO driver on a stand-in for the kernel's files."""

import errno
import os
import struct
from pathlib import Path

import pytest

from ascento_drake.drivers import DeviceError, LockStepClock
from ascento_drake.drivers.emulated import EmulatedIio, Failure
from ascento_drake.drivers.emulated.iio_chips import CHIPS
from ascento_drake.drivers.iio import IioImu, IioOptions
from ascento_drake.drivers.iio_scan import lay_out

EVERY_CHIP = pytest.mark.parametrize("chip", CHIPS)


class Stand:
    def __init__(self, chip):
        self.device, self.imus = EmulatedIio(chip), []
        self.truth = [(0.1, -0.2, 3.0), (1.0, -2.0, 9.5)]
        self.clock = LockStepClock(lambda time: self.device.update(time, (1, 0, 0, 0), *self.truth), 0.0005)
        self.devices = self.device.root / "sys/bus/iio/devices"

    def open(self, **options):
        self.imus.append(IioImu("imu", IioOptions(**self.device.connection | options), self.clock))
        self.imus[-1].open(self.clock.now() + 0.1)
        return self

    def read(self, after=0.0025):
        self.clock.sleep_until(self.clock.now() + after)
        return self.imus[0].read(self.clock.now())

    def set(self, path, text):
        (self.devices / path).parent.mkdir(exist_ok=True)
        (self.devices / path).write_text(f"{text}\n")

    def get(self, path):
        return (self.devices / path).read_text().strip()


@pytest.fixture
def chip():
    return "bmi088"


@pytest.fixture
def stand(chip):
    stand = Stand(chip)
    yield stand
    for imu in stand.imus:
        imu.close()
    stand.device.close()


def test_the_layout_follows_the_kernels_rules():
    types = {"a": "le:s12/16>>4", "b": "be:u10/16>>2", "c": "le:s8/8", "d": "le:s16/16X4>>0", "e": "be:s24/32>>8"}
    elements, size = lay_out(types)
    assert ([element.start for element in elements.values()], size) == ([0, 2, 4, 8, 16], 24)
    scan = bytes.fromhex("0f80" + "ffff" + "fe000000" + "0201" + "00" * 6 + "fffffd55" + "00" * 4)
    assert [element.value(scan) for element in elements.values()] == [-2048, 1023, -2, 258, -3]


@pytest.mark.parametrize("chip", ["mpu6050"])
def test_a_scan_of_the_mpu6050_is_read_as_its_data_sheet_says(stand):
    """At 16 g and 1000 deg/s, 2048 counts are 1 g and 32.8 are 1 deg/s."""
    stand.open().device.write(bytes.fromhex("0800 0000 f800 0148 0000 feb8 00000000") + struct.pack("<q", 10**9))
    reading = stand.read(after=0.0)
    assert reading.linear_acceleration == pytest.approx((9.8, 0.0, -9.8), abs=0.01)
    assert reading.angular_velocity == pytest.approx((0.1745, 0.0, -0.1745), abs=2e-4)


@EVERY_CHIP
def test_readings_are_in_si_units_fresh_once_and_have_no_orientation(stand):
    reading = stand.open().read()
    assert reading.angular_velocity == pytest.approx(stand.truth[0], abs=0.002)
    assert reading.linear_acceleration == pytest.approx(stand.truth[1], abs=0.02)
    assert (reading.orientation, reading.fresh, reading.fault) == (None, True, None)
    assert stand.read(after=0.0) == reading._replace(fresh=False)
    assert all(stand.read().fresh for _ in range(100))


@pytest.mark.parametrize(
    ("chip", "settings"),
    [
        ("bmi088", {"0/in_anglvel_sampling_frequency": "1000", "1/in_accel_sampling_frequency": "800.000000"}),
        ("bmi088", {"0/in_anglvel_scale": "0.000532", "1/in_accel_scale": "0.007178"}),
        ("mpu6050", {"0/sampling_frequency": "500", "0/trigger/current_trigger": "mpu6050-dev0"}),
        ("icm42688", {"1/in_accel_scale": "0.004788403", "1/current_timestamp_clock": "monotonic"}),
    ],
)
def test_the_lowest_sufficient_settings_are_written_as_the_kernel_offers_them(stand, settings):
    stand.open()
    assert {path: stand.get(f"iio:device{path}") for path in settings} == settings


@pytest.mark.parametrize("chip", ["mpu6050"])
def test_what_another_program_has_left_set_does_no_harm_and_close_ends_the_stream(stand):
    for path in ("scan_elements/in_temp_en", "buffer/enable"):
        stand.set(f"iio:device0/{path}", 1)
    stand.set("iio:device0/buffer/watermark", 100)
    assert stand.open().read().angular_velocity == pytest.approx(stand.truth[0], abs=0.002)
    stand.imus[0].close()
    assert [stand.get(f"iio:device0/buffer/{name}") for name in ("watermark", "enable")] == ["1", "0"]


def test_an_offset_is_added_before_the_scale_and_rates_may_be_a_range(stand):
    stand.set("iio:device0/in_anglvel_y_offset", 1000)
    stand.set("iio:device0/sampling_frequency_available", "[100 150 2000]")
    assert stand.open().read().angular_velocity == pytest.approx((0.1, -0.2 + 0.532, 3.0), abs=0.002)
    assert stand.get("iio:device0/in_anglvel_sampling_frequency") == "550"


def test_the_gyros_mount_matrix_also_turns_an_accelerometer_that_has_none(stand):
    stand.set("iio:device0/in_mount_matrix", "0, -1, 0; 1, 0, 0; 0, 0, 1")
    reading = stand.open().read()
    assert (*reading.angular_velocity, *reading.linear_acceleration) == pytest.approx(
        (0.2, 0.1, 3.0, 2.0, 1.0, 9.5), abs=0.02
    )


def test_scans_since_the_last_reading_are_averaged_unless_their_timestamps_are_old(stand):
    stand.open()
    for milliseconds, count in ((1000, 30000), (1009, 1000), (1010, 2000), (1011, 6000)):
        stand.device.write(struct.pack("<3h2xq", count, 0, 0, milliseconds * 10**6))
    assert stand.read(after=0.0).angular_velocity[0] == pytest.approx(3000 * 0.000532)


@pytest.mark.parametrize("chip", ["icm42688"])
def test_an_old_backlog_is_not_fresh(stand):
    stand.open().clock.sleep_until(0.05)
    stand.device.inject(Failure.SILENCE)
    assert not stand.read(after=0.2).fresh
    assert not stand.imus[0].read(deadline := stand.clock.now() + 0.01).fresh and stand.clock.now() == deadline
    stand.device.restore()
    assert stand.read().fresh


@EVERY_CHIP
def test_a_few_repeats_are_fresh_and_many_are_a_fault(stand):
    stand.open().read()
    stand.device.inject(Failure.FROZEN)
    assert [(r.fresh, r.fault) for r in (stand.read() for _ in range(6))] == [(True, None)] * 5 + [(False, "frozen")]
    stand.device.restore()
    assert stand.read().fresh


@pytest.mark.parametrize("chip", ["bmi088", "icm42688"])
def test_one_frozen_sensor_of_two_is_enough(stand):
    assert stand.open().read().fresh
    stand.device.parts[1].measure = lambda *_: None
    assert [stand.read() for _ in range(8)][-1].fault == "frozen"


def test_an_accelerometer_whose_transfers_fail_makes_the_imu_stale(stand):
    accelerometer = stand.open().device.parts[1]
    publish = accelerometer.publish
    accelerometer.publish = lambda time, _: publish(time, heard=False)
    assert not any(stand.read().fresh for _ in range(3))


def test_a_gyro_without_an_interrupt_needs_a_timer(stand):
    (stand.devices / "trigger0/name").write_text("tick\n")
    stand.set("trigger0/sampling_frequency", "100.000000")
    with pytest.raises(DeviceError, match=r"no trigger 'bmi088_gyro-dev0'.*imu.options.trigger.*There are: tick"):
        stand.open()
    stand.imus.clear()
    assert stand.open(trigger="tick").read().fresh and stand.get("trigger0/sampling_frequency") == "500"


def test_a_second_user_is_refused_and_disturbs_nothing(stand):
    with pytest.raises(DeviceError, match=r"^imu: cannot open .*in use by another program"):
        stand.open().open()
    assert stand.read().fresh


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({}, {"gyro": "mpu6050"}, r"no gyro 'mpu6050'. Set imu.options.gyro to one of: bmi088_gyro \(iio:device0\)"),
        ({"iio:device7/in_accel_x_raw": 0}, {}, "more than one accelerometer. Set imu.options.accelerometer"),
        ({}, {"rate": 2000.0}, "bmi088-accel offers only 80% of what imu.options.rate asks for"),
        ({}, {"gyro_range": 2000.0}, "offers only 2% of what imu.options.gyro_range"),
        ({"iio:device0/in_mount_matrix": "1, 0, 0; 0, 1, 0; 0, 0, -1"}, {}, "in_mount_matrix is no rotation"),
        ({"iio:device0/in_anglvel_scale_available": "none"}, {}, "holds 'none' and not numbers"),
        ({"iio:device0/scan_elements/in_anglvel_x_type": "le:f32/32"}, {}, "unknown type 'le:f32/32'"),
    ],
)
def test_open_says_what_is_wrong_and_leaves_no_file_open(stand, files, options, message):
    for path, text in files.items():
        stand.set(path, text)
    open_files = len(os.listdir("/dev/fd"))
    with pytest.raises(DeviceError, match=f"^imu: .*{message}"):
        stand.open(**options)
    assert len(os.listdir("/dev/fd")) <= open_files


def test_a_missing_silent_or_forbidden_imu_is_named(stand, tmp_path, monkeypatch):
    with pytest.raises(DeviceError, match=r"^imu: .* has no gyro. Check the wiring, the device tree"):
        stand.open(root=str(tmp_path))
    stand.device.inject(Failure.SILENCE)
    with pytest.raises(DeviceError, match=r"^imu: no data from bmi088_gyro"):
        stand.open()

    def forbidden(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "write_text", forbidden)
    with pytest.raises(DeviceError, match=r"^imu: cannot write 0 to .*buffer/enable \(Permission denied\).*udev"):
        stand.open()
