description: Drive the right wheel up a ramp, and stand there.
scale: true
duration: 10
ground:
  platforms:
    - {side: right, start: 0.5, ramp_up: 1.0, height: 0.2, length: 3}
commands:
  - {time: 1, speed: 0.5}
  - {time: 5.5}
