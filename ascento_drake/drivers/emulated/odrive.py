"""ODrive axes that speak CANSimple."""

import math
import struct
from collections.abc import Sequence

from ascento_drake.drivers import odrive as wire
from ascento_drake.drivers.can_link import Frame
from ascento_drake.drivers.emulated.adapters import Slcan
from ascento_drake.drivers.emulated.bus import EmulatedBus, EmulatedMotor
from ascento_drake.drivers.emulated.device import Failure
from ascento_drake.drivers.motors import Motor
from ascento_drake.drivers.odrive import Message
from ascento_drake.errors import InputError, suggest

FIRMWARE = {"v3.6": "0.5", "Micro": "0.6", "Pro": "0.6", "S1": "0.6"}
# The error bits of the watchdog, of hot transistors and of too high a speed.
_ERRORS = {"0.5": (0x800, 0x40, 0x200), "0.6": (0x1000000, 0x4000, 0x8000)}
_POSITION_CONTROL = 3
_POSITION_GAIN, _VELOCITY_GAIN, _OVERSPEED = 20.0, 1 / 6, 1.2  # 1/s, N m per turn/s, and of the velocity limit.
_TORQUE_CONSTANT, _COUNTS = 0.1, 16384  # N m/A, and per turn.


class OdriveAxis(EmulatedMotor):
    """As shipped, but calibrated: it holds its position when it is turned on, and limits its speed to 2 turns/s.

    It remembers its torque while it is off. Its watchdog, if it has one, runs in every state.
    """

    def __init__(self, can_id: int, firmware: str) -> None:
        super().__init__(can_id)
        self.firmware = firmware
        self.board = [self]  # The axes whose errors are cleared together.
        self.watchdog: float | None = None  # s
        self.periods = {Message.HEARTBEAT: 0.1, Message.ESTIMATES: 0.01}  # s, of what it sends unasked.
        self.has_estimates = firmware != "0.5"  # 0.5.6 reports zeros until it has been on.
        self.enabled, self.errors = False, 0
        self.control_mode, self.velocity_limit, self.current_limit = _POSITION_CONTROL, 2.0, 10.0
        self._input_torque = self._held_at = self._fed_at = 0.0
        self._slots: dict[Message, int] = {}

    def is_addressed(self, frame: Frame) -> bool:
        return frame.id >> 5 == self.id

    def handle(self, frame: Frame) -> Frame | None:
        message, data = frame.id & 0x1F, frame.data.ljust(8, b"\0")
        if self.firmware == "0.5" or message == Message.SET_TORQUE:
            self._fed_at = self.time
        if message in self._questions:
            return self._tell(Message(message)) if not frame.data else None
        if message == Message.SET_TORQUE:
            (self._input_torque,) = struct.unpack_from("<f", data)
        elif message == Message.SET_MODES:
            self.control_mode = data[0]
        elif message == Message.SET_LIMITS:
            self.velocity_limit, self.current_limit = struct.unpack("<ff", data)
        elif message == Message.SET_STATE:
            self.enabled, self._held_at = data[0] == wire.CLOSED_LOOP, self.position
            self.has_estimates |= self.enabled
        elif message == Message.CLEAR_ERRORS:
            for axis in self.board:
                axis.errors = 0
        self.supervise()
        return None

    def announce(self) -> list[Frame]:
        slots = {message: math.floor(self.time / period + 1e-6) for message, period in self.periods.items()}
        due = [message for message, slot in slots.items() if slot != self._slots.get(message)]
        self._slots = slots
        return [self._tell(message) for message in due]

    def supervise(self) -> None:
        watchdog, hot, fast = _ERRORS[self.firmware]
        if self.watchdog is not None and self.time >= self._fed_at + self.watchdog:
            self.errors |= watchdog
        if Failure.MOTOR_FAULT in self.failures:
            self.errors |= hot
        if self.enabled and abs(self.velocity) / math.tau > _OVERSPEED * self.velocity_limit:
            self.errors |= fast
        self.enabled = self.enabled and not self.errors

    def torque(self) -> float:
        if not self.enabled:
            return 0.0
        torque, speed, limit = self._input_torque, self.velocity / math.tau, self.velocity_limit
        if self.control_mode == wire.TORQUE_CONTROL:
            torque = max(_VELOCITY_GAIN * (-limit - speed), min(_VELOCITY_GAIN * (limit - speed), torque))
        else:
            torque += _VELOCITY_GAIN * (_POSITION_GAIN * (self._held_at - self.position) / math.tau - speed)
        most = _TORQUE_CONSTANT * self.current_limit
        return max(-most, min(most, torque))

    @property
    def _questions(self) -> tuple[Message, Message]:
        return Message.ESTIMATES, Message.ENCODER_COUNT if self.firmware == "0.5" else Message.VERSION

    def _tell(self, message: Message) -> Frame:
        if message == Message.HEARTBEAT:
            data = struct.pack("<IB3x", self.errors, wire.CLOSED_LOOP if self.enabled else wire.IDLE)
        elif message == Message.VERSION:
            data = bytes([2, 5, 2, 0, 0, 6, 10, 0])
        elif message == Message.ENCODER_COUNT:
            count = math.floor(self.position / math.tau * _COUNTS)
            data = struct.pack("<II", count % 2**32, count % _COUNTS)
        elif Failure.NAN in self.failures:
            data = struct.pack("<ff", math.nan, math.nan)
        else:
            data = struct.pack("<ff", self.position / math.tau, self.velocity / math.tau)
            data = data if self.has_estimates else bytes(8)
        return Frame(self.id << 5 | message, data)


class EmulatedOdrive(EmulatedBus):
    """Their owner has set them up as the template says. A motor's `model` names its board, by default an S1."""

    def __init__(self, motors: Sequence[Motor], options: wire.OdriveOptions | None = None) -> None:
        axes = [OdriveAxis(motor.id, _firmware_of(motor)) for motor in motors]
        for axis in axes:
            axis.watchdog, axis.has_estimates = (options or wire.OdriveOptions()).watchdog, True
            axis.periods = {Message.HEARTBEAT: wire.HEARTBEAT_PERIOD}
        dual = [axis for axis in axes if axis.firmware == "0.5"]
        for first, second in zip(dual[::2], dual[1::2], strict=False):
            first.board = second.board = [first, second]
        super().__init__(axes, Slcan())


def _firmware_of(motor: Motor) -> str:
    if motor.model and motor.model not in FIRMWARE:
        raise InputError(f"{motor.name}: no emulated ODrive model '{motor.model}'. {suggest(motor.model, FIRMWARE)}")
    return FIRMWARE[motor.model or "S1"]
