version: 1
robot: robot_1.yaml
duration: 0.02
seed: 5
start: {pitch: 0.02, speed: 0.3}
ground:
  friction: 0.6
  platforms: [{start: 1, ramp_up: 1, length: 2, height: 0.1, side: left}]
  rough: {start: 5, length: 1}
commands: [{time: 0, speed: 1, height: 0.3}]
pushes: [{time: 0.005, impulse: 2, direction: 1}]
payload: {mass: 0.5, offset: [0.01, 0, 0]}
motors: {delay: 0.005}
control: {preset: paper}
