"""What emulated DaMiao and CubeMars motors share: the MIT control law and an slcan adapter."""

import re
from collections.abc import Sequence

from ascento_drake.drivers import mit
from ascento_drake.drivers.can_link import Frame
from ascento_drake.drivers.emulated.bus import EmulatedBus, EmulatedMotor, wrap
from ascento_drake.drivers.emulated.device import Failure

_TRANSMIT = re.compile(rb"t([0-7][0-9A-Fa-f]{2})8([0-9A-Fa-f]{16})")
_MAX_KP, _MAX_KD = 500.0, 5.0


class MitMotor(EmulatedMotor):
    """Remembers its last command while off, and resumes it when turned on."""

    def __init__(self, can_id: int, ranges: mit.Ranges) -> None:
        super().__init__(can_id)
        self.ranges = ranges
        self.enabled = False
        self.error = 0
        self._zero = 0.0
        self._command: int | None = None

    def torque(self) -> float:
        if not self.enabled or (code := self._command) is None:
            return 0.0
        ranges = self.ranges
        kp, kd = (code >> 24 & 0xFFF) / 0xFFF * _MAX_KP, (code >> 12 & 0xFFF) / 0xFFF * _MAX_KD
        torque = (
            kp * (mit.from_code(code >> 48, ranges.position, 16) - (self.position - self._zero))
            + kd * (mit.from_code(code >> 36, ranges.velocity, 12) - self.velocity)
            + mit.from_code(code, ranges.torque, 12)
        )
        return max(-ranges.torque, min(ranges.torque, torque))

    def _obey(self, data: bytes) -> None:
        if data == mit.ENABLE:
            self.enabled = not self.error
        elif data == mit.DISABLE:
            self.enabled = False
        elif data == mit.SET_ZERO:
            self._zero = self.position
        else:
            self._command = int.from_bytes(data)

    def _state(self) -> bytes:
        """Bytes 1 to 5 of a reply."""
        ranges = self.ranges
        position = mit.to_code(wrap(self.position - self._zero, 2 * ranges.position), ranges.position, 16)
        velocity = mit.to_code(self.velocity, ranges.velocity, 12)
        return (position << 24 | velocity << 12 | mit.to_code(self.torque(), ranges.torque, 12)).to_bytes(5)


class SlcanBus(EmulatedBus):
    """Passes standard frames of eight bytes while its channel is open."""

    interface = "slcan"
    possible_failures = EmulatedBus.possible_failures - {Failure.NAN}  # Fixed point has no NaN.

    def __init__(self, motors: Sequence[MitMotor]) -> None:
        super().__init__(motors)
        self._open = False

    def _parse(self, line: bytes) -> tuple[bytes, Frame | None]:
        if self._open and (match := _TRANSMIT.fullmatch(line)):
            return b"z\r", Frame(int(match[1], 16), bytes.fromhex(match[2].decode()))
        if line in (b"O", b"C"):
            self._open = line == b"O"
        elif not re.fullmatch(rb"S\d", line):
            return b"\a", None
        return b"\r", None

    def _format(self, frame: Frame) -> bytes:
        return b"t%03X%d%s\r" % (frame.id, len(frame.data), frame.data.hex().upper().encode())
