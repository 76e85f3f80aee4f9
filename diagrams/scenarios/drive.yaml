description: Start, cruise, turn, change height and stop.
scale: true   # The sizes below are for the reference robot. For another robot they are scaled to fit.
duration: 16
commands:     # Each is a whole command and holds until the next. What it leaves out is zero, or standing height.
  - {time: 1.0, speed: 1.5}
  - {time: 3.0, speed: 1.5, yaw_rate: 1.1}
  - {time: 5.85, speed: 1.5}
  - {time: 6.5, speed: 1.0, height: 0.25}
  - {time: 8.5, speed: 1.0, yaw_rate: 1.1, height: 0.52}
  - {time: 11.35, speed: 1.0}
  - {time: 12.5}
steady: [[4.5, 5.8], [10, 11.3]]
