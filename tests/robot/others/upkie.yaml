# A serial leg, from the package upkie-description. public.py puts the installed model's path in place of this one.
model: upkie.urdf
legs: [[left_hip, left_knee], [right_hip, right_knee]]
wheels: [left_wheel, right_wheel]
wheel_radius: 0.05
imu: {link: imu}
