"""What a motor driver needs of a CAN adapter."""

from typing import NamedTuple, Protocol


class Frame(NamedTuple):
    """A CAN frame. An id above 0x7FF is an extended one."""

    id: int
    data: bytes


class CanLink(Protocol):
    """An open CAN adapter. Only `wait` blocks. All but `close` raise `DeviceError` if it is lost."""

    def send(self, frame: Frame) -> None: ...

    def read(self) -> list[Frame]:
        """The sound frames that have arrived, oldest first."""

    def wait(self, deadline: float) -> bool:
        """Waits until there may be something to read (True) or until `deadline` (False)."""

    def close(self) -> None: ...
