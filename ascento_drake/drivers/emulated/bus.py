"""Emulated motors behind a CAN adapter that speaks lines of text."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from ascento_drake.drivers.can_link import Frame
from ascento_drake.drivers.emulated.device import EmulatedDevice, Failure, Failures, check_failure
from ascento_drake.drivers.serial_line import LineSplitter
from ascento_drake.errors import InputError


class EmulatedMotor(ABC):
    """The firmware of one ideal torque source."""

    def __init__(self, can_id: int) -> None:
        self.id = can_id
        self.failures = Failures()
        self.time = 0.0  # s
        self.position = 0.0  # rad, true
        self.velocity = 0.0  # rad/s, true
        self.late_reply = b""

    @abstractmethod
    def is_addressed(self, frame: Frame) -> bool: ...

    @abstractmethod
    def handle(self, frame: Frame) -> Frame | None:
        """Obeys a frame that is addressed to this motor, and returns the reply if there is one."""

    @abstractmethod
    def supervise(self) -> None:
        """Trips the watchdog and latches faults."""

    @abstractmethod
    def torque(self) -> float:
        """N m in force."""


def wrap(value: float, period: float) -> float:
    """`value` as an encoder reports it, within half a `period` of zero."""
    return (value + period / 2) % period - period / 2


class EmulatedBus(EmulatedDevice, ABC):
    """An adapter and its motors, which keep running if the adapter is unplugged."""

    interface: ClassVar[str]
    possible_failures: ClassVar[frozenset[Failure]] = frozenset(Failure) - {Failure.FROZEN}

    def __init__(self, motors: Sequence[EmulatedMotor]) -> None:
        super().__init__()
        self.motors = tuple(motors)
        self._splitter = LineSplitter()

    @property
    def connection(self) -> dict[str, str]:
        """The driver's options that lead to this device."""
        return {"interface": self.interface, "channel": self.port}

    def update(self, time: float, positions: Sequence[float], velocities: Sequence[float]) -> list[float]:
        """Answers all that the host has written, given the true state at robot time `time` (s, rad, rad/s).

        Returns the torques in force from then on (N m).
        """
        for motor, position, velocity in zip(self.motors, positions, velocities, strict=True):
            motor.time, motor.position, motor.velocity = time, float(position), float(velocity)
        output = b""
        for line in self._splitter.feed(self.read()):
            acknowledgement, frame = self._parse(line)
            output += acknowledgement
            if frame is not None:
                output += b"".join(self._deliver(frame, m) for m in self.motors if m.is_addressed(frame))
        self.write(output)
        # Last, so that a stall of the emulator itself does not trip a watchdog that the host has fed.
        for motor in self.motors:
            motor.supervise()
        return [motor.torque() for motor in self.motors]

    def inject(self, failure: str, motor: int = 0) -> None:
        """Starts a `Failure` on the motor with this index."""
        failure = check_failure(failure, self.possible_failures)
        if not 0 <= motor < len(self.motors):
            raise InputError(f"There is no motor with index {motor} among {len(self.motors)}.")
        if failure is Failure.UNPLUGGED:
            self.close()
        else:
            self.motors[motor].failures.add(failure)
            self.motors[motor].supervise()

    def restore(self) -> None:
        """Ends every failure but an unplugged port."""
        for motor in self.motors:
            motor.failures.clear()

    def _deliver(self, frame: Frame, motor: EmulatedMotor) -> bytes:
        failures = motor.failures
        if Failure.SILENCE in failures or failures.spend(Failure.LOST_COMMAND):
            return b""
        reply = motor.handle(frame)
        if reply is None or failures.spend(Failure.LOST_FRAME):
            return b""
        line = self._format(reply)
        if failures.spend(Failure.CORRUPT_FRAME):
            middle = len(line) // 2
            line = line[:middle] + bytes([line[middle] ^ 0x80]) + line[middle + 1 :]
        earlier, motor.late_reply = motor.late_reply, b""
        if failures.spend(Failure.LATE_FRAME):
            line, motor.late_reply = b"", line
        return earlier + line

    @abstractmethod
    def _parse(self, line: bytes) -> tuple[bytes, Frame | None]:
        """The adapter's own answer to a line from the host, and the frame that it puts on the bus."""

    @abstractmethod
    def _format(self, frame: Frame) -> bytes:
        """The line that tells the host of a frame."""
