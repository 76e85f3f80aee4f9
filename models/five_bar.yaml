# Written by `ascento new` from:
#   legs: five_bar
#   thigh: 0.15
#   shank: 0.27
#   wheel_radius: 0.076
#   track: 0.44
#   base_mass: 12
#   thigh_mass: 0.2
#   shank_mass: 0.3
#   wheel_mass: 1
#   hip_torque: 35
#   wheel_torque: 5
#   base_length: 0.36
#   com_forward: 0
#   com_up: 0.02
#   leg_speed: 25
#   wheel_speed: 60
#   leg_armature: 0.008
#   wheel_armature: 0.001
#   hip_spacing: 0.15
model: 'five_bar.urdf'
legs: [[front_hip_left, rear_hip_left], [front_hip_right, rear_hip_right]]
wheels: [wheel_left, wheel_right]
wheel_radius: 0.076
