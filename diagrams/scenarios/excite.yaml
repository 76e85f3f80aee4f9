description: "Squats, starts, stops and turns in a small space: a log of this is what `ascento identify` needs."
scale: true
duration: 30
commands:
  # Quick squats tell the mass from the springs, and going both ways tells both from friction.
  - {time: 1.0, height: 0.26}
  - {time: 2.0, height: 0.50}
  - {time: 3.2, height: 0.26}
  - {time: 4.4, height: 0.42}
  - {time: 5.0, height: 0.32}
  - {time: 5.6, height: 0.48}
  - {time: 6.2, height: 0.38}
  # Leaning to speed up and to brake, at three heights, shows how high the centre of mass is.
  - {time: 7.0, speed: 0.9}
  - {time: 8.3, speed: -0.9}
  - {time: 9.8, speed: 0.9, height: 0.27}
  - {time: 11.3, speed: -0.9, height: 0.27}
  - {time: 12.8, speed: 0.9, height: 0.49}
  - {time: 14.3, speed: -0.9, height: 0.49}
  # Turns on the spot.
  - {time: 15.6, yaw_rate: 1.5}
  - {time: 17.0, yaw_rate: -1.5}
  - {time: 18.4, yaw_rate: 1.5, height: 0.28}
  - {time: 19.8, yaw_rate: -1.5, height: 0.48}
  - {time: 21.2}
  # Squats while driving.
  - {time: 22.4, speed: 0.6, height: 0.28}
  - {time: 23.4, speed: -0.6, height: 0.48}
  - {time: 24.4, speed: 0.6, height: 0.28}
  - {time: 25.4, speed: -0.6, height: 0.48}
  - {time: 26.4, height: 0.30}
  - {time: 27.4, height: 0.46}
  - {time: 28.2}
