<?xml version="1.0"?>
<robot name="mini" xmlns:drake="http://drake.mit.edu">
  <link name="base">
    <inertial>
      <origin xyz="0.009452168608 0 0.01" />
      <mass value="1.3" />
      <inertia ixx="0.002439910417" iyy="0.000964166667" izz="0.002862410417" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.009452168608 0 0.01" rpy="0 0 0" />
      <geometry>
        <box size="0.08 0.1415 0.05" />
      </geometry>
      <material name="base_2">
        <color rgba="0.93 0.94 0.96 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.04945216861 0 0.02" rpy="0 0 0" />
      <geometry>
        <box size="0.0024 0.0849 0.0125" />
      </geometry>
      <material name="base_3">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.03466202519 0 0.03463443387" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.003" length="0.1415" />
      </geometry>
      <material name="base_4">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.009452168608 0 0.01" rpy="0 0 0" />
      <geometry>
        <box size="0.08 0.1415 0.05" />
      </geometry>
    </collision>
  </link>
  <link name="thigh_left">
    <inertial>
      <origin xyz="0.05 0 0" />
      <mass value="0.05" />
      <inertia ixx="8.90167e-07" iyy="4.2483333e-05" izz="4.1740167e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.05 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.1 0.0042 0.014" />
      </geometry>
      <material name="thigh_left_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="thigh_left_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.1 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="thigh_left_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.1 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
    </collision>
  </link>
  <link name="shank_left">
    <inertial>
      <origin xyz="0.0365 0 0" />
      <mass value="0.1" />
      <inertia ixx="1.192333e-06" iyy="0.000135453667" izz="0.000134555333" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.0365 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.127 0.0042 0.0112" />
      </geometry>
      <material name="shank_left_2">
        <color rgba="0.93 0.94 0.96 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.027 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="shank_left_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
  </link>
  <link name="rod_left">
    <inertial>
      <origin xyz="0.051 0 0" />
      <mass value="0.015" />
      <inertia ixx="5.2062e-08" iyy="1.3035012e-05" izz="1.302705e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.051 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.102 0.0042 0.0049" />
      </geometry>
      <material name="rod_left_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="rod_left_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.102 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="rod_left_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.102 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
    </collision>
  </link>
  <link name="wheel_left">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.185" />
      <inertia ixx="5.8969714e-05" iyy="0.0001133125" izz="5.8969714e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.035" length="0.01225" />
      </geometry>
      <material name="wheel_left_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.035" length="0.01225" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.0525 0.013475 0.007" />
      </geometry>
      <material name="wheel_left_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
  </link>
  <joint name="hip_left" type="revolute">
    <parent link="base" />
    <child link="thigh_left" />
    <origin xyz="0 0.080375 0" rpy="0 2.474092654 0" />
    <axis xyz="0 1 0" />
    <limit lower="-0.4925" upper="0.4925" effort="3" velocity="1000000" />
  </joint>
  <transmission name="hip_left">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="hip_left" />
    <actuator name="hip_left" />
  </transmission>
  <joint name="inner_left" type="continuous">
    <parent link="thigh_left" />
    <child link="shank_left" />
    <origin xyz="0.1 0 0" rpy="0 -1.769881382 0" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="pin_left" type="continuous">
    <parent link="base" />
    <child link="rod_left" />
    <origin xyz="-0.03466202519 0.080375 0.03463443387" rpy="0 2.254781457 0" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="wheel_left" type="continuous">
    <parent link="shank_left" />
    <child link="wheel_left" />
    <origin xyz="0.1 0.009625 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit effort="0.3" velocity="1000000" />
  </joint>
  <transmission name="wheel_left">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="wheel_left" />
    <actuator name="wheel_left" />
  </transmission>
  <drake:ball_constraint>
    <drake:ball_constraint_body_A name="shank_left" />
    <drake:ball_constraint_p_AP value="-0.027 0 0" />
    <drake:ball_constraint_body_B name="rod_left" />
    <drake:ball_constraint_p_BQ value="0.102 0 0" />
  </drake:ball_constraint>
  <link name="thigh_right">
    <inertial>
      <origin xyz="0.05 0 0" />
      <mass value="0.05" />
      <inertia ixx="8.90167e-07" iyy="4.2483333e-05" izz="4.1740167e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.05 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.1 0.0042 0.014" />
      </geometry>
      <material name="thigh_right_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="thigh_right_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.1 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="thigh_right_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.1 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
    </collision>
  </link>
  <link name="shank_right">
    <inertial>
      <origin xyz="0.0365 0 0" />
      <mass value="0.1" />
      <inertia ixx="1.192333e-06" iyy="0.000135453667" izz="0.000134555333" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.0365 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.127 0.0042 0.0112" />
      </geometry>
      <material name="shank_right_2">
        <color rgba="0.93 0.94 0.96 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.027 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="shank_right_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
  </link>
  <link name="rod_right">
    <inertial>
      <origin xyz="0.051 0 0" />
      <mass value="0.015" />
      <inertia ixx="5.2062e-08" iyy="1.3035012e-05" izz="1.302705e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.051 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.102 0.0042 0.0049" />
      </geometry>
      <material name="rod_right_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="rod_right_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.102 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.007" length="0.007" />
      </geometry>
      <material name="rod_right_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.102 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
    </collision>
  </link>
  <link name="wheel_right">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.185" />
      <inertia ixx="5.8969714e-05" iyy="0.0001133125" izz="5.8969714e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.035" length="0.01225" />
      </geometry>
      <material name="wheel_right_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.035" length="0.01225" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.0525 0.013475 0.007" />
      </geometry>
      <material name="wheel_right_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
  </link>
  <joint name="hip_right" type="revolute">
    <parent link="base" />
    <child link="thigh_right" />
    <origin xyz="0 -0.080375 0" rpy="0 2.474092654 0" />
    <axis xyz="0 1 0" />
    <limit lower="-0.4925" upper="0.4925" effort="3" velocity="1000000" />
  </joint>
  <transmission name="hip_right">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="hip_right" />
    <actuator name="hip_right" />
  </transmission>
  <joint name="inner_right" type="continuous">
    <parent link="thigh_right" />
    <child link="shank_right" />
    <origin xyz="0.1 0 0" rpy="0 -1.769881382 0" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="pin_right" type="continuous">
    <parent link="base" />
    <child link="rod_right" />
    <origin xyz="-0.03466202519 -0.080375 0.03463443387" rpy="0 2.254781457 0" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="wheel_right" type="continuous">
    <parent link="shank_right" />
    <child link="wheel_right" />
    <origin xyz="0.1 -0.009625 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit effort="0.3" velocity="1000000" />
  </joint>
  <transmission name="wheel_right">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="wheel_right" />
    <actuator name="wheel_right" />
  </transmission>
  <drake:ball_constraint>
    <drake:ball_constraint_body_A name="shank_right" />
    <drake:ball_constraint_p_AP value="-0.027 0 0" />
    <drake:ball_constraint_body_B name="rod_right" />
    <drake:ball_constraint_p_BQ value="0.102 0 0" />
  </drake:ball_constraint>
</robot>
