description: Take a push on ice that the controller is not told of, then cross a worse patch with one wheel.
scale: true
duration: 14
ground:
  platforms:
    - {start: -3, length: 6, friction: 0.25}
    - {start: 5, length: 1.5, friction: 0.2, side: left}
pushes:
  - {time: 1, impulse: 4.5}
commands:
  - {time: 4.5, speed: 1.0}
  - {time: 12}
