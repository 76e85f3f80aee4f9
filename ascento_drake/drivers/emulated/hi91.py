"""A HiPNUC IMU that streams HI91 frames."""

import math
import random
from collections.abc import Sequence

from ascento_drake.drivers import hi91 as wire
from ascento_drake.drivers.emulated.device import EmulatedDevice, FailingImu, Failure, Failures
from ascento_drake.drivers.errors import check_positive

# m/s^2. Without any noise, a robot at rest would look like a frozen IMU.
_DITHER = 1e-3
_MOST_FRAMES = 10  # In one update.


def available_rate(wanted: float) -> float:
    """The lowest rate (Hz) from `wanted` up that the IMU can be set to. Its period is whole milliseconds."""
    return 1000.0 / max(math.floor(1000.0 / wanted), 1)


def encode(time: float, values: Sequence[float]) -> bytes:
    """The frame for acceleration (g), rate (deg/s) and quaternion at `time` (s). Other fields are zero."""
    payload = wire.PAYLOAD.pack(wire.TAG, round(time * 1000) % 2**32, *values)
    return wire.HEADER + wire.crc(payload) + payload


class EmulatedHi91(EmulatedDevice, FailingImu):
    """Sends a frame for each multiple of 1 / `rate` seconds, at the first update from then on."""

    possible_failures = frozenset(Failure) - {
        Failure.LOST_COMMAND,
        Failure.LATE_FRAME,
        Failure.MOTOR_FAULT,
        Failure.BUS_OFF,
    }

    def __init__(self, rate: float = 400.0, seed: int = 0) -> None:
        check_positive("rate", rate)
        super().__init__()
        self._rate = rate
        self._random = random.Random(seed)
        self._failures = Failures()
        self._slot: int | None = None
        self._values: list[float] = []

    @classmethod
    def for_rig(cls, options: wire.Hi91Options, rate: float) -> "EmulatedHi91":
        """As its owner would set it up for a loop at `rate` (Hz)."""
        return cls(available_rate(rate))

    @property
    def connection(self) -> dict[str, str]:
        """The driver's options that lead to this device."""
        return {"port": self.port}

    def update(
        self,
        time: float,
        orientation: Sequence[float],
        angular_velocity: Sequence[float],
        linear_acceleration: Sequence[float],
    ) -> None:
        """Takes the true values at robot time `time`, in the units and frames of an `ImuReading`."""
        slot = math.floor(time * self._rate + 1e-6)
        due, self._slot = 1 if self._slot is None else slot - self._slot, slot
        for _ in range(min(due, _MOST_FRAMES)):
            if Failure.FROZEN not in self._failures or not self._values:
                noisy = (a + self._random.uniform(-_DITHER, _DITHER) for a in linear_acceleration)
                self._values = [a / wire.STANDARD_GRAVITY for a in noisy]
                self._values += [*map(math.degrees, angular_velocity), *orientation]
            self._send(time)

    def _send(self, time: float) -> None:
        failures = self._failures
        if Failure.SILENCE in failures or failures.spend(Failure.LOST_FRAME):
            return
        frame = bytearray(encode(time, [math.nan] * 10 if Failure.NAN in failures else self._values))
        if failures.spend(Failure.CORRUPT_FRAME):
            frame[self._random.randrange(len(frame))] ^= 1 << self._random.randrange(8)
        self.write(bytes(frame))
