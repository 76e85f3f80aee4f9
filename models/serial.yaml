# Written by `ascento new` from:
#   legs: serial
#   thigh: 0.18
#   shank: 0.18
#   wheel_radius: 0.065
#   track: 0.32
#   base_mass: 5
#   thigh_mass: 0.7
#   shank_mass: 0.25
#   wheel_mass: 0.55
#   hip_torque: 17
#   wheel_torque: 2.5
#   base_length: 0.22
#   com_forward: 0.02
#   com_up: 0.03
#   leg_speed: 35
#   wheel_speed: 70
#   leg_armature: 0.004
#   wheel_armature: 0.0003
#   knees: backwards
#   knee_torque: 25
model: 'serial.urdf'
legs: [[hip_left, knee_left], [hip_right, knee_right]]
wheels: [wheel_left, wheel_right]
wheel_radius: 0.065
