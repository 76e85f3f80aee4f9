"""DaMiao motors behind an slcan adapter."""

import struct
from collections.abc import Sequence

from ascento_drake.drivers import damiao as wire
from ascento_drake.drivers import mit
from ascento_drake.drivers.can_link import Frame
from ascento_drake.drivers.emulated.device import Failure
from ascento_drake.drivers.emulated.mit import MitMotor, SlcanBus
from ascento_drake.drivers.motors import Motor
from ascento_drake.errors import InputError, suggest

MODELS = {
    "DM4310": mit.Ranges(12.5, 30.0, 10.0),
    "DM4340": mit.Ranges(12.5, 10.0, 28.0),
    "DM8009": mit.Ranges(12.5, 45.0, 54.0),
    "DMH6215": mit.Ranges(12.5, 45.0, 10.0),
}
_OVER_TEMPERATURE, _LOST_LINK = 0xB, 0xD
_RANGE_REGISTERS = (wire.POSITION_RANGE, wire.VELOCITY_RANGE, wire.TORQUE_RANGE)


class DamiaoMotor(MitMotor):
    """Starts with its watchdog off, and replies on its id plus 0x10."""

    def __init__(self, can_id: int, ranges: mit.Ranges) -> None:
        super().__init__(can_id, ranges)
        self.reply_id = can_id + 0x10
        self.settings = {wire.TIMEOUT: 0, wire.CONTROL_MODE: wire.MIT_MODE}
        self._fed_at = 0.0

    def is_addressed(self, frame: Frame) -> bool:
        return self.id == (int.from_bytes(frame.data[:2], "little") if frame.id == wire.REGISTER_ID else frame.id)

    def handle(self, frame: Frame) -> Frame | None:
        if frame.id == wire.REGISTER_ID:
            _, operation, register, value = wire.REGISTER_FRAME.unpack(frame.data)
            if operation != wire.REFRESH:
                return self._access(operation, register, value)
        elif frame.data == mit.CLEAR_ERROR:
            self.error = 0
        else:
            self._fed_at = self.time
            self._obey(frame.data)
        self.supervise()
        status = self.error or (wire.ON if self.enabled else wire.OFF)
        return Frame(self.reply_id, bytes([status << 4 | self.id & 0x0F, *self._state(), 20, 20]))

    def supervise(self) -> None:
        timeout = self.settings[wire.TIMEOUT] * wire.TIMEOUT_UNIT
        if Failure.MOTOR_FAULT in self.failures:
            self.enabled, self.error = False, _OVER_TEMPERATURE
        elif self.enabled and timeout and self.time >= self._fed_at + timeout:
            self.enabled, self.error = False, _LOST_LINK

    def _access(self, operation: int, register: int, value: bytes) -> Frame | None:
        if operation == wire.WRITE and register in self.settings:
            self.settings[register] = int.from_bytes(value, "little")
        elif operation != wire.READ:
            return None
        if register in self.settings:
            value = self.settings[register].to_bytes(4, "little")
        elif register in _RANGE_REGISTERS:
            value = struct.pack("<f", self.ranges[_RANGE_REGISTERS.index(register)])
        else:
            return None
        return Frame(self.reply_id, wire.REGISTER_FRAME.pack(self.id, operation, register, value))


class EmulatedDamiao(SlcanBus):
    """A motor that names no model is a DM4310 if that covers its torque, and otherwise a DM8009."""

    def __init__(self, motors: Sequence[Motor]) -> None:
        super().__init__([DamiaoMotor(motor.id, _ranges_of(motor)) for motor in motors])


def _ranges_of(motor: Motor) -> mit.Ranges:
    model = motor.model or ("DM4310" if motor.max_torque <= MODELS["DM4310"].torque else "DM8009")
    if model not in MODELS:
        raise InputError(f"{motor.name}: no emulated DaMiao model '{model}'. {suggest(model, MODELS)}")
    return MODELS[model]
