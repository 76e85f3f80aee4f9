description: Drive up a slope of 15 degrees, stand on it for 10 s, turn round and drive down.
scale: true
duration: 32
ground:
  platforms:
    - {start: 1, ramp_up: 9, height: 2.412, length: 2}
commands:
  - {time: 0.5, speed: 1.0}
  - {time: 7.5}
  - {time: 20.5, yaw_rate: 1.0}
  - {time: 23.64}
  - {time: 24.5, speed: 1.0}
steady: [[4.5, 7.5], [27, 29.5]]
