description: Topple with the motors off, stand up, balance, and sit down again.
scale: true
plant: multibody   # The constrained plant has no contact but the wheels'.
duration: 12
start: {pitch: -0.2}
control:
  safety: {armed: false}
commands:
  - {time: 2, stand: true}
  - {time: 8, sit: true}
