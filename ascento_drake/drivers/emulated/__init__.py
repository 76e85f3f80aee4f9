"""The device side of each protocol, on pseudo-terminals or files that any process can open.

A device does nothing between calls to its `update`, and knows no time but the one that it is given.
"""

from collections.abc import Callable

from ascento_drake.drivers.emulated.bus import EmulatedBus
from ascento_drake.drivers.emulated.cubemars import EmulatedCubeMars
from ascento_drake.drivers.emulated.damiao import EmulatedDamiao
from ascento_drake.drivers.emulated.device import Failure
from ascento_drake.drivers.emulated.hi91 import EmulatedHi91
from ascento_drake.drivers.emulated.iio import EmulatedIio
from ascento_drake.drivers.emulated.moteus import EmulatedMoteus
from ascento_drake.drivers.emulated.odrive import EmulatedOdrive
from ascento_drake.drivers.emulated.robstride import EmulatedRobstride

# By the name of the driver that each one answers. Each takes the motors and, optionally, that driver's options.
EMULATED_BUSES: dict[str, Callable[..., EmulatedBus]] = {
    "cubemars": EmulatedCubeMars,
    "damiao": EmulatedDamiao,
    "moteus": EmulatedMoteus,
    "odrive": EmulatedOdrive,
    "robstride": EmulatedRobstride,
}
EMULATED_IMUS = {"hi91": EmulatedHi91, "iio": EmulatedIio}

__all__ = [
    "EMULATED_BUSES",
    "EMULATED_IMUS",
    "EmulatedBus",
    "EmulatedCubeMars",
    "EmulatedDamiao",
    "EmulatedHi91",
    "EmulatedIio",
    "EmulatedMoteus",
    "EmulatedOdrive",
    "EmulatedRobstride",
    "Failure",
]
