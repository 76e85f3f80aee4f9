<?xml version="1.0"?>
<!--
  A wheeled biped after Ascento (Klemm et al., ICRA 2019). Total mass, size and torque limits are the
  published ones. Link lengths, inertias and the springs are estimates.

  The zero pose is assembled and standing. Each leg link has x along its length.
-->
<robot name="ascento" xmlns:drake="http://drake.mit.edu">
  <material name="shell"><color rgba="0.93 0.94 0.96 1"/></material>
  <material name="carbon"><color rgba="0.2 0.22 0.26 1"/></material>
  <material name="metal"><color rgba="0.62 0.65 0.7 1"/></material>
  <material name="accent"><color rgba="0.95 0.42 0.1 1"/></material>
  <material name="tyre"><color rgba="0.07 0.07 0.08 1"/></material>

  <link name="base">
    <inertial>
      <origin xyz="0.022 0 0.02"/>
      <mass value="6.6"/>
      <inertia ixx="0.034" iyy="0.042" izz="0.046" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="-0.01 0 0.025"/>
      <geometry><box size="0.17 0.17 0.15"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0.075 0 0.025" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.075" length="0.17"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0.112 0 0.045" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.04" length="0.13"/></geometry>
      <material name="carbon"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.101"/>
      <geometry><box size="0.15 0.04 0.003"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0.15 0.035 0.05"/>
      <geometry><sphere radius="0.012"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 0.095 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.048" length="0.03"/></geometry>
      <material name="carbon"/>
    </visual>
    <visual>
      <origin xyz="-0.0898 0.105 0.0898" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.012" length="0.06"/></geometry>
      <material name="metal"/>
    </visual>
    <visual>
      <origin xyz="0.15 -0.035 0.05"/>
      <geometry><sphere radius="0.012"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 -0.095 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.048" length="0.03"/></geometry>
      <material name="carbon"/>
    </visual>
    <visual>
      <origin xyz="-0.0898 -0.105 0.0898" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.012" length="0.06"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="0.0275 0 0.025"/>
      <geometry><box size="0.245 0.17 0.15"/></geometry>
    </collision>
  </link>

  <!-- The left leg. -->
  <link name="thigh_left">
    <inertial>
      <origin xyz="0.11 0 0"/>
      <mass value="0.35"/>
      <inertia ixx="0.0001" iyy="0.0026" izz="0.0026" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.13 0 0"/>
      <geometry><box size="0.26 0.014 0.036"/></geometry>
      <material name="carbon"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.036" length="0.02"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0.26 0.005 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.024" length="0.04"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="0.26 0 0"/>
      <geometry><sphere radius="0.024"/></geometry>
    </collision>
  </link>
  <link name="shank_left">
    <inertial>
      <origin xyz="0.15 0 0"/>
      <mass value="0.55"/>
      <inertia ixx="0.0002" iyy="0.0062" izz="0.0062" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.095 0 0"/>
      <geometry><box size="0.33 0.012 0.03"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="-0.07 -0.005 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.015" length="0.03"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0.26 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.04" length="0.014"/></geometry>
      <material name="carbon"/>
    </visual>
    <collision>
      <origin xyz="-0.07 0 0"/>
      <geometry><sphere radius="0.015"/></geometry>
    </collision>
  </link>
  <link name="rod_left">
    <inertial>
      <origin xyz="0.1325 0 0"/>
      <mass value="0.1"/>
      <inertia ixx="1e-05" iyy="0.0007" izz="0.0007" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.1325 0 0" rpy="0 1.570796327 0"/>
      <geometry><cylinder radius="0.007" length="0.265"/></geometry>
      <material name="carbon"/>
    </visual>
  </link>
  <link name="wheel_left">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.9"/>
      <inertia ixx="0.0022" iyy="0.004" izz="0.0022" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.09" length="0.032"/></geometry>
      <material name="tyre"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.068" length="0.034"/></geometry>
      <material name="metal"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.02" length="0.04"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0"/>
      <geometry><box size="0.134 0.036 0.012"/></geometry>
      <material name="carbon"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="0 1.047 0"/>
      <geometry><box size="0.134 0.036 0.012"/></geometry>
      <material name="carbon"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="0 2.094 0"/>
      <geometry><box size="0.134 0.036 0.012"/></geometry>
      <material name="carbon"/>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.09" length="0.032"/></geometry>
    </collision>
  </link>
  <joint name="hip_left" type="revolute">
    <parent link="base"/>
    <child link="thigh_left"/>
    <origin xyz="0 0.12 0" rpy="0 2.52159265359 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-0.49" upper="0.43" effort="40" velocity="20"/>
  </joint>
  <joint name="inner_left" type="continuous">
    <parent link="thigh_left"/>
    <child link="shank_left"/>
    <origin xyz="0.26 0.016 0" rpy="0 -1.8527730739 0"/>
    <axis xyz="0 1 0"/>
  </joint>
  <joint name="pin_left" type="continuous">
    <parent link="base"/>
    <child link="rod_left"/>
    <origin xyz="-0.089802561211 0.12 0.089802561211" rpy="0 2.30081746594 0"/>
    <axis xyz="0 1 0"/>
  </joint>
  <joint name="wheel_left" type="continuous">
    <parent link="shank_left"/>
    <child link="wheel_left"/>
    <origin xyz="0.26 0.024 0" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="3.5" velocity="60"/>
  </joint>
  <transmission name="hip_left">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="hip_left"/>
    <actuator name="hip_left"/>
  </transmission>
  <transmission name="wheel_left">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="wheel_left"/>
    <actuator name="wheel_left"/>
  </transmission>
  <drake:ball_constraint>
    <drake:ball_constraint_body_A name="shank_left"/>
    <drake:ball_constraint_p_AP value="-0.07 -0.016 0"/>
    <drake:ball_constraint_body_B name="rod_left"/>
    <drake:ball_constraint_p_BQ value="0.265 0 0"/>
  </drake:ball_constraint>
  <!-- The torsion spring at the inner joint: a bushing that is stiff about z alone, wound by 2.1 rad at zero. -->
  <frame name="spring_thigh_left" link="thigh_left" xyz="0.26 0.016 0" rpy="-1.570796327 0.247226926097 0"/>
  <frame name="spring_shank_left" link="shank_left" rpy="-1.570796327 0 0"/>
  <drake:linear_bushing_rpy>
    <drake:bushing_frameA name="spring_thigh_left"/>
    <drake:bushing_frameC name="spring_shank_left"/>
    <drake:bushing_torque_stiffness value="0 0 3.4"/>
    <drake:bushing_torque_damping value="0 0 0"/>
    <drake:bushing_force_stiffness value="0 0 0"/>
    <drake:bushing_force_damping value="0 0 0"/>
  </drake:linear_bushing_rpy>

  <!-- The right leg. -->
  <link name="thigh_right">
    <inertial>
      <origin xyz="0.11 0 0"/>
      <mass value="0.35"/>
      <inertia ixx="0.0001" iyy="0.0026" izz="0.0026" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.13 0 0"/>
      <geometry><box size="0.26 0.014 0.036"/></geometry>
      <material name="carbon"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.036" length="0.02"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0.26 -0.005 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.024" length="0.04"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="0.26 0 0"/>
      <geometry><sphere radius="0.024"/></geometry>
    </collision>
  </link>
  <link name="shank_right">
    <inertial>
      <origin xyz="0.15 0 0"/>
      <mass value="0.55"/>
      <inertia ixx="0.0002" iyy="0.0062" izz="0.0062" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.095 0 0"/>
      <geometry><box size="0.33 0.012 0.03"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="-0.07 0.005 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.015" length="0.03"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0.26 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.04" length="0.014"/></geometry>
      <material name="carbon"/>
    </visual>
    <collision>
      <origin xyz="-0.07 0 0"/>
      <geometry><sphere radius="0.015"/></geometry>
    </collision>
  </link>
  <link name="rod_right">
    <inertial>
      <origin xyz="0.1325 0 0"/>
      <mass value="0.1"/>
      <inertia ixx="1e-05" iyy="0.0007" izz="0.0007" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.1325 0 0" rpy="0 1.570796327 0"/>
      <geometry><cylinder radius="0.007" length="0.265"/></geometry>
      <material name="carbon"/>
    </visual>
  </link>
  <link name="wheel_right">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.9"/>
      <inertia ixx="0.0022" iyy="0.004" izz="0.0022" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.09" length="0.032"/></geometry>
      <material name="tyre"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.068" length="0.034"/></geometry>
      <material name="metal"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.02" length="0.04"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0"/>
      <geometry><box size="0.134 0.036 0.012"/></geometry>
      <material name="carbon"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="0 1.047 0"/>
      <geometry><box size="0.134 0.036 0.012"/></geometry>
      <material name="carbon"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="0 2.094 0"/>
      <geometry><box size="0.134 0.036 0.012"/></geometry>
      <material name="carbon"/>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.570796327 0 0"/>
      <geometry><cylinder radius="0.09" length="0.032"/></geometry>
    </collision>
  </link>
  <joint name="hip_right" type="revolute">
    <parent link="base"/>
    <child link="thigh_right"/>
    <origin xyz="0 -0.12 0" rpy="0 2.52159265359 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-0.49" upper="0.43" effort="40" velocity="20"/>
  </joint>
  <joint name="inner_right" type="continuous">
    <parent link="thigh_right"/>
    <child link="shank_right"/>
    <origin xyz="0.26 -0.016 0" rpy="0 -1.8527730739 0"/>
    <axis xyz="0 1 0"/>
  </joint>
  <joint name="pin_right" type="continuous">
    <parent link="base"/>
    <child link="rod_right"/>
    <origin xyz="-0.089802561211 -0.12 0.089802561211" rpy="0 2.30081746594 0"/>
    <axis xyz="0 1 0"/>
  </joint>
  <joint name="wheel_right" type="continuous">
    <parent link="shank_right"/>
    <child link="wheel_right"/>
    <origin xyz="0.26 -0.024 0" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="3.5" velocity="60"/>
  </joint>
  <transmission name="hip_right">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="hip_right"/>
    <actuator name="hip_right"/>
  </transmission>
  <transmission name="wheel_right">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="wheel_right"/>
    <actuator name="wheel_right"/>
  </transmission>
  <drake:ball_constraint>
    <drake:ball_constraint_body_A name="shank_right"/>
    <drake:ball_constraint_p_AP value="-0.07 0.016 0"/>
    <drake:ball_constraint_body_B name="rod_right"/>
    <drake:ball_constraint_p_BQ value="0.265 0 0"/>
  </drake:ball_constraint>
  <!-- The torsion spring at the inner joint: a bushing that is stiff about z alone, wound by 2.1 rad at zero. -->
  <frame name="spring_thigh_right" link="thigh_right" xyz="0.26 -0.016 0" rpy="-1.570796327 0.247226926097 0"/>
  <frame name="spring_shank_right" link="shank_right" rpy="-1.570796327 0 0"/>
  <drake:linear_bushing_rpy>
    <drake:bushing_frameA name="spring_thigh_right"/>
    <drake:bushing_frameC name="spring_shank_right"/>
    <drake:bushing_torque_stiffness value="0 0 3.4"/>
    <drake:bushing_torque_damping value="0 0 0"/>
    <drake:bushing_force_stiffness value="0 0 0"/>
    <drake:bushing_force_damping value="0 0 0"/>
  </drake:linear_bushing_rpy>
</robot>
