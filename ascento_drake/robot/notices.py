"""What the loader had to assume, as sentences for `ascento check`."""

import numpy as np

from ascento_drake.description.file import RobotFile
from ascento_drake.description.tree import Tree
from ascento_drake.formats.parts import listed
from ascento_drake.legs.finding import Leg
from ascento_drake.legs.limits import has_stops
from ascento_drake.legs.stance import Stance


def assumptions(
    tree: Tree, legs: tuple[Leg, Leg], numbers: dict[str, int], file: RobotFile, stance: Stance
) -> list[str]:
    """`numbers` has the body of each link."""
    used, said = [joint for leg in legs for joint in leg.joints], []
    if stance.guessed:
        doubt = "The model does not show how its legs are assembled, and they can bend in more than one way."
        said.append(f"{doubt} If the drawing is wrong, give rough joint angles of a standing pose under 'assembly'.")
    if free := [motor.name for leg in legs for motor in leg.motors if not has_stops(motor, len(leg.motors))]:
        said.append(
            f"These motors have no real limits, so the stroke is what the leg allows: {listed(free)}. "
            f"Give '{file.key('range')}'."
        )
    rotors = [joint for leg in legs for joint in leg.passive if joint.armature]
    if rotors and file.passive_armature is None:
        said.append(
            f"These hinges have no motor, but an armature of up to {max(j.armature for j in rotors):g} kg m^2: "
            f"{listed(j.name for j in rotors)}. If it is only a default of the model's, give 'passive_armature' as 0, "
            f"and check '{file.key('armature')}' and 'wheel_armature'."
        )
    names = {joint.name for joint in used}
    if locked := [name for name, joint in tree.joints.items() if joint.kind != "fixed" and name not in names]:
        said.append(f"These joints are no part of a leg, and count as locked at zero: {listed(locked)}.")
    solid = {numbers[name] for name, link in tree.links.items() if np.trace(link.inertia) > 0}
    if bare := [link for body, link in enumerate([tree.root, *(j.child for j in used)]) if body not in solid]:
        said.append(f"These links have no inertia, and get an estimate: {listed(bare)}. Give it under 'links'.")
    return said
