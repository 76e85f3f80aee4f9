<!-- Not a robot: one of each MJCF feature that bears on masses, joints and loops. -->
<mujoco>
  <compiler eulerseq="zYx" meshdir="."/>
  <include file="arm_classes.xml"/>
  <asset><mesh file="wedge.obj" scale="0.1 0.2 0.05"/></asset>
  <worldbody>
    <geom type="plane" size="1 1 1"/>
    <body name="ball" pos="1 0 0"><freejoint/><geom size="0.1"/></body>
    <body name="base" childclass="light">
      <joint type="free"/>
      <geom type="box" size="0.1 0.05 0.02" euler="10 20 30"/>
      <geom type="mesh" mesh="wedge" pos="0 0.1 0" axisangle="0 1 1 40"/>
      <site name="on_base" pos="0.1 0 0.2"/>
      <frame pos="0 0 0.1" xyaxes="0 1 0 -1 0.2 1">
        <body name="upper" pos="0.1 0 0" quat="2 0 1 0">
          <joint name="shoulder" class="sprung" pos="0.01 0.02 0" range="-30 45" ref="15"/>
          <geom fromto="0 0 0 0.1 0.05 0.2"/>
          <geom type="cylinder" size="0.03 0.02" zaxis="1 1 0" mass="0.3"/>
          <body name="sensor" pos="0 0.05 0"><geom type="ellipsoid" size="0.01 0.02 0.03" class="dense"/></body>
          <body name="lower" pos="0.1 0.05 0.2" euler="0 -50 5">
            <joint name="elbow" axis="0 2 1" limited="false" range="-1 1" actuatorfrcrange="-4 4"/>
            <inertial pos="0.05 0 0" euler="30 0 10" mass="0.4" diaginertia="0.001 0.002 0.0025"/>
            <geom size="0.5 0.5"/>
            <site name="on_lower" pos="0.1 0 0"/>
          </body>
        </body>
      </frame>
    </body>
  </worldbody>
  <equality>
    <connect body1="lower" body2="base" anchor="0.2 0 0.01"/>
    <connect site1="on_lower" site2="on_base"/>
  </equality>
  <actuator>
    <motor joint="shoulder" class="sprung" gear="-6"/>
    <position joint="elbow" kp="10" ctrlrange="-1 1" forcerange="-9 9"/>
  </actuator>
</mujoco>
