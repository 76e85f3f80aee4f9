# A four-bar, from github.com/jaykorea/Genesis_Wheel_Legged_Gym.
model: ../../../../shared/robots/flamingo_light/resources/robots/flamingo_light/xml/flamingo_light_v1.xml
legs: [[left_shoulder_joint], [right_shoulder_joint]]
wheels: [left_wheel_joint, right_wheel_joint]
wheel_radius: 0.1025
