"""SocketCAN's habits, on a stand-in for the interface."""

import errno
import os
import sys

import can
import pytest

from ascento_drake.drivers import DeviceError, LockStepClock
from ascento_drake.drivers.can_link import Frame
from ascento_drake.drivers.errors import SilentError
from ascento_drake.drivers.python_can import open_python_can
from tests.support import python

CHANNEL = f"test{os.getpid()}"
SECOND_PROGRAM = f"""
import can
from ascento_drake.drivers import WallClock
from ascento_drake.drivers.python_can import open_python_can
can.Bus = lambda *_, **__: exit("opened")
open_python_can("hips", "socketcan", "{CHANNEL}", WallClock())
"""


class Interface:
    """Queues ten frames, as Linux does by default, and needs `frame_time` for each."""

    when_full = "Failed to transmit: No buffer space available", errno.ENOBUFS

    def __init__(self):
        self.clock, self.frame_time, self.sent, self._done_at = LockStepClock(lambda _: None), 130e-6, [], []

    def send(self, message, timeout):
        now = self.clock.now()
        if sum(time > now for time in self._done_at) >= 10:
            raise can.CanOperationError(*self.when_full)
        self._done_at.append(max([now, *self._done_at]) + self.frame_time)
        self.sent.append(message.arbitration_id)

    def fileno(self):
        raise NotImplementedError

    def shutdown(self):
        pass

    def open(self):
        return open_python_can("legs", "socketcan", CHANNEL, self.clock)


@pytest.fixture
def interface(monkeypatch):
    made = Interface()
    monkeypatch.setattr(can, "Bus", lambda *_, **__: made)
    return made


@pytest.mark.parametrize("error", [Interface.when_full, ["Transmit buffer full"]])
def test_a_burst_that_is_longer_than_the_queue_gets_through_in_order(interface, error):
    link, interface.when_full = interface.open(), error
    for number in range(30):
        link.send(Frame(number, b""))
    link.close()
    assert interface.sent == list(range(30))


def test_a_bus_on_which_nothing_listens_is_named_and_waited_for_once(interface):
    link, interface.frame_time = interface.open(), 1e9
    for _ in range(10):
        link.send(Frame(1, b""))
    for _ in range(20):
        with pytest.raises(SilentError, match="legs: nothing takes the frames"):
            link.send(Frame(1, b""))
    link.close()
    assert interface.clock.now() < 0.0025


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has the lock.")
def test_a_second_program_cannot_open_a_channel_until_its_last_bus_has_closed(interface):
    hips, wheels = interface.open(), interface.open()
    hips.close()
    assert f"{DeviceError.__name__}: hips: {CHANNEL} is in use" in python("-c", SECOND_PROGRAM).stderr
    wheels.close()
    assert python("-c", SECOND_PROGRAM).stderr == "opened\n"
