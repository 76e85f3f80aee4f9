description: "The paper's first experiment: 2 kg, dropped from 1 m on a cord, hit the base horizontally."
scale: true
duration: 5
pushes:
  - {time: 1.5, impulse: 8.86, direction: 0}   # N s. Direction 0 pushes forwards, 1.57 to the left.
