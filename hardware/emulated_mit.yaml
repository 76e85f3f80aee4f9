# Needs no robot: ascento run emulated_mit
version: 1
description: Emulated DaMiao hips and wheels on two slcan adapters, and an IMU that stands on its edge.
robot: ascento

buses:
  hips: {driver: damiao}
  wheels: {driver: damiao}

motors:
  left_hip:    {bus: hips, id: 1, model: DM8009, sign: -1, zero: 0.35}
  right_hip:   {bus: hips, id: 2, model: DM8009, sign: 1, zero: -1.2}
  left_wheel:  {bus: wheels, id: 3, model: DMH6215, sign: 1}
  right_wheel: {bus: wheels, id: 4, model: DMH6215, sign: -1}

imu:
  driver: hi91
  rpy: [1.5708, 0, -1.5708]

loop:
  sit_at_end: false   # The emulated robot has no body to rest on.

# With this section, the ports above lead to an emulator.
emulator:
  # How the emulated robot is really built. Change a sign above, and `ascento check` finds it.
  wiring:
    left_hip:    {id: 1, sign: -1, zero: 0.35, gear_ratio: 1}
    right_hip:   {id: 2, sign: 1, zero: -1.2, gear_ratio: 1}
    left_wheel:  {id: 3, sign: 1, zero: 7, gear_ratio: 1}   # These encoders wrap at 12.5 rad.
    right_wheel: {id: 4, sign: -1, zero: -3, gear_ratio: 1}
  imu_rpy: [1.5708, 0, -1.5708]
  # They play until you take over on the page.
  commands:
    - {time: 1, speed: 1.0}
    - {time: 2.5, speed: 1.0, yaw_rate: 1.0}
    - {time: 9}
