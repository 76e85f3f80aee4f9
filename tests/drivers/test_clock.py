import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import ascento_drake
from ascento_drake.drivers import LockStepClock, Motor, WallClock, find_imu_driver, find_motor_driver

# Two buses and an IMU, which advance to each time that they read. The wheel falls silent at 1.05 s.
EMULATOR = """
import json, sys
from ascento_drake.drivers import Motor
from ascento_drake.drivers.emulated import EmulatedDamiao, EmulatedHi91, EmulatedMoteus
hips, wheels, imu = EmulatedMoteus([Motor("", 1, 1)]), EmulatedDamiao([Motor("", 1, 1)]), EmulatedHi91()
print(json.dumps([device.connection for device in (wheels, hips, imu)]), flush=True)
for t in map(float, sys.stdin):
    if t > 1.049:
        wheels.inject("silence")
    imu.update(t, (1, 0, 0, 0), (t, 0, 0), (0, 0, 9.81))
    print(json.dumps(wheels.update(t, [t], [1]) + hips.update(t, [t], [1])), flush=True)
"""


def test_lock_step_across_processes_with_two_makes_and_a_silent_motor():
    root = Path(ascento_drake.__file__).parents[1]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", EMULATOR], cwd=root, **pipes) as emulator:
        torques = []

        def advance(time):
            print(time, file=emulator.stdin, flush=True)
            torques[:] = json.loads(emulator.stdout.readline())

        clock = LockStepClock(advance)
        *connections, imu_connection = json.loads(emulator.stdout.readline())
        buses = [
            driver("bus", driver.Options(**connection), [Motor("motor", 1, 3.0)], clock)
            for driver, connection in zip(map(find_motor_driver, ["damiao", "moteus"]), connections, strict=True)
        ]
        imu = find_imu_driver("hi91")("imu", find_imu_driver("hi91").Options(**imu_connection), clock)
        for device in (*buses, imu):
            device.open(1.0)
        clock.sleep_until(0.98)
        imu.read(0.0)
        for bus in buses:
            bus.enable(1.0)
        for tick in range(60):
            time = 1.0 + tick * 0.0025
            clock.sleep_until(time)
            for bus in buses:
                bus.send([2.0])
            (wheel,), (hip,) = (bus.receive(time + 0.001) for bus in buses)
            sample = imu.read(time + 0.001)
            assert (wheel.fresh, hip.fresh, sample.fresh) == (tick < 20, True, True)
            assert (hip.position, sample.angular_velocity[0]) == pytest.approx((time, time))
        assert torques[0] < 0.0 and torques[1] == 2.0  # The wheel's watchdog has tripped, and it brakes.
        for device in (*buses, imu):
            device.close()


def test_the_wall_clock_looks_once_after_the_deadline_and_never_returns_early():
    clock = WallClock()
    read_end, write_end = os.pipe()
    deadline = clock.now() + 0.002
    assert not clock.wait(read_end, deadline)
    assert clock.now() >= deadline
    os.write(write_end, b"x")
    assert clock.wait(read_end, deadline)
    os.close(read_end)
    os.close(write_end)
