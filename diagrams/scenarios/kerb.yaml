description: Creep over a door sill of 1 cm, meet a kerb of 12 cm, give up, and back away.
scale: true
duration: 14
ground:
  platforms:
    - {start: 0.4, length: 0.15, height: 0.01}
    - {start: 1.1, length: 2, height: 0.12}
commands:
  - {time: 0.2, speed: 0.2}
  - {time: 10}
  - {time: 12, speed: -0.2}
  - {time: 13}
