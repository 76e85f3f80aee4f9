version: 1
robot: robot_1.yaml
buses:
  servos: {driver: moteus, options: {channel: /dev/fdcanusb}}
motors:
  left_hip: {bus: servos, id: 1, sign: 1, zero: 0.8}
  right_hip: {bus: servos, id: 2, sign: -1, zero: -2.1}
  left_wheel: {bus: servos, id: 3, sign: 1, max_torque: 2}
  right_wheel: {bus: servos, id: 4, sign: -1, max_torque: 2}
imu: {driver: hi91, options: {port: /dev/ttyUSB0}, rpy: [3.1416, 0, 0]}
