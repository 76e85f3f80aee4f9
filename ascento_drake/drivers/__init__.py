"""Motor and IMU protocols behind one interface each, in SI units at the device.

Signs, zero offsets, gear ratios and the IMU's mounting belong to the layer above. Vendor packages are
imported only when a device is opened.
"""

from ascento_drake.drivers.clock import Clock, LockStepClock, WallClock
from ascento_drake.drivers.errors import DeviceError, MissingPackageError
from ascento_drake.drivers.imu import Imu, ImuReading
from ascento_drake.drivers.motors import Motor, MotorBus, MotorReading
from ascento_drake.drivers.registry import find_imu_driver, find_motor_driver

__all__ = [
    "Clock",
    "DeviceError",
    "Imu",
    "ImuReading",
    "LockStepClock",
    "MissingPackageError",
    "Motor",
    "MotorBus",
    "MotorReading",
    "WallClock",
    "find_imu_driver",
    "find_motor_driver",
]
