"""The robot as the kernels see it: one record of plain arrays.

Bodies are numbered base, then thigh, shank, rod and wheel of the left leg, then those of the right leg.
The thigh is the link that the hip motor drives, the rod is the other link on the base, and the shank
joins the two. Joint j attaches body j + 1 to its parent, which depends on where the model cuts its loop.

The base frame B lies midway between the hips, with x forwards, y to the left and z up when standing.
Each other body's frame lies on its joint and is parallel to B while all joints are at zero.

q = (p_WB, quaternion of R_WB, joint angles) and u = (v_WB, w_WB, joint rates), both in world axes.
"""

from ascento_drake.jit.records import layout, many

GRAVITY = 9.81
BODIES, JOINTS, NQ, NU = 9, 8, 15, 14
Q_JOINTS, U_JOINTS = 7, 6  # Where the joints start in q and in u.

BASE = 0
THIGHS, SHANKS, RODS, WHEELS = (1, 5), (2, 6), (3, 7), (4, 8)
HIP_JOINTS, WHEEL_JOINTS = (0, 4), (3, 7)
MOTOR_JOINTS = HIP_JOINTS + WHEEL_JOINTS

NO_TOP_SPEED = 1e9  # rad/s
FRICTION_RATE = 0.5  # rad/s: a motor's dry friction is its full value times tanh(rate / FRICTION_RATE).

# A four-bar in its plane. Vectors are complex numbers, given as (real, imaginary) at the zero pose, in
# which a turn about the leg's left-pointing axis is a product with exp(i angle).
LINKAGE = layout(
    thigh=2,  # hip to inner joint
    shank=2,  # inner joint to knee
    rod=2,  # pin to knee
    pin=2,  # hip to pin
    branch=(),  # +1 or -1: which of the two ways to assemble it
    centre=2,  # The angles of shank and rod stay within pi of these.
)

MODEL = layout(
    parent=many(int, BODIES),
    order=many(int, JOINTS),  # The bodies but the base, parents first.
    origin=(BODIES, 3),  # of each body's frame, in its parent's
    axis=(BODIES, 3),  # of each body's joint
    sense=BODIES,  # +1 where that axis points left, else -1
    mass=BODIES,
    com=(BODIES, 3),
    inertia=(BODIES, 3, 3),  # about the centre of mass
    stiffness=JOINTS,
    rest_angle=JOINTS,
    damping=JOINTS,
    armature=JOINTS,
    motor_friction=4,
    torque_limit=4,
    top_speed=4,  # rad/s at which a motor gives no more torque,
    corner=(),  # and the share of that speed up to which it gives all.
    hip_stop=(2, 2),  # Per leg, the angles of the two end stops.
    hip_range=(2, 2),  # Per leg, the angles that the controller stays between.
    hip_possible=(2, 2),  # Per leg, the angles that a true reading lies between,
    hip_regular=(2, 2),  # and those between which the linkage is clear of its dead points.
    loop_body=many(int, 2, 2),  # Per leg, the bodies of the cut hinge's points P and Q.
    loop_point=(2, 2, 3),
    loop_plane=(2, 2, 3),  # Per leg, two directions in B that span the loop's plane.
    linkage=many(LINKAGE, 2),
    wheel_radius=(),
    wheel_crown=(),
    R_BI=(3, 3),  # The IMU's frame.
    p_BI=3,
)
