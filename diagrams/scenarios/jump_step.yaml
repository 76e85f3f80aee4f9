description: Jump onto a step of 0.1 m while driving.
scale: true
duration: 7
ground:
  platforms:
    - {start: 2.65, length: 10, height: 0.1}
commands:
  - {time: 0.2, speed: 1.0}
  - {time: 2.5, speed: 1.0, jump: 0.3}
  - {time: 5}
