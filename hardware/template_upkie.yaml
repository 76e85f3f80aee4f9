# A real Upkie, through its spine. Copy this file to the robot's Raspberry Pi, then follow checklist.md.
# It needs: pip install 'ascento-drake[upkie]'
# After each boot, hold the legs straight and run `upkie_tool rezero`. Then start `pi3hat_spine`.
version: 1
robot: upkie                # Or the path of your robot file, from this file's folder.

buses:
  spine:
    driver: upkie
    options:
      shm_name: /upkie
      # If this program dies, the spine goes on with the last torques until you press the joystick's stop button.
      # Keep that button and a power cut-off within reach, and add:
      # allow_no_watchdog: true

# The spine gives the model's own angles. `ascento check` tests them, starting from straight legs.
# max_torque is in N m. Start low.
motors:
  left_hip:    {bus: spine, id: 1, sign: 1, zero: 0, known_angle: 0, max_torque: 8}
  left_knee:   {bus: spine, id: 2, sign: 1, zero: 0, known_angle: 0, max_torque: 10}
  left_wheel:  {bus: spine, id: 3, sign: 1, max_torque: 1}
  right_hip:   {bus: spine, id: 4, sign: 1, zero: 0, known_angle: 0, max_torque: 8}
  right_knee:  {bus: spine, id: 5, sign: 1, zero: 0, known_angle: 0, max_torque: 10}
  right_wheel: {bus: spine, id: 6, sign: 1, max_torque: 1}

imu:
  driver: upkie
  rpy: [0, 0, 0]            # rad: the pi3hat's axes in the frame of the model's link `imu`. `ascento check` tests this.

loop:
  core: 3                   # The spine uses the cores 1 and 2.

# Any setting of the controller. These are for the first runs.
control:
  limits: {speed: 0.5, yaw_rate: 1.0}
  safety:
    fall_angle: 0.6         # rad
    wheel_speed: 40         # rad/s. Upkie's set-up limits the wheels to 50.
