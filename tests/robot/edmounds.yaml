# For the CAD export of github.com/Edmounds/wheel_legged_robot_sim, which has no loops and no real torque limits.
model: ../../../shared/robots/edmounds/src/robot/robot.urdf
hips: [base_link_旋转-2, base_link_旋转-1]
wheels: [link2_left_旋转-13, link2_right_旋转-12]
wheel_radius: 0.034
hip_torque: 12.5
wheel_torque: 1.0
loops:
  - {link: link2_left, point: [-0.02865, -0.00846, 0.02459], other_link: link3_left}
  - {link: link2_right, point: [-0.02869, 0.00853, 0.02452], other_link: link3_right}
