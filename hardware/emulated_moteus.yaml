# Needs no robot: ascento run emulated_moteus
version: 1
description: Four emulated moteus servos on one fdcanusb, and an IMU that is mounted upside down and sideways.
robot: ascento

buses:
  servos: {driver: moteus}

motors:
  left_hip:    {bus: servos, id: 1, sign: 1, zero: 0.8}
  right_hip:   {bus: servos, id: 2, sign: -1, zero: -2.1}
  left_wheel:  {bus: servos, id: 3, sign: 1, gear_ratio: 2}
  right_wheel: {bus: servos, id: 4, sign: -1, gear_ratio: 2}

imu:
  driver: hi91
  rpy: [3.1416, 0, 1.5708]

loop:
  sit_at_end: false   # The emulated robot has no body to rest on.

# With this section, the ports above lead to an emulator.
emulator:
  # How the emulated robot is really built. Change a sign above, and `ascento check` finds it.
  wiring:
    left_hip:    {id: 1, sign: 1, zero: 0.8, gear_ratio: 1}
    right_hip:   {id: 2, sign: -1, zero: -2.1, gear_ratio: 1}
    left_wheel:  {id: 3, sign: 1, zero: 205880, gear_ratio: 2}   # Just before the encoder wraps.
    right_wheel: {id: 4, sign: -1, zero: -205880, gear_ratio: 2}
  imu_rpy: [3.1416, 0, 1.5708]
  # They play until you take over on the page.
  commands:
    - {time: 1, speed: 1.0}
    - {time: 2.5, speed: 1.0, yaw_rate: 1.0}
    - {time: 9}
