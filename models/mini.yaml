# Written by `ascento new` from:
#   thigh: 0.1
#   shank: 0.1
#   wheel_radius: 0.035
#   track: 0.18
#   base_mass: 1.3
#   thigh_mass: 0.05
#   shank_mass: 0.1
#   wheel_mass: 0.185
#   hip_torque: 3
#   wheel_torque: 0.3
#   knee: 0.027
#   rod: 0.102
#   pin: 0.049
#   rod_mass: 0.015
#   pin_angle: 0.785
#   knees: backwards
#   spring: 0
model: 'mini.urdf'
hips: [hip_left, hip_right]
wheels: [wheel_left, wheel_right]
wheel_radius: 0.035
