description: Topple forwards with the motors off, get up, sit down on the knees, get up again, and sit down.
scale: true
plant: multibody   # The constrained plant has no contact but the wheels'.
duration: 16
start: {pitch: 0.2}
control:
  safety: {armed: false}
commands:
  - {time: 2, stand: true}
  - {time: 6, sit: true}
  - {time: 9, stand: true}
  - {time: 13, sit: true}
