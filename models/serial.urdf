<?xml version="1.0"?>
<robot name="serial" xmlns:drake="http://drake.mit.edu">
  <link name="base">
    <inertial>
      <origin xyz="0.02 0 0.03" />
      <mass value="5" />
      <inertia ixx="0.0307560375" iyy="0.02502666667" izz="0.04606270417" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.02 0 0.03" rpy="0 0 0" />
      <geometry>
        <box size="0.22 0.2493 0.108" />
      </geometry>
      <material name="base_2">
        <color rgba="0.93 0.94 0.96 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.13 0 0.0516" rpy="0 0 0" />
      <geometry>
        <box size="0.0066 0.14958 0.027" />
      </geometry>
      <material name="base_3">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.02 0 0.03" rpy="0 0 0" />
      <geometry>
        <box size="0.22 0.2493 0.108" />
      </geometry>
    </collision>
  </link>
  <link name="thigh_left">
    <inertial>
      <origin xyz="0.09 0 0" />
      <mass value="0.7" />
      <inertia ixx="4.037796e-05" iyy="0.001927044" izz="0.00189333396" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.09 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.18 0.00756 0.0252" />
      </geometry>
      <material name="thigh_left_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.0126" length="0.0126" />
      </geometry>
      <material name="thigh_left_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.18 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.0126" length="0.0126" />
      </geometry>
      <material name="thigh_left_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.18 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.0126" />
      </geometry>
    </collision>
  </link>
  <link name="shank_left">
    <inertial>
      <origin xyz="0.09 0 0" />
      <mass value="0.25" />
      <inertia ixx="9.6579e-06" iyy="0.0006834672" izz="0.0006761907" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.09 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.18 0.00756 0.02016" />
      </geometry>
      <material name="shank_left_2">
        <color rgba="0.93 0.94 0.96 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.0126" length="0.0126" />
      </geometry>
      <material name="shank_left_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
  </link>
  <link name="wheel_left">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.55" />
      <inertia ixx="0.000604659115" iyy="0.001161875" izz="0.000604659115" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.065" length="0.02275" />
      </geometry>
      <material name="wheel_left_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.065" length="0.02275" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.0975 0.025025 0.013" />
      </geometry>
      <material name="wheel_left_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
  </link>
  <joint name="hip_left" type="revolute">
    <parent link="base" />
    <child link="thigh_left" />
    <origin xyz="0 0.142325 0" rpy="0 2.490537684 0" />
    <axis xyz="0 1 0" />
    <limit lower="-1.2005" upper="1.1001" effort="17" velocity="35" />
  </joint>
  <transmission name="hip_left">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="hip_left" />
    <actuator name="hip_left">
      <drake:rotor_inertia value="0.004" />
    </actuator>
  </transmission>
  <joint name="knee_left" type="revolute">
    <parent link="thigh_left" />
    <child link="shank_left" />
    <origin xyz="0.18 0 0" rpy="0 -1.791329588 0" />
    <axis xyz="0 1 0" />
    <limit lower="-0.8409" upper="1.2562" effort="25" velocity="35" />
  </joint>
  <transmission name="knee_left">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="knee_left" />
    <actuator name="knee_left">
      <drake:rotor_inertia value="0.004" />
    </actuator>
  </transmission>
  <joint name="wheel_left" type="continuous">
    <parent link="shank_left" />
    <child link="wheel_left" />
    <origin xyz="0.18 0.017675 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit effort="2.5" velocity="70" />
  </joint>
  <transmission name="wheel_left">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="wheel_left" />
    <actuator name="wheel_left">
      <drake:rotor_inertia value="0.0003" />
    </actuator>
  </transmission>
  <link name="thigh_right">
    <inertial>
      <origin xyz="0.09 0 0" />
      <mass value="0.7" />
      <inertia ixx="4.037796e-05" iyy="0.001927044" izz="0.00189333396" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.09 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.18 0.00756 0.0252" />
      </geometry>
      <material name="thigh_right_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.0126" length="0.0126" />
      </geometry>
      <material name="thigh_right_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.18 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.0126" length="0.0126" />
      </geometry>
      <material name="thigh_right_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.18 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.0126" />
      </geometry>
    </collision>
  </link>
  <link name="shank_right">
    <inertial>
      <origin xyz="0.09 0 0" />
      <mass value="0.25" />
      <inertia ixx="9.6579e-06" iyy="0.0006834672" izz="0.0006761907" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0.09 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.18 0.00756 0.02016" />
      </geometry>
      <material name="shank_right_2">
        <color rgba="0.93 0.94 0.96 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.0126" length="0.0126" />
      </geometry>
      <material name="shank_right_3">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
  </link>
  <link name="wheel_right">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.55" />
      <inertia ixx="0.000604659115" iyy="0.001161875" izz="0.000604659115" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.065" length="0.02275" />
      </geometry>
      <material name="wheel_right_2">
        <color rgba="0.15 0.16 0.19 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.570796327 0 0" />
      <geometry>
        <cylinder radius="0.065" length="0.02275" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.0975 0.025025 0.013" />
      </geometry>
      <material name="wheel_right_4">
        <color rgba="0.1 0.55 0.75 1" />
      </material>
    </visual>
  </link>
  <joint name="hip_right" type="revolute">
    <parent link="base" />
    <child link="thigh_right" />
    <origin xyz="0 -0.142325 0" rpy="0 2.490537684 0" />
    <axis xyz="0 1 0" />
    <limit lower="-1.2005" upper="1.1001" effort="17" velocity="35" />
  </joint>
  <transmission name="hip_right">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="hip_right" />
    <actuator name="hip_right">
      <drake:rotor_inertia value="0.004" />
    </actuator>
  </transmission>
  <joint name="knee_right" type="revolute">
    <parent link="thigh_right" />
    <child link="shank_right" />
    <origin xyz="0.18 0 0" rpy="0 -1.791329588 0" />
    <axis xyz="0 1 0" />
    <limit lower="-0.8409" upper="1.2562" effort="25" velocity="35" />
  </joint>
  <transmission name="knee_right">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="knee_right" />
    <actuator name="knee_right">
      <drake:rotor_inertia value="0.004" />
    </actuator>
  </transmission>
  <joint name="wheel_right" type="continuous">
    <parent link="shank_right" />
    <child link="wheel_right" />
    <origin xyz="0.18 -0.017675 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit effort="2.5" velocity="70" />
  </joint>
  <transmission name="wheel_right">
    <type>transmission_interface/SimpleTransmission</type>
    <joint name="wheel_right" />
    <actuator name="wheel_right">
      <drake:rotor_inertia value="0.0003" />
    </actuator>
  </transmission>
</robot>
