"""What is particular to RobStride motors. RobStride's own package judges the emulated one, if it is there."""

import struct
from types import SimpleNamespace

import can
import pytest

from ascento_drake.drivers import DeviceError, Motor
from ascento_drake.drivers.can_link import Frame
from ascento_drake.drivers.emulated.robstride import RobstrideMotor
from ascento_drake.drivers.robstride import MODELS, RobstrideBus, RobstrideOptions
from ascento_drake.errors import InputError


def hear(rig, can_id, data):
    """Lets the host hear one frame."""
    rig.device.write(rig.device.adapter.format(Frame(can_id, bytes.fromhex(data))))


def test_a_torque_and_a_reading_have_the_bytes_of_the_manual(bench):
    rig = bench("robstride").open().enable()
    rig.bus.send([1.0, 0.0])
    assert rig.device.read().startswith(b"T0187870187FFF7FFF00000000\r")
    hear(rig, 0x028001FD, "C00090007FFF012C")
    hip, _ = rig.bus.receive(0.0)
    assert hip[:6] == pytest.approx((6.285, 5.501, 0.0, True, None, 30.0), abs=1e-3)


def test_robstrides_own_package_drives_the_emulated_motor():
    vendor = pytest.importorskip("robstride_dynamics")
    motor, replies = RobstrideMotor(5, MODELS["RS02"]), []
    motor.position, motor.velocity = -3.0, 20.0
    bus = vendor.RobstrideBus("", {"m": vendor.Motor(5, "rs-02")})
    bus.channel_handler = SimpleNamespace(
        send=lambda message: replies.append(motor.handle(Frame(message.arbitration_id, bytes(message.data)))),
        recv=lambda timeout: can.Message(arbitration_id=replies[-1].id, data=replies[-1].data),
        shutdown=lambda: None,
    )
    bus.write("m", vendor.ParameterType.CAN_TIMEOUT, 1000)
    assert bus.read("m", vendor.ParameterType.TORQUE_LIMIT) == 17.0
    bus.enable("m")
    bus.write_operation_frame("m", position=-2.9, kp=10.0, kd=0.1, torque=4.0)
    assert bus.read_operation_frame("m") == pytest.approx((-3.0, 20.0, 4.0 + 1.0 - 2.0, 20.0), abs=0.02)
    motor.time = 0.051
    motor.supervise()
    assert not motor.enabled


def test_the_watchdog_is_armed_again_after_a_power_cycle(bench):
    rig = bench("robstride").open()
    rig.device.motors[0].power_on()
    rig.enable().cycle([2.0, 2.0])
    rig.clock.sleep_until(rig.after(0.05))
    assert rig.driven == [0.0, 0.0]


def test_a_motor_that_turns_off_while_it_is_fed_is_not_blamed_on_the_watchdog(bench):
    rig = bench("robstride").open()
    rig.clock.sleep_until(rig.after(1.0))
    rig.enable().device.motors[0].power_on()
    assert [reading.fault for reading in rig.cycle()] == ["disabled", None]


@pytest.mark.parametrize(("model", "mend"), [("CyberGear", "Set its CAN_TIMEOUT"), ("RS02", "Update its firmware")])
def test_a_watchdog_that_cannot_be_armed_needs_consent(bench, model, mend):
    refused, allowed = (bench("robstride", model=model, allow_no_watchdog=consent) for consent in (False, True))
    for rig in (refused, allowed):
        rig.device.motors[0].parameters.pop(0x7028, None)
    with pytest.raises(DeviceError, match=f"^hip: .*{mend}.*allow_no_watchdog: true"):
        refused.open().enable()
    allowed.open().enable().cycle([-7.0, 1.0])
    assert allowed.torques == pytest.approx([-7.0, 1.0], abs=1e-3) and not allowed.bus.has_watchdog


def test_a_motor_that_was_left_on_in_another_mode_is_put_right(bench):
    rig = bench("robstride")
    rig.device.motors[0].parameters[0x7005], rig.device.motors[0].enabled = b"\x02\0\0\0", True
    rig.open().enable().cycle([2.0, 0.0])
    assert rig.torques[0] == pytest.approx(2.0, abs=1e-3)


def test_a_stronger_motor_than_its_model_is_refused(bench):
    rig = bench("robstride")
    rig.device.motors[1].ranges = MODELS["RS03"]
    rig.device.motors[1].power_on()
    with pytest.raises(DeviceError, match=r"^wheel: .*limit of 60 N m.*Correct its model"):
        rig.open().enable()


@pytest.mark.parametrize(("faults", "warnings", "name"), [(1 << 3, 0, "over_voltage"), (0, 1, None)])
def test_a_fault_that_only_a_report_can_carry_is_named_until_it_is_cleared(bench, faults, warnings, name):
    rig = bench("robstride").open().enable()
    hear(rig, 0x150002FD, struct.pack("<II", faults, warnings).hex())
    assert rig.bus.receive(0.0)[1].fault == name
    assert [reading.fault for reading in rig.cycle()] == [None, name]
    assert rig.enable().cycle()[1].fault is None


def test_a_velocity_at_the_end_of_its_range_is_marked(bench):
    readings = bench("robstride").open().spin([10.0, 25.0, 43.0, 46.0])
    assert [reading.saturated for reading in readings] == [False, False, False, True]


def test_ranges_come_from_a_model_or_from_the_options(bench):
    with pytest.raises(InputError, match=r"hip: unknown RobStride model 'RS-02'.*RS02"):
        RobstrideBus("legs", RobstrideOptions(), [Motor("hip", 1, 1.0, "RS-02")])
    with pytest.raises(InputError, match=r"at most 5\.5 N m"):
        RobstrideBus("legs", RobstrideOptions(), [Motor("hip", 1, 8.0, "RS05")])
    rig = bench("robstride", model="", velocity_range=33.0, torque_range=9.0).open().enable()
    rig.bus.send([4.5, 0.0])
    assert rig.device.read().startswith(b"T01BFFF01")
