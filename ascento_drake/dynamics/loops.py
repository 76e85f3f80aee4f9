"""Loop closure: the cut hinge's two points stay together in the loop's plane, which turns with the base."""

from ascento_drake.dynamics.kinematics import add_wrench, point_bias, point_velocity
from ascento_drake.dynamics.model import BASE, U_JOINTS
from ascento_drake.jit.compile import part
from ascento_drake.jit.records import Array, Record, clear
from ascento_drake.jit.vectors import Vec3, cross, mat, vec, vec3

LOOP_ROWS = 4


@part
def separation_row(model: Record, kin: Record, A: int, P: Vec3, B: int, Q: Vec3, e: Vec3, row: Array) -> float:
    """For c = e . (P - Q), with P on body A, Q on body B and e fixed in the base: c'' = row du/dt + result."""
    r, w, zero = P - Q, vec(kin.w[BASE]), vec3(0.0, 0.0, 0.0)
    clear(row)
    add_wrench(model, kin, A, P, e, zero, row)
    add_wrench(model, kin, B, Q, -e, zero, row)
    clear(row[:U_JOINTS])  # Seen from the base, the base's own motion changes nothing.
    v = point_velocity(kin, A, P) - point_velocity(kin, B, Q)
    a = point_bias(kin, A, P) - point_bias(kin, B, Q)
    return e @ (a - 2.0 * cross(w, v) + cross(w, cross(w, r)))


@part
def hinge_point(model: Record, kin: Record, side: int, end: int) -> Vec3:
    body = model.loop_body[side, end]
    return vec(kin.p[body]) + mat(kin.R[body]) @ vec(model.loop_point[side, end])


@part
def loop_gap(model: Record, kin: Record, row: int) -> float:
    """How far a loop is open along one of the four constrained directions."""
    side = row // 2
    e = mat(kin.R[BASE]) @ vec(model.loop_plane[side, row % 2])
    return e @ (hinge_point(model, kin, side, 0) - hinge_point(model, kin, side, 1))


@part
def loop_rows(model: Record, kin: Record, W: Array, drift: Array) -> None:
    """The paper's Y and X u, into the first four rows."""
    for row in range(LOOP_ROWS):
        side = row // 2
        P, Q = hinge_point(model, kin, side, 0), hinge_point(model, kin, side, 1)
        e = mat(kin.R[BASE]) @ vec(model.loop_plane[side, row % 2])
        A, B = model.loop_body[side, 0], model.loop_body[side, 1]
        drift[row] = separation_row(model, kin, A, P, B, Q, e, W[row])
