"""Prints the host's time per cycle for each driver, without the emulator's and the wire's.

Run from the repository's root: python -m tests.drivers.cycle_cost
"""

import statistics
from time import perf_counter

from ascento_drake.drivers import LockStepClock, Motor, find_imu_driver, find_motor_driver
from ascento_drake.drivers.emulated import EMULATED_BUSES, EMULATED_IMUS
from tests.drivers.conftest import MODELS, OPTIONS

PERIOD = 0.0025


def report(name, clock, send, receive):
    costs = []
    for _ in range(4000):
        start = perf_counter()
        send()
        sending = perf_counter() - start
        clock.sleep_until(clock.now() + PERIOD)
        start = perf_counter()
        readings = receive()
        costs.append(1e6 * (sending + perf_counter() - start))
        assert all(reading.fresh for reading in readings)
    percentiles = statistics.quantiles(costs, n=100)
    print(f"{name:10} median {percentiles[49]:4.0f} us, 99th percentile {percentiles[98]:4.0f} us")


def measure_motors(make):
    motors = [Motor(f"motor {n}", n, 3.5, MODELS.get(make, "")) for n in (1, 2, 3, 4)]
    device = EMULATED_BUSES[make](motors)
    clock = LockStepClock(lambda time: device.update(time, [time] * 4, [1.0] * 4))
    driver = find_motor_driver(make)
    bus = driver(make, driver.Options(**device.connection, **OPTIONS.get(make, {})), motors, clock)
    bus.open(1.0)
    bus.enable(2.0)
    report(make, clock, lambda: bus.send([1.0] * 4), lambda: bus.receive(clock.now()))
    bus.close()
    device.close()


def measure_imu(make):
    driver = find_imu_driver(make)
    device = EMULATED_IMUS[make].for_rig(driver.Options(), 1 / PERIOD)
    clock = LockStepClock(lambda time: device.update(time, (1, 0, 0, 0), (0, 0, 0), (0, 0, 9.81)))
    imu = driver("imu", driver.Options(**device.connection), clock)
    imu.open(1.0)
    report(make, clock, lambda: None, lambda: [imu.read(clock.now())])
    imu.close()
    device.close()


if __name__ == "__main__":
    for make in EMULATED_BUSES:
        measure_motors(make)
    for make in EMULATED_IMUS:
        measure_imu(make)
