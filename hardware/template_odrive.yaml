# A robot with ODrives on two SocketCAN buses. Copy this file, then follow checklist.md.
# Bring each bus up first: sudo ip link set can0 up type can bitrate 1000000 restart-ms 100
#
# Calibrate each axis and give it its true torque constant. Then enter this in odrivetool, for axis1 too if it has one:
#   odrv0.can.config.baud_rate = 1000000
#   odrv0.axis0.config.can.node_id = 0                  # Its id below.
#   odrv0.axis0.config.can.heartbeat_msg_rate_ms = 5    # Firmware 0.5: heartbeat_rate_ms
#   odrv0.axis0.config.can.encoder_msg_rate_ms = 0      # Firmware 0.5: encoder_rate_ms
#   odrv0.axis0.config.watchdog_timeout = 0.05
#   odrv0.axis0.config.enable_watchdog = True
#   odrv0.axis0.controller.config.control_mode = 1
#   odrv0.axis0.config.startup_closed_loop_control = True   # Only firmware 0.5.6, which otherwise reports no position.
#   odrv0.save_configuration()
version: 1
robot: ascento              # Or the path of your robot file, from this file's folder.

buses:
  hips:
    driver: odrive
    options:
      channel: can0
      watchdog: 0.05        # s. No axis may have a longer watchdog_timeout.
      current_limit: 10     # A. It replaces each axis's own limit. Raise it to what max_torque needs.
  wheels:
    driver: odrive
    options: {channel: can1, watchdog: 0.05, current_limit: 10}

# For legs with more motors, give one entry for each joint that the robot file names, under that name.
# `ascento check` adds each motor's sign, and each leg motor's zero. Without them the motors stay off.
motors:
  left_hip:
    bus: hips
    id: 0
    gear_ratio: 1           # Turns of the motor per turn of the joint. The encoder must be on the motor.
    max_torque: 20          # N m at the joint. Start low.
  right_hip:
    bus: hips
    id: 1
    gear_ratio: 1
    max_torque: 20
  left_wheel:
    bus: wheels
    id: 2
    max_torque: 2
  right_wheel:
    bus: wheels
    id: 3
    max_torque: 2

imu:
  driver: hi91
  options:
    port: /dev/ttyUSB0      # A name under /dev/serial/by-id stays the same from boot to boot.
    baud_rate: 921600
  rpy: [0, 0, 0]            # rad: its axes in the root link's frame. `ascento check` tests this.
  position: [0, 0, 0]       # m

# Any setting of the controller. These are for the first runs.
control:
  limits: {speed: 0.5, yaw_rate: 1.0}
  safety:
    fall_angle: 0.6         # rad
    wheel_speed: 25         # rad/s. Keep it below what the wheels reach with no load.
