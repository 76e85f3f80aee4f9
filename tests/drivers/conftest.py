"""Real drivers wired to emulated devices, in lock step."""

import pytest

from ascento_drake.drivers import LockStepClock, Motor, find_motor_driver
from ascento_drake.drivers.emulated import EMULATED_BUSES

PERIOD = 0.0025
# What a make cannot run without.
MODELS = {"cubemars": "AK80-9", "robstride": "RS02"}
OPTIONS = {"cubemars": {"allow_no_watchdog": True}, "odrive": {"current_limit": 100.0}}


class Bench:
    """A hip and a wheel of one make. A test sets their true state and reads the torques in force."""

    def __init__(self, make, present=2, adapter=None, model=None, **options):
        model, options = MODELS.get(make, "") if model is None else model, OPTIONS.get(make, {}) | options
        self.motors = [Motor("hip", 1, 8.0, model), Motor("wheel", 2, 3.5, model)]
        driver = find_motor_driver(make)
        as_built = driver.Options(**options | {"interface": adapter or ""})
        self.device = EMULATED_BUSES[make](self.motors[:present], as_built)
        self.lag = 2 if make == "odrive" else 0  # Cycles until a heartbeat has told of a motor's state.
        self.positions = [0.7, -2.0][:present]
        self.velocities = [0.5, -4.0][:present]
        self.torques = [0.0] * present
        self.clock = LockStepClock(self._advance)
        self.bus = driver("legs", driver.Options(**self.device.connection | options), self.motors, self.clock)

    def _advance(self, time):
        self.torques = self.device.update(time, self.positions, self.velocities)

    @property
    def driven(self):
        """The torques without the braking of motors that are off."""
        return [motor.torque() for motor in self.device.motors]

    def spin(self, speeds):
        """Turns the wheel at each of `speeds` for one cycle, and returns its readings."""
        readings = []
        for speed in speeds:
            self.positions[1] += 0.5 * (self.velocities[1] + speed) * PERIOD
            self.velocities[1] = speed
            readings.append(self.cycle()[1])
        return readings

    def after(self, seconds):
        return self.clock.now() + seconds

    def open(self):
        self.bus.open(self.after(0.5))
        return self

    def enable(self):
        self.bus.enable(self.after(0.1))
        return self

    def cycle(self, torques=None):
        end = self.after(PERIOD)
        self.bus.send(torques)
        readings = self.bus.receive(self.after(0.001))
        self.clock.sleep_until(end)
        return readings

    def states(self, torques=None):
        """The readings of the first cycle that must show the motors' present state."""
        return [self.cycle(torques) for _ in range(self.lag + 1)][-1]

    def fresh(self, cycles):
        """For each motor, whether it was fresh in each of the next cycles."""
        rows = [[reading.fresh for reading in self.cycle([1.0, 1.0])] for _ in range(cycles)]
        return [list(column) for column in zip(*rows, strict=True)]


@pytest.fixture
def bench():
    """Builds benches, and closes them afterwards."""
    built = []

    def build(make, **settings):
        built.append(Bench(make, **settings))
        return built[-1]

    yield build
    for each in built:
        each.bus.close()
        each.device.close()


@pytest.fixture(params=sorted(EMULATED_BUSES))
def make(request):
    return request.param


@pytest.fixture
def running(bench, make):
    """A bench of each make with its motors on."""
    return bench(make).open().enable()
