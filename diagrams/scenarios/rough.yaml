description: Cross bumps of up to 3 cm at 1.5 m/s, and drive off a kerb. The seed places the bumps.
scale: true
duration: 8
ground:
  rough: {start: 1.5, length: 3.5, height: 0.03, spacing: 0.5}
  platforms:
    - {start: -1, length: 7.2, height: 0.15}
commands:
  - {time: 0.2, speed: 1.5}
  - {time: 6.3}
