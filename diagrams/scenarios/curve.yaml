description: "The paper's third experiment: a steady curve, leaning into it."
scale: true
duration: 10
commands:
  - {time: 0.5, speed: 2.0}
  - {time: 2.5, speed: 2.0, yaw_rate: 1.1}
steady: [[6, 10]]
