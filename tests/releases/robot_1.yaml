version: 1
model: ../../models/ascento.urdf
hips: [hip_left, hip_right]
wheels: [wheel_left, wheel_right]
wheel_radius: 0.09
wheel_crown: 0.02
hip_torque: 30
wheel_friction: 0.01
base_mass: 7
standing_height: 0.35
control: {roll: {frequency: 18}, limits: {speed: 1.5}}
