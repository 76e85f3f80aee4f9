# A serial leg, from github.com/clearlab-sustech/Wheel-Legged-Gym.
model: ../../../../shared/robots/clearlab_wl/resources/robots/wl/urdf/wl.urdf
legs: [[lf0_Joint, lf1_Joint], [rf0_Joint, rf1_Joint]]
wheels: [l_wheel_Joint, r_wheel_Joint]
wheel_radius: 0.0675
