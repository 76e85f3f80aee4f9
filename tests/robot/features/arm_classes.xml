<mujoco>
  <default>
    <joint axis="0 1 0" damping="0.05"/>
    <default class="light">
      <geom type="capsule" size="0.02" density="400"/>
      <default class="dense"><geom density="8000"/></default>
    </default>
    <default class="sprung">
      <joint stiffness="3" springref="90" armature="0.01"/>
      <motor ctrlrange="-2 2"/>
    </default>
  </default>
</mujoco>
