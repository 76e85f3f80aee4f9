# Needs no robot: ascento run emulated_five_bar
version: 1
description: An emulated five-bar robot with six DaMiao motors on two slcan adapters, and a raw BMI088.
robot: five_bar

buses:
  legs: {driver: damiao}
  wheels: {driver: damiao}

# The keys are the names of the joints in the robot file.
motors:
  front_hip_left:  {bus: legs, id: 1, model: DM8009, sign: 1, zero: 0.4}
  rear_hip_left:   {bus: legs, id: 2, model: DM8009, sign: 1, zero: -1.1}
  front_hip_right: {bus: legs, id: 3, model: DM8009, sign: -1, zero: 2.3}
  rear_hip_right:  {bus: legs, id: 4, model: DM8009, sign: -1, zero: -0.2}
  wheel_left:      {bus: wheels, id: 5, model: DMH6215, sign: 1}
  wheel_right:     {bus: wheels, id: 6, model: DMH6215, sign: -1}

imu:
  driver: iio
  rpy: [0, 0, 1.5708]

loop:
  sit_at_end: false   # The emulated robot has no body to rest on.

# With this section, the ports above lead to an emulator.
emulator:
  # How the emulated robot is really built. Change a sign above, and `ascento check` finds it.
  wiring:
    front_hip_left:  {id: 1, sign: 1, zero: 0.4, gear_ratio: 1}
    rear_hip_left:   {id: 2, sign: 1, zero: -1.1, gear_ratio: 1}
    front_hip_right: {id: 3, sign: -1, zero: 2.3, gear_ratio: 1}
    rear_hip_right:  {id: 4, sign: -1, zero: -0.2, gear_ratio: 1}
    wheel_left:      {id: 5, sign: 1, zero: 7, gear_ratio: 1}
    wheel_right:     {id: 6, sign: -1, zero: -3, gear_ratio: 1}
  imu_rpy: [0, 0, 1.5708]
  # They play until you take over on the page.
  commands:
    - {time: 1, speed: 1.0}
    - {time: 2.5, speed: 1.0, yaw_rate: 1.0}
    - {time: 9}
