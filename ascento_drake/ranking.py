"""Which tasks and limits the whole-body controller has, each by falling priority.

A name is that of a file in `control/tasks` or `control/limits`, and of the function in it. A task or a limit that
does not apply to a robot, such as `track` to one without hip roll, has no rows there.
"""

_POSTURE = ("bend", "split", "track", "camber", "toe")  # Legs alone can meet these, so they take nothing from the rest.

# One list per contact state. The setting `order` rearranges the paper's four tasks within the first two.
# There `pitch` stays right below balance, or a lesser task that met a limit would tip the body for the least gain.
TASKS_BY_STATE: dict[str, tuple[str, ...]] = {
    "standing": (*_POSTURE, "balance", "pitch", "roll", "yaw", "height", "rest"),
    "pushing_off": (*_POSTURE, "momentum", "pitch", "roll", "yaw", "height", "rest"),
    "one_wheel": (*_POSTURE, "reach", "free_spin", "stance_height", "balance", "pitch", "rest"),
    "flying": (*_POSTURE, "height", "level_wheels", "swing", "spin_difference", "flight_pitch", "rest"),
}
STANDING, PUSHING, ON_ONE_WHEEL, IN_FLIGHT = range(len(TASKS_BY_STATE))

# Where limits cannot all hold, the later ones give way. The torque limits must be the first.
LIMITS = ("torque", "normal_force", "friction", "joint_range", "leg_range", "bands")

PAPER_TASKS = ("height", "roll", "balance", "yaw")
TASKS = tuple(dict.fromkeys([*PAPER_TASKS, *(name for names in TASKS_BY_STATE.values() for name in names)]))
