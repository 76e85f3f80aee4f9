# The reference robot. The model declares its loops, springs and limits, so these four keys are enough.
model: ascento.urdf
hips: [hip_left, hip_right]
wheels: [wheel_left, wheel_right]
wheel_radius: 0.09
