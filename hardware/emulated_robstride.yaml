# Needs no robot: ascento run emulated_robstride
version: 1
description: Four emulated RobStride motors on one slcan adapter, and an IMU that is mounted upside down.
robot: ascento

buses:
  motors: {driver: robstride}

motors:
  left_hip:    {bus: motors, id: 1, model: RS03, sign: 1, zero: 2.2}
  right_hip:   {bus: motors, id: 2, model: RS03, sign: -1, zero: 4.1}
  left_wheel:  {bus: motors, id: 3, model: RS05, sign: 1}
  right_wheel: {bus: motors, id: 127, model: RS05, sign: -1}

imu:
  driver: hi91
  rpy: [3.1416, 0, 0]

loop:
  sit_at_end: false   # The emulated robot has no body to rest on.

# With this section, the ports above lead to an emulator.
emulator:
  # How the emulated robot is really built. Change a sign above, and `ascento check` finds it.
  wiring:
    left_hip:    {id: 1, sign: 1, zero: 2.2, gear_ratio: 1}
    right_hip:   {id: 2, sign: -1, zero: 4.1, gear_ratio: 1}
    left_wheel:  {id: 3, sign: 1, zero: 6, gear_ratio: 1}   # These encoders wrap at 12.57 rad.
    right_wheel: {id: 127, sign: -1, zero: 0.5, gear_ratio: 1}
  imu_rpy: [3.1416, 0, 0]
  # They play until you take over on the page.
  commands:
    - {time: 1, speed: 1.0}
    - {time: 2.5, speed: 1.0, yaw_rate: 1.0}
    - {time: 9}
