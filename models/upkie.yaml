# Upkie, the open wheeled biped. Its model comes with: pip install 'ascento-drake[upkie]'
model: package://upkie_description/urdf/upkie.urdf
legs: [[left_hip, left_knee], [right_hip, right_knee]]
wheels: [left_wheel, right_wheel]
wheel_radius: 0.05
imu: {link: imu}
assembly: {left_knee: -1.3, right_knee: 1.3}  # The model's legs are straight, so this says which way the knees bend.
