"""What the kernel's drivers for three IMUs show of them in sysfs."""

from typing import NamedTuple

_IDENTITY = "1, 0, 0; 0, 1, 0; 0, 0, 1"


class Part(NamedTuple):
    """One IIO device."""

    name: str
    kinds: tuple[str, ...]
    attributes: dict[str, str]  # With their values after a boot.
    rate: str  # The attribute that sets it.
    scan: tuple[str, ...] = ()  # The channels of its buffer before the timestamp, in order. Empty if it has none.
    order: str = "be"
    triggered: bool = True


def _axes(kind: str) -> tuple[str, ...]:
    return tuple(f"{kind}_{axis}" for axis in "xyz")


def _icm42688(name: str, kind: str, scales: str, rates: str) -> Part:
    attributes = {
        f"in_{kind}_scale": scales.split()[0],
        f"in_{kind}_scale_available": scales,
        "sampling_frequency": "50.000000",
        "sampling_frequency_available": " ".join(f"{float(rate):.6f}" for rate in rates.split()),
        "mount_matrix": _IDENTITY,
    }
    return Part(name, (kind,), attributes, "sampling_frequency", (*_axes(kind), "temp"), triggered=False)


_ICM_RATES = "12.5 25 50 100 200 1000 2000 4000"
CHIPS = {
    "bmi088": (
        Part(
            "bmi088_gyro",
            ("anglvel",),
            {
                "in_anglvel_scale": "0.000266",
                "in_anglvel_scale_available": "0.001065 0.000532 0.000266 0.000133 0.000066",
                "in_anglvel_sampling_frequency": "100",
                "sampling_frequency_available": "100 200 400 1000 2000",
                "in_mount_matrix": _IDENTITY,
            },
            "in_anglvel_sampling_frequency",
            _axes("anglvel"),
            "le",
        ),
        Part(
            "bmi088-accel",
            ("accel",),
            {
                "in_accel_scale": "0.001794",
                "in_accel_scale_available": "0.000897 0.001794 0.003589 0.007178",
                "in_accel_sampling_frequency": "100.000000",
                "in_accel_sampling_frequency_available": " ".join(f"{12.5 * 2**n:.6f}" for n in range(8)),
            },
            "in_accel_sampling_frequency",
        ),
    ),
    "icm42688": (
        _icm42688("icm42688-gyro", "anglvel", "0.001065264 0.000532632 0.000266316 0.000133158", _ICM_RATES),
        _icm42688("icm42688-accel", "accel", "0.004788403 0.002394202 0.001197101 0.000598550", _ICM_RATES),
    ),
    "mpu6050": (
        Part(
            "mpu6050",
            ("anglvel", "accel"),
            {
                "in_anglvel_scale": "0.001064724",
                "in_anglvel_scale_available": "0.000133090 0.000266181 0.000532362 0.001064724",
                "in_accel_scale": "0.000598",
                "in_accel_scale_available": "0.000598 0.001196 0.002392 0.004785",
                "sampling_frequency": "50",
                "sampling_frequency_available": "10 20 50 100 200 500",
                "in_anglvel_mount_matrix": _IDENTITY,
                "in_accel_mount_matrix": _IDENTITY,
            },
            "sampling_frequency",
            (*_axes("accel"), "temp", *_axes("anglvel")),
        ),
    ),
}
