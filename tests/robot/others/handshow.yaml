# A five-bar, from github.com/handshow888/wheeled_bipedal_simulator.
model: ../../../../shared/robots/handshow/wheeled_bipedal_description/urdf/wheeled_bipedal_robot.urdf
legs: [[LF_hip_joint, LR_hip_joint], [RF_hip_joint, RR_hip_joint]]
wheels: [left_wheel_joint, right_wheel_joint]
wheel_radius: 0.069
