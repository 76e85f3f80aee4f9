"""Keeps a second program off a CAN interface. Its first frames would turn the motors of a balancing robot off."""

import errno
import os
import socket
import sys
import weakref

from ascento_drake.drivers.errors import DeviceError


class ChannelLock:
    """Held for as long as anything refers to it.

    It is the name of an abstract socket that never listens. Like the interface, that name belongs to the network
    namespace and to no user or folder, and the kernel frees it however the process ends.
    """

    def __init__(self, name: str) -> None:
        held = socket.socket(socket.AF_UNIX)
        weakref.finalize(self, held.close)
        held.bind(os.fsencode(f"\0ascento-drake {name}"))


_held: weakref.WeakValueDictionary[str, ChannelLock] = weakref.WeakValueDictionary()


def lock_channel(device: str, interface: str, channel: str) -> ChannelLock | None:
    """The buses of one process share a lock, so that two makes can use one channel. Only Linux has such locks."""
    if sys.platform != "linux" or interface == "virtual":  # A virtual bus does not leave its process.
        return None
    name = f"{interface} {channel}"[:64]
    try:
        return _held.get(name) or _held.setdefault(name, ChannelLock(name))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        raise DeviceError(device, f"{channel} is in use by another `ascento`. End that, or its service.") from None
