"""What DaMiao's manuals and examples say of its motors and of its own USB adapter."""

import random

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ascento_drake.drivers import DeviceError
from ascento_drake.drivers.emulated import Failure
from ascento_drake.drivers.emulated.damiao import MODELS


@pytest.mark.parametrize(
    ("reply_ids", "message"),
    [
        ((0x11, 0), r"^wheel: .*0x0, which DaMiao forbids.*Master ID.*0x12"),
        ((2, 0x12), r"^hip: .*the id of wheel's commands"),
        ((1, 0x12), r"^hip: .*the id of hip's commands"),
        ((2, 1), r"^hip: .*the id of wheel's commands"),
        ((0x11, 0x11), r"^hip: .*as wheel does"),
    ],
)
def test_a_motor_with_a_forbidden_reply_id_is_read_but_not_turned_on(bench, reply_ids, message):
    rig = bench("damiao")
    for motor, reply_id in zip(rig.device.motors, reply_ids, strict=True):
        motor.reply_id = reply_id
    assert [reading.position for reading in rig.open().cycle()] == pytest.approx([0.7, -2.0], abs=1e-3)
    with pytest.raises(DeviceError, match=message):
        rig.enable()
    assert not any(motor.enabled for motor in rig.device.motors)


def test_an_emulated_motor_obeys_a_reply_on_its_id(bench):
    rig = bench("damiao").open().enable()
    rig.device.motors[1].reply_id = 1
    rig.cycle([0.0, 0.0])
    assert abs(rig.torques[0]) == 10.0


@pytest.mark.parametrize("adapter", ["slcan", "damiao_usb"])
def test_old_firmware_is_told_from_a_missing_motor(bench, adapter):
    rig = bench("damiao", adapter=adapter)
    rig.device.motors[1].firmware = 5012
    with pytest.raises(DeviceError, match=r"^wheel: .*not register reads.*5013 or later"):
        rig.open()
    rig.device.inject(Failure.SILENCE, 1)
    with pytest.raises(DeviceError, match=r"^wheel: no answer from id 2.*and the id\.$"):
        rig.open()


def test_the_usb_adapter_taken_for_slcan_is_named(bench):
    with pytest.raises(DeviceError, match="interface: damiao_usb"):
        bench("damiao", adapter="damiao_usb", interface="slcan").open()


def test_the_usb_adapters_packets_match_the_vendors_layout(bench):
    rig = bench("damiao", adapter="damiao_usb").open().enable()
    rig.bus.send([1.5, 0.0])
    assert rig.device.read()[:30] == bytes.fromhex(
        "55aa1e03 01000000 0a000000 00 01000000 00 08 0000 7fff7ff000000932 00"
    )
    rig.device.write(bytes.fromhex("aa11 08 11000000 11ffff7ffbff1e2d 55"))
    rig.device.write(bytes.fromhex("aa12 08 12000000 12ffff7ffbff1e2d 55"))  # A report of a frame sent.
    hip, wheel = rig.bus.receive(rig.after(0.001))
    assert (hip.fresh, hip.position, hip.temperature, wheel.fresh) == (True, 12.5, 45.0, False)


@pytest.mark.parametrize("make", ["damiao", "cubemars"])
def test_the_usb_adapter_carries_either_make_through_garbage_and_split_packets(bench, make):
    rig, rng = bench(make, adapter="damiao_usb").open().enable(), random.Random(1)
    write = rig.device.write

    def in_pieces(data):
        for byte in rng.randbytes(rng.randrange(40)) + b"\xaa\x11" + data if data else b"":
            write(bytes([byte]))
            rig.bus._absorb()

    rig.device.write = in_pieces
    for torque in range(-8, 8):
        assert [(r.fresh, round(r.position, 2)) for r in rig.cycle([torque, 1.0])] == [(True, 0.7), (True, -2.0)]
        assert rig.torques == pytest.approx([torque, 1.0], abs=0.02)
    rig.device.inject(Failure.CORRUPT_FRAME, 0)
    assert rig.fresh(1) == [[False], [True]]


@pytest.mark.parametrize("speed", [1.0, -20.0])
def test_the_braking_torque_takes_the_power_that_shorted_windings_turn_into_heat(speed):
    """Against the currents of three phases, integrated in time."""
    rpm, resistance, inductance, cycles = windings = MODELS["DM8009"].windings
    volts = 24.0 / 3**0.5 * speed / (rpm * np.pi / 30)

    def slope(time, currents):
        emf = volts * np.sin(cycles * speed * time + np.arange(3) * 2 * np.pi / 3)
        return (emf - resistance * currents) / inductance

    currents = solve_ivp(slope, (0.0, 0.01), np.zeros(3), rtol=1e-6).y[:, -1]
    assert windings.shorted_damping(speed) * speed**2 == pytest.approx(resistance * currents @ currents, rel=1e-3)
