"""Safe stops and garbage, as one set for every driver: `Devices` drives an emulated robot that hands hold still."""

import contextlib
import functools
import random
from types import SimpleNamespace

import numpy as np
import pytest

from ascento_drake import Fault, load_rig
from ascento_drake.deploy.bench import Bench
from ascento_drake.drivers import LockStepClock, find_motor_driver
from ascento_drake.drivers.devices import Devices
from ascento_drake.drivers.emulated import EMULATED_BUSES, EMULATED_IMUS
from ascento_drake.drivers.registry import IMU_DRIVERS, MOTOR_DRIVERS
from tests.drivers.spine import StandInSpine
from tests.rigs import Watched, rig_of, robots_made_once  # noqa: F401

WITHIN, WATCHDOG = 0.02, 0.053  # s
IMUS = [f"{name}_imu" if name in MOTOR_DRIVERS else name for name in IMU_DRIVERS]
DRIVERS, TWINS = (
    [*MOTOR_DRIVERS, *IMUS],
    EMULATED_BUSES | EMULATED_IMUS | dict.fromkeys(["upkie", "upkie_imu"], StandInSpine),
)
MOTOR_FAULTS = {"silence": "silent_motor", "bus_off": "silent_motor", "motor_fault": "motor_fault"}
IMU_FAULTS = {"silence": "silent_imu", "frozen": "frozen_imu"}
ANY_FAULTS = {"unplugged": "unplugged", "nan": "not_finite"}
LASTING = [
    (driver, failure, fault)
    for driver in DRIVERS
    for failure, fault in ((IMU_FAULTS if driver in IMUS else MOTOR_FAULTS) | ANY_FAULTS).items()
    if failure in TWINS[driver].possible_failures and (driver, failure) != ("upkie_imu", "unplugged")
]
PASSING = [
    (driver, failure)
    for driver in DRIVERS
    for failure in ("lost_command", "lost_frame", "corrupt_frame", "late_frame")
    if failure in TWINS[driver].possible_failures
]


def on_an_emulator(driver, stack):
    rig = rig_of(driver, control__safety__start_time=5.0)
    emulator = stack.enter_context(contextlib.closing(Watched(rig)))
    device, joints = (emulator.imu, []) if driver in IMUS else emulator.buses[rig.entries[-1].bus]
    inject = lambda failure: device.inject(failure, *[len(joints) - 1] * bool(joints))  # noqa: E731
    return Bench(rig, stack, emulator).devices(read_only=False), emulator, device, joints, inject


def on_a_spine(driver, stack):
    spine = stack.enter_context(contextlib.closing(StandInSpine()))
    spine.target, joints = ("imu", []) if driver in IMUS else ("right_wheel", list(range(6)))
    rig = upkie_rig()
    devices = Devices(rig, LockStepClock(lambda _: None), {"buses.spine": {"shm_name": spine.name}})
    return devices, spine, spine, joints, spine.inject


@functools.cache
def upkie_rig():
    return load_rig("template_upkie", {"buses.spine.options.allow_no_watchdog": True})


@pytest.fixture
def held(driver):
    """A rig with its motors on. The device under test is its IMU, or its last motor."""
    with contextlib.ExitStack() as stack:
        devices, emulator, device, joints, inject = (on_a_spine if "upkie" in driver else on_an_emulator)(driver, stack)
        rig = stack.enter_context(devices).rig

        def drive(seconds):
            """Asks for torque throughout. Returns for how long each motor stayed on, by its firmware."""
            on_for = np.zeros(len(rig.entries))
            for _ in range(round(seconds / rig.robot.period)):
                devices.write([0.5] * len(rig.entries))
                devices.clock.sleep_until(devices.clock.now() + rig.robot.period)
                on_for += rig.robot.period * np.array(emulator.switched_on())
                devices.read()
            return on_for

        devices.start()
        drive(0.01)
        assert all(emulator.switched_on()) and not devices.fault
        bus = rig.entries[-1].bus
        yield SimpleNamespace(
            devices=devices, emulator=emulator, drive=drive, device=device, inject=inject, bus=bus, joints=joints
        )


@pytest.mark.parametrize(("driver", "failure", "fault"), LASTING)
def test_a_failing_device_is_named_and_the_motors_go_off_for_good(held, driver, failure, fault):
    held.inject(failure)
    on_for = held.drive(0.08)
    culprit = "imu" if not held.joints else held.bus if failure == "unplugged" else "right_wheel"
    assert held.devices.fault == Fault[fault.upper()]
    assert held.devices.detail.startswith(f"{culprit}: ") or (failure == "bus_off" and "left_" in held.devices.detail)
    # A motor that cannot hear the stop is left to its watchdog, if it has one.
    deaf = {"silence": held.joints[-1:], "unplugged": held.joints, "bus_off": held.joints}.get(failure, [])
    assert (np.delete(on_for, deaf) <= WITHIN + 1e-9).all()
    if (driver, failure) == ("upkie", "unplugged"):  # A spine that ends stops its servos.
        assert not on_for.any()
    elif deaf:
        assert (on_for[deaf] <= WATCHDOG).all() == find_motor_driver(driver).has_watchdog
    else:
        held.device.restore()
        assert not held.drive(0.02).any()
    held.devices.close()
    assert held.devices.confirmed_off == (not deaf)


@pytest.mark.parametrize(("driver", "failure"), PASSING)
def test_one_bad_frame_is_ridden_out(held, failure):
    held.inject(failure)
    assert held.drive(0.03) == pytest.approx(0.03) and not held.devices.fault


@pytest.mark.parametrize("driver", ["upkie"])
@pytest.mark.parametrize("garbage", [random.Random(0).randbytes(200), b"\xc1", b"\x05", b"\x81\xa5servo\x01"])
def test_garbage_from_a_spine_stops_it(held, garbage):
    """Shared memory loses no bytes, so garbage there means that the other side is no spine that works."""
    held.device.garbage = garbage
    held.drive(0.005)
    held.device.run_on()
    assert held.devices.fault == Fault.UNPLUGGED and not any(held.emulator.switched_on())


@pytest.mark.parametrize("driver", [*EMULATED_BUSES, *EMULATED_IMUS])
def test_garbage_from_a_device_is_ridden_out(held):
    rng, devices = random.Random(0), held.devices
    positions, force = devices.positions(), devices.imu_reading.linear_acceleration
    for _ in range(25):
        held.device.write(rng.randbytes(16 * rng.randrange(1, 25)))  # An IIO buffer holds whole scans only.
        held.drive(0.01)
        assert devices.positions() == pytest.approx(positions, abs=0.002)
        assert devices.imu_reading.linear_acceleration == pytest.approx(force, abs=0.5)
        assert devices.imu_reading.angular_velocity == pytest.approx((0, 0, 0), abs=0.05)
    assert all(held.emulator.switched_on()) and not devices.fault


@pytest.mark.parametrize("driver", MOTOR_DRIVERS)
def test_after_a_stall_the_motors_are_off_and_the_watchdog_is_named(held, driver):
    clock = held.devices.clock
    clock.sleep_until(clock.now() + WATCHDOG)
    assert any(held.emulator.switched_on()) != find_motor_driver(driver).has_watchdog
    assert not held.drive(0.02).any() and held.devices.fault == Fault.WATCHDOG


@pytest.mark.parametrize("driver", IMUS)
def test_only_a_raw_imu_gives_a_quaternion_of_zeros(held, driver):
    readings = held.devices.read()
    assert np.linalg.norm(readings[:4]) == pytest.approx(0.0 if driver == "iio" else 1.0)
    assert held.devices.rig.robot.model.R_BI @ readings[7:10] == pytest.approx([0.0, 0.0, 9.81], abs=0.6)
