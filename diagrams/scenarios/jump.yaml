description: Jump on the spot.
scale: true
duration: 4.5
commands:
  - {time: 1, jump: 0.35}
