"""The CAN-FD bit timing that moteus servos need. With another, frames fail now and then, up to bus-off."""

from ascento_drake.drivers.socketcan import BitTiming, describe_interface

BITRATE, DATA_BITRATE, SAMPLE_POINT = 1_000_000, 5_000_000, 0.666
_TOLERANCE = 0.05  # With eight time quanta in a bit, the nearest sample point is 0.625.


def socketcan_problem(channel: str) -> str | None:
    """What is wrong with the timing of a SocketCAN interface, and the command that mends it."""
    interface = describe_interface(channel)
    if interface.nominal is None:  # Its timing is not to be had.
        return None
    wrong = _wrong(interface.nominal, BITRATE, "")
    wrong += _wrong(interface.data, DATA_BITRATE, "d") if interface.data else ["no CAN-FD"]
    if not wrong:
        return None
    return (
        f"{channel} has {', '.join(wrong)}, which moteus servos do not work with. Take it down, then run: "
        f"sudo ip link set {channel} up type can bitrate {BITRATE} dbitrate {DATA_BITRATE} sample-point "
        f"{SAMPLE_POINT} dsample-point {SAMPLE_POINT} sjw 10 dsjw 5 fd on restart-ms 100"
    )


def _wrong(timing: BitTiming, bitrate: int, prefix: str) -> list[str]:
    """In the words of `ip link`. An adapter may not reach the advised `sjw`, so only the kernel's old default fails."""
    settings = {
        f"bitrate {timing.bitrate}": timing.bitrate == bitrate,
        f"sample-point {timing.sample_point:g}": abs(timing.sample_point - SAMPLE_POINT) <= _TOLERANCE,
        f"sjw {timing.sjw}": timing.sjw >= min(2, timing.phase_seg2),
    }
    return [prefix + setting for setting, right in settings.items() if not right]
