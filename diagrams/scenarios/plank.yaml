description: "The paper's second experiment: the right wheel is raised and lowered while the robot balances."
scale: true
duration: 12
ground:
  plank:
    side: right
    heights:   # [time, height], joined smoothly
      [[1, 0], [2.3, 0.12], [3, 0.07], [4.2, 0.2], [4.8, 0.2], [6, 0.02], [6.7, 0.11], [7.3, 0.06], [8.3, 0.2],
       [9.1, 0.1], [9.6, 0.14], [10.8, 0]]
