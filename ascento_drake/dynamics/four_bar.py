"""The numbering of a robot with four-bar legs, for the code that takes no other yet."""

BODIES, JOINTS, NQ, NU = 9, 8, 15, 14
THIGHS, SHANKS, RODS, WHEELS = (1, 5), (2, 6), (3, 7), (4, 8)
HIP_JOINTS, WHEEL_JOINTS = (0, 4), (3, 7)
MOTOR_JOINTS = HIP_JOINTS + WHEEL_JOINTS
