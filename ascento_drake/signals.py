"""The layouts of the vectors on the ports around the controller. `fields(vector, LAYOUT)` names their entries."""

from ascento_drake.jit.records import layout

MEASUREMENT = layout(
    time=(),
    orientation=4,
    angular_velocity=3,
    linear_acceleration=3,
    motor_positions=4,
    motor_velocities=4,
    fault=(),  # A `Fault` of the devices.
    waiting=(),  # 1 until every device has answered.
)

COMMAND = layout(
    speed=(),
    yaw_rate=(),
    height=(),  # Zero stands for the standing height.
    jump=(),  # m. A jump starts when this turns positive.
    sit=(),  # Like `stand` and `arm`, it acts when it turns from 0 to 1.
    stand=(),
    arm=(),
    stop=(),
)

TORQUES = layout(torques=4)
FORCE = layout(force=3)  # N, in world axes.

# What a simulated plant knows and no controller block reads. Forces act on the robot, in world axes.
TRUTH = layout(
    time=(),
    q=15,
    u=14,
    contact_point=(2, 3),
    contact_force=(2, 3),
    body_force=(),  # N: the ground's force on anything but the wheels.
)

# What the supervisor did in the last tick.
STATUS = layout(
    torques=4,
    enabled=(),
    fault=(),
    ramp=(),  # From 0 to 1 during the smooth start.
    failed_ticks=(),
    arm=(),  # The last values of these commands.
    stand=(),
    held_time=(),  # s for which something other than the wheels has seemed to carry the robot.
    carried=(),  # 1 while it waits to be set down,
    landed_time=(),  # and the seconds for which it has seemed to be.
    loaded_height=(),  # m: the height when the wheels last carried it.
)
