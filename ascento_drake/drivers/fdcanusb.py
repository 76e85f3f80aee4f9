"""The text protocol of the mjbots fdcanusb adapter.

The `moteus` package has a transport for it, but that one needs an asyncio loop, waits for all servos or
none, and ends at the first line that it does not know.
"""

import re

from ascento_drake.drivers.can_link import Frame
from ascento_drake.drivers.clock import Clock
from ascento_drake.drivers.serial_line import LineSplitter, SerialLine

_RECEIVED = re.compile(rb"rcv ([0-9A-Fa-f]{1,8}) ((?:[0-9A-Fa-f]{2}){1,64})(?: [ -~]*)?")


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = (crc << 1 ^ (0x97 if crc & 0x80 else 0)) & 0xFF
    return crc


_CRC_TABLE = bytes(map(_crc_of_byte, range(256)))


def add_checksum(line: bytes) -> bytes:
    """`line` followed by ` *XX`: the CRC-8, polynomial 0x97, of all that precedes the star."""
    crc = 0
    for byte in line + b" ":
        crc = _CRC_TABLE[crc ^ byte]
    return b"%s *%02X" % (line, crc)


def strip_checksum(line: bytes, required: bool) -> bytes | None:
    """`line` without its checksum, or None if that is wrong, or is `required` and absent."""
    if line[-4:-2] != b" *":
        return None if required else line
    return line[:-4] if add_checksum(line[:-4])[-2:] == line[-2:].upper() else None


class FdcanusbLink:
    """A `CanLink` that sends CAN-FD frames with bit-rate switching."""

    def __init__(self, device: str, path: str, checksum: bool, clock: Clock) -> None:
        self._line = SerialLine(device, path, 921600)  # The adapter ignores the baud rate.
        self._splitter = LineSplitter()
        self._checksum = checksum
        self._clock = clock

    def send(self, frame: Frame) -> None:
        line = b"can send %04x %s BF" % (frame.id, frame.data.hex().upper().encode())
        self._line.write((add_checksum(line) if self._checksum else line) + b"\n")

    def read(self) -> list[Frame]:
        # OK and ERR lines are skipped: a frame that was not sent shows as a reply that does not come.
        frames = []
        for line in self._splitter.feed(self._line.read()):
            if match := _RECEIVED.fullmatch(strip_checksum(line, self._checksum) or b""):
                frames.append(Frame(int(match[1], 16), bytes.fromhex(match[2].decode())))
        return frames

    def wait(self, deadline: float) -> bool:
        return self._clock.wait(self._line.fileno(), deadline)

    def close(self) -> None:
        self._line.close()
