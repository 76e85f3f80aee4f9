"""Finds the one-sided constraints that can act in a time step, and their forces."""

import math

from ascento_drake.dynamics.equations import MAX_ROWS, SLIDE_SPEED
from ascento_drake.dynamics.loops import LOOP_ROWS
from ascento_drake.dynamics.model import HIP_JOINTS, Q_JOINTS, U_JOINTS, WHEELS
from ascento_drake.dynamics.rolling import LATERAL, NORMAL, ROLLING
from ascento_drake.jit.compile import part
from ascento_drake.jit.maths import basis, limit
from ascento_drake.jit.records import Array, Record, layout, many
from ascento_drake.jit.vectors import put, vec
from ascento_drake.plant.ground import piece_at, piece_count, wheel_gap

TOUCHING = 1e-6  # m or rad
_SWEEPS = 200

CONTACT = layout(side=many(int), piece=many(int), normal=3, friction=(), gap=())
STOP = layout(side=many(int), end=many(int))
# Rows of the equations: the loops, three per contact, then one per end stop.
ACTIVE = layout(contact_count=many(int), stop_count=many(int), contacts=many(CONTACT, 4), stops=many(STOP, 2))
# With these, row i asks for (D F)_i + free_i = 0, or >= 0 where it is one-sided.
FORCES = layout(F=MAX_ROWS, free=MAX_ROWS, D=(MAX_ROWS, MAX_ROWS))


@part
def stop_row(active: Record, stop: int) -> int:
    return LOOP_ROWS + 3 * active.contact_count + stop


@part
def stop_gap(model: Record, q: Array, side: int, end: int) -> float:
    return (1 - 2 * end) * (q[Q_JOINTS + HIP_JOINTS[side]] - model.hip_stop[side, end])


@part
def find_contacts(
    model: Record, kin: Record, pieces: Array, lift: tuple[float, float], dt: float, active: Record
) -> None:
    """Per wheel, up to two pieces with different normals that it touches or is about to."""
    active.contact_count = 0
    for side in range(2):
        first = active.contact_count
        for index in range(piece_count(pieces)):
            gap, n = wheel_gap(model, kin, side, pieces, index, lift[0])
            piece = piece_at(pieces, index)
            approach = n @ (vec(kin.v[WHEELS[side]]) - (piece.moves * lift[1]) * basis(2))
            if gap + dt * min(approach, 0.0) > TOUCHING:
                continue
            # It takes a free slot, unless it competes with a like contact, or else with the shallower one.
            slot = active.contact_count
            if slot == first + 2:
                slot = first if active.contacts[first].gap > active.contacts[first + 1].gap else first + 1
            for other in range(first, active.contact_count):
                slot = other if n @ vec(active.contacts[other].normal) > 0.9999 else slot
            contact = active.contacts[slot]
            if slot == active.contact_count or gap < contact.gap:
                contact.side, contact.piece, contact.gap, contact.friction = side, index, gap, piece.friction
                put(contact.normal, n)
                active.contact_count = max(active.contact_count, slot + 1)


@part
def find_stops(model: Record, q: Array, u: Array, dt: float, active: Record) -> None:
    active.stop_count = 0
    for side in range(2):
        end = 0 if stop_gap(model, q, side, 0) < stop_gap(model, q, side, 1) else 1
        approach = (1 - 2 * end) * u[U_JOINTS + HIP_JOINTS[side]]
        if stop_gap(model, q, side, end) + dt * min(approach, 0.0) <= TOUCHING:
            stop = active.stops[active.stop_count]
            stop.side, stop.end = side, end
            active.stop_count += 1


@part
def _lateral_force(unforced: float, mobility: float, force: float, bound: float, dt: float) -> float:
    """One secant step on F = -bound tanh(v / SLIDE_SPEED), where v = dt (unforced + mobility F) ends the step."""
    x = max(abs(dt * (unforced + mobility * force)) / SLIDE_SPEED, 1e-9)
    viscosity = dt * bound * math.tanh(x) / (x * SLIDE_SPEED)
    return limit(-viscosity * unforced / (1.0 + viscosity * mobility), bound)


@part
def _sweep(active: Record, forces: Record, rows: int, dt: float) -> float:
    """One projected Gauss-Seidel pass over the one-sided rows. Returns the largest change of a force."""
    F, D, change = forces.F, forces.D, 0.0
    for row in range(LOOP_ROWS, rows):
        unforced = forces.free[row] - D[row, row] * F[row]
        for other in range(LOOP_ROWS, rows):
            unforced += D[row, other] * F[other]
        contact, kind = divmod(row - LOOP_ROWS, 3)
        force = -unforced / D[row, row]
        if contact >= active.contact_count or kind == NORMAL:
            force = max(force, 0.0)
        else:
            bound = active.contacts[contact].friction * F[row - kind + NORMAL]
            if kind == ROLLING:
                force = limit(force, bound)
            elif kind == LATERAL:
                force = _lateral_force(unforced, D[row, row], F[row], bound, dt)
        change, F[row] = max(change, abs(force - F[row])), force
    return change


@part
def solve_forces(active: Record, forces: Record, dt: float, tolerance: float) -> None:
    """Constraint forces that never pull on the ground and stay within friction. Starts from `forces.F`.

    While both wheels roll, these are the closed-form forces, with the tanh law taken at the step's end.
    """
    rows, D, free, F = stop_row(active, active.stop_count), forces.D, forces.free, forces.F
    for loop in range(LOOP_ROWS):  # The loops always hold, so they are eliminated.
        for row in range(loop + 1, rows):
            factor = D[row, loop] / D[loop, loop]
            free[row] -= factor * free[loop]
            for column in range(loop + 1, rows):
                D[row, column] -= factor * D[loop, column]
    for _ in range(_SWEEPS):
        if _sweep(active, forces, rows, dt) <= tolerance:
            break
    for loop in range(LOOP_ROWS - 1, -1, -1):
        rest = free[loop]
        for column in range(loop + 1, rows):
            rest += D[loop, column] * F[column]
        F[loop] = -rest / D[loop, loop]
