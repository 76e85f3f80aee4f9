description: Let go a little off balance, then stand still.
scale: true
duration: 5
start: {pitch: 0.05}
steady: [[3, 5]]
