"""One implicit step, as the change that has the least energy. Newton's method finds it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats
from autorig.physics.hand.contact import Contacts, Touch
from autorig.physics.hand.tissue import Strain, Tissue

_ROUNDS = 12  # what is still unbalanced then is taken up by the next step
_ITERATIONS = 60
_ROUGHLY = 0.02  # conjugate gradients stop at this share of the squared residual: contacts will change anyway
_HALVINGS = 10


@dataclass(frozen=True)
class Step:
    """The unknown x is the change of the D rigid degrees of freedom, and then of the N nodes' displacements.

    The rigid part's energy is x' `stiffness` x / 2 - `forces` x, and |min(`gaps` + `stops` x, 0)|^2 / 2.
    """

    stiffness: Floats  # (D, D) inertia, springs and damping
    forces: Floats  # (D,)
    gaps: Floats  # (K,) to the hinges' limits and between digits, each times the root of its stiffness
    stops: Floats  # (K, D)
    tissue: Tissue
    shifts: Floats  # (N, 3) before the step
    viscosity: float  # N/m, against a node's change
    contacts: Contacts


class Guess:
    """A step's energy at one change, with its derivatives."""

    def __init__(self, step: Step, change: Floats) -> None:
        self.step, self.change, self.freedoms = step, change, len(step.forces)
        rigid, soft = self.split(change)
        passed = np.minimum(step.gaps + step.stops @ rigid, 0)
        self.strain: Strain = step.tissue.energy(step.shifts + soft)
        self.gradient, self.diagonal = np.empty_like(change), np.ones_like(change)
        self.gradient[: self.freedoms] = step.stiffness @ rigid - step.forces + passed @ step.stops
        self.gradient[self.freedoms :] = (self.strain.gradient + step.viscosity * soft).ravel()
        self.diagonal[self.freedoms :] = self.strain.diagonal.ravel() + step.viscosity
        self.touch: Touch = step.contacts.energy(change, self.gradient, self.diagonal)
        self.hessian = step.stiffness + step.stops[passed < 0].T @ step.stops[passed < 0]
        squares = rigid @ step.stiffness @ rigid + passed @ passed + step.viscosity * np.vdot(soft, soft)
        self.energy = float(squares / 2 - step.forces @ rigid) + self.strain.energy + self.touch.energy

    def split(self, vector: Floats) -> tuple[Floats, Floats]:
        """Views of its (D,) rigid part and its (N, 3) soft part."""
        return vector[: self.freedoms], vector[self.freedoms :].reshape(-1, 3)

    def product(self, vector: Floats) -> Floats:
        """The Hessian times a vector."""
        out = self.step.viscosity * vector
        out[: self.freedoms] = self.hessian @ vector[: self.freedoms]
        self.strain.add_product(self.split(vector)[1], self.split(out)[1])
        self.touch.add_product(vector, out)
        return out

    def preconditioner(self) -> Callable[[Floats], Floats]:
        """Exact for the rigid part with the flesh held still, and diagonal for the flesh."""
        inverse, yields = np.linalg.inv(self.hessian + self.touch.rigid_hessian()), 1 / self.diagonal

        def apply(vector: Floats) -> Floats:
            out = yields * vector
            out[: self.freedoms] = inverse @ vector[: self.freedoms]
            return out

        return apply


def minimise(step: Step, hint: Floats, tolerance: float) -> Guess:
    """hint: a change that may be near. tolerance: joules that are not worth another round."""
    best = Guess(step, np.zeros_like(hint))
    if hint.any():
        best = hinted if (hinted := Guess(step, hint)).energy < best.energy else best
    for _ in range(_ROUNDS):
        way = _newton_direction(best, tolerance)
        if not way.any():
            break
        trials = (Guess(step, best.change + way / 2**halving) for halving in range(_HALVINGS))
        better = next((trial for trial in trials if trial.energy < best.energy), None)
        if better is None:
            break
        best = better
    return best


def _newton_direction(guess: Guess, tolerance: float) -> Floats:
    """By preconditioned conjugate gradients."""
    precondition, residual = guess.preconditioner(), -guess.gradient
    way, direction = np.zeros_like(residual), precondition(residual)
    size = float(residual @ direction)
    if size < tolerance:
        return way
    enough = max(_ROUGHLY * size, tolerance / 2)
    for _ in range(_ITERATIONS):
        product = guess.product(direction)
        length = size / (direction @ product)
        way += length * direction
        residual -= length * product
        eased = precondition(residual)
        size, before = float(residual @ eased), size
        if size < enough:
            break
        direction = eased + size / before * direction
    return way
