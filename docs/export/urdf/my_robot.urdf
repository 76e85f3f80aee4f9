<?xml version="1.0"?>
<!-- A made-up robot with the gaps of a CAD export: open loops, placeholder limits, no collision shapes. -->
<robot name="my_robot">
  <link name="base">
    <inertial>
      <origin xyz="0 0.014546 0.016" />
      <mass value="3.2" />
      <inertia ixx="0.006076" iyy="0.01191" izz="0.01457" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://my_robot_description/meshes/base.stl" scale="0.001 0.001 0.001" />
      </geometry>
    </visual>
  </link>
  <link name="thigh_left">
    <inertial>
      <origin xyz="0.08 0 0" />
      <mass value="0.14" />
      <inertia ixx="6.381e-06" iyy="0.0003045" izz="0.0002992" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://my_robot_description/meshes/thigh.stl" scale="0.001 0.001 0.001" />
      </geometry>
    </visual>
  </link>
  <link name="shank_left">
    <inertial>
      <origin xyz="0.0575 0 0" />
      <mass value="0.22" />
      <inertia ixx="6.715e-06" iyy="0.0007763" izz="0.0007713" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://my_robot_description/meshes/shank.stl" scale="0.001 0.001 0.001" />
      </geometry>
    </visual>
  </link>
  <link name="rod_left">
    <inertial>
      <origin xyz="0.0815 0 0" />
      <mass value="0.04" />
      <inertia ixx="3.554e-07" iyy="8.877e-05" izz="8.871e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://my_robot_description/meshes/rod.stl" scale="0.001 0.001 0.001" />
      </geometry>
    </visual>
  </link>
  <link name="wheel_left">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.35" />
      <inertia ixx="0.0003279" iyy="0.00063" izz="0.0003279" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://my_robot_description/meshes/wheel.stl" scale="0.001 0.001 0.001" />
      </geometry>
    </visual>
  </link>
  <joint name="hip_left" type="revolute">
    <parent link="base" />
    <child link="thigh_left" />
    <origin xyz="-0.1139 0 0" rpy="0 2.46409 1.5708" />
    <axis xyz="0 1 0" />
    <limit lower="-0.5225" upper="0.5225" effort="1000000" velocity="1000000" />
  </joint>
  <joint name="inner_left" type="continuous">
    <parent link="thigh_left" />
    <child link="shank_left" />
    <origin xyz="0.16 0 0" rpy="0 -1.74955 0" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="pin_left" type="continuous">
    <parent link="base" />
    <child link="rod_left" />
    <origin xyz="-0.1139 -0.055176 0.055132" rpy="0 2.2586 1.5708" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="wheel_left" type="continuous">
    <parent link="shank_left" />
    <child link="wheel_left" />
    <origin xyz="0.16 0.0161 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit effort="1000000" velocity="1000000" />
  </joint>
  <link name="thigh_right">
    <inertial>
      <origin xyz="0.08 0 0" />
      <mass value="0.14" />
      <inertia ixx="6.381e-06" iyy="0.0003045" izz="0.0002992" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://my_robot_description/meshes/thigh.stl" scale="0.001 0.001 0.001" />
      </geometry>
    </visual>
  </link>
  <link name="shank_right">
    <inertial>
      <origin xyz="0.0575 0 0" />
      <mass value="0.22" />
      <inertia ixx="6.715e-06" iyy="0.0007763" izz="0.0007713" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://my_robot_description/meshes/shank.stl" scale="0.001 0.001 0.001" />
      </geometry>
    </visual>
  </link>
  <link name="rod_right">
    <inertial>
      <origin xyz="0.0815 0 0" />
      <mass value="0.04" />
      <inertia ixx="3.554e-07" iyy="8.877e-05" izz="8.871e-05" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://my_robot_description/meshes/rod.stl" scale="0.001 0.001 0.001" />
      </geometry>
    </visual>
  </link>
  <link name="wheel_right">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0.35" />
      <inertia ixx="0.0003279" iyy="0.00063" izz="0.0003279" ixy="0" ixz="0" iyz="0" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://my_robot_description/meshes/wheel.stl" scale="0.001 0.001 0.001" />
      </geometry>
    </visual>
  </link>
  <joint name="hip_right" type="revolute">
    <parent link="base" />
    <child link="thigh_right" />
    <origin xyz="0.1139 0 0" rpy="0 2.46409 1.5708" />
    <axis xyz="0 1 0" />
    <limit lower="-0.5225" upper="0.5225" effort="1000000" velocity="1000000" />
  </joint>
  <joint name="inner_right" type="continuous">
    <parent link="thigh_right" />
    <child link="shank_right" />
    <origin xyz="0.16 0 0" rpy="0 -1.74955 0" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="pin_right" type="continuous">
    <parent link="base" />
    <child link="rod_right" />
    <origin xyz="0.1139 -0.055176 0.055132" rpy="0 2.2586 1.5708" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="wheel_right" type="continuous">
    <parent link="shank_right" />
    <child link="wheel_right" />
    <origin xyz="0.16 -0.0161 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit effort="1000000" velocity="1000000" />
  </joint>
</robot>
