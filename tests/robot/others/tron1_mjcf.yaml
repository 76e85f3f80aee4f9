# A serial leg with hip roll, from github.com/limxdynamics/robot-description.
model: ../../../../shared/robots/tron1/pointfoot/WF_TRON1A/xml/robot.xml
legs: [[abad_L_Joint, hip_L_Joint, knee_L_Joint], [abad_R_Joint, hip_R_Joint, knee_R_Joint]]
wheels: [wheel_L_Joint, wheel_R_Joint]
wheel_radius: 0.127
