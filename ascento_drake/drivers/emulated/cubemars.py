"""CubeMars AK motors behind an slcan adapter."""

from collections.abc import Sequence

from ascento_drake.drivers.can_link import Frame
from ascento_drake.drivers.cubemars import TEMPERATURE_OFFSET, CubeMarsOptions, ranges_of
from ascento_drake.drivers.emulated.device import Failure
from ascento_drake.drivers.emulated.mit import MitMotor, SlcanBus
from ascento_drake.drivers.motors import Motor


class CubeMarsMotor(MitMotor):
    """Has no watchdog. Its error lasts as long as the cause, and leaves it off."""

    def is_addressed(self, frame: Frame) -> bool:
        return frame.id == self.id

    def handle(self, frame: Frame) -> Frame:
        self._obey(frame.data)
        return Frame(0, bytes([self.id, *self._state(), 20 + TEMPERATURE_OFFSET, self.error]))

    def supervise(self) -> None:
        self.error = int(Failure.MOTOR_FAULT in self.failures)
        self.enabled = self.enabled and not self.error


class EmulatedCubeMars(SlcanBus):
    """`options` gives the ranges of motors that name no model."""

    def __init__(self, motors: Sequence[Motor], options: CubeMarsOptions | None = None) -> None:
        options = options or CubeMarsOptions()
        super().__init__([CubeMarsMotor(motor.id, ranges_of(motor, options)) for motor in motors])
