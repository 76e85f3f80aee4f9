# Needs no robot: pip install 'ascento-drake[upkie]', then ascento run upkie_pybullet
version: 1
description: Upkie in its own PyBullet simulator.
robot: upkie

# In this simulator, the collision boxes around the ankles touch the floor once a shank leans by 0.5 rad, and each
# tyre sticks until its torque passes about 0.25 N m. These settings keep the shanks upright.
control: {estimator: odometry, lean: false}

buses:
  spine: {driver: upkie, options: {allow_no_watchdog: true}}

motors:
  left_hip:    {bus: spine, id: 1, sign: 1, zero: 0, known_angle: 0}
  left_knee:   {bus: spine, id: 2, sign: 1, zero: 0, known_angle: 0}
  left_wheel:  {bus: spine, id: 3, sign: 1}
  right_hip:   {bus: spine, id: 4, sign: 1, zero: 0, known_angle: 0}
  right_knee:  {bus: spine, id: 5, sign: 1, zero: 0, known_angle: 0}
  right_wheel: {bus: spine, id: 6, sign: 1}

imu: {driver: upkie}

loop:
  sit_at_end: false

# With this section, the driver talks to Upkie's simulator in place of a spine.
emulator:
  # They play until you take over on the page.
  commands:
    - {time: 1.5, speed: 0.5}
    - {time: 3, speed: 0.5, yaw_rate: 1.0}
    - {time: 9}
