"""The layout of one scan in the buffer of a Linux IIO device."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

_TYPE = re.compile(r"([bl])e:([su])(\d+)/(8|16|32|64)(?:X(\d+))?(?:>>(\d+))?")


class Element(NamedTuple):
    """Where one channel's value lies in a scan."""

    start: int  # bytes
    size: int  # bytes
    order: Literal["big", "little"]
    signed: bool
    bits: int
    shift: int

    def value(self, scan: bytes) -> int:
        """The bits around the value may hold anything."""
        word = int.from_bytes(scan[self.start : self.start + self.size], self.order)
        value = word >> self.shift & (1 << self.bits) - 1
        return value - (1 << self.bits) if self.signed and value >> self.bits - 1 else value


def lay_out(types: Mapping[str, str]) -> tuple[dict[str, Element], int]:
    """The elements by channel, and the bytes in a scan. Raises `ValueError` for a type that is not an integer's.

    `types` has the `_type` attribute of each enabled channel, such as "le:s12/16>>4", in the order of their indices.
    Each channel is aligned to its own length, and the whole scan to that of the longest.
    """
    elements, end, longest = {}, 0, 1
    for channel, text in types.items():
        match = _TYPE.fullmatch(text)
        if not match or not 0 < int(match[3]) <= int(match[4]):
            raise ValueError(f"{channel} has the unknown type '{text}'")
        size = int(match[4]) // 8
        length = size * max(int(match[5] or 1), 1)
        start = end + -end % length
        order: Literal["big", "little"] = "big" if match[1] == "b" else "little"
        elements[channel] = Element(start, size, order, match[2] == "s", int(match[3]), int(match[6] or 0))
        end, longest = start + length, max(longest, length)
    return elements, end + -end % longest
