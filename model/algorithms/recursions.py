"""Three ways to move the least-squares taps on by one symbol, in floating point.

In each, the estimate is Σ tap × datum, and `error` is what the taps left before this update.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import piece

Row = NDArray[np.complex128]
Reals = NDArray[np.float64]


@piece
def kalman_update(
    taps: Row, inverse: Row, data: Row, error: complex, forgetting: float, floor: float, gain: Row
) -> None:
    """The direct form. `inverse` is that of the data's correlation matrix; `gain` is scratch.

    Forgetting makes the inverse grow without end along any direction that the data leave out, so
    it is scaled back wherever it passes 1 / `floor`.
    """
    count, largest, power = len(taps), 0.0, 1.0
    for i in range(count):
        largest = max(largest, inverse[i, i].real)
    scale = min(1 / forgetting, 1 / (floor * largest)) if floor else 1 / forgetting
    for i in range(count):
        gain[i] = 0
        for j in range(count):
            gain[i] += scale * inverse[i, j] * np.conj(data[j])
        power += (data[i] * gain[i]).real
    for i in range(count):
        taps[i] += gain[i] * (error / power)
        # Rounding would break the symmetry, and with it the recursion, were both halves worked out.
        for j in range(i):
            inverse[i, j] = scale * inverse[i, j] - gain[i] * np.conj(gain[j]) * (1 / power)
            inverse[j, i] = np.conj(inverse[i, j])
        inverse[i, i] = scale * inverse[i, i].real - abs(gain[i]) ** 2 / power


@piece
def square_root_update(
    taps: Row,
    factor: Row,
    energies: Reals,
    data: Row,
    error: complex,
    forgetting: float,
    floor: float,
    gain: Row,
) -> None:
    """The inverse as U · diag(1 / energies) · Uᴴ. Row j of `factor` is column j of U."""
    power = 1.0
    for j in range(len(taps)):
        innovation = data[j]
        for i in range(j):
            innovation += factor[j, i] * data[i]
        energy = max(forgetting * energies[j], floor)
        gain[j], share = np.conj(innovation) * (1 / energy), innovation * (1 / power)
        for i in range(j):
            factor[j, i], gain[i] = factor[j, i] - gain[i] * share, gain[i] + factor[j, i] * gain[j]
        squared = innovation.real**2 + innovation.imag**2
        energies[j], power = energy + squared / power, power + squared / energy
    for i in range(len(taps)):
        taps[i] += gain[i] * (error / power)


class Lattice(NamedTuple):
    """Ling and Proakis's a priori form with error feedback. Each array has an entry a stage."""

    ladder: Row
    forward: Row
    backward: Row
    """The reflection coefficients of the last symbols, in a ring with a row for each."""
    residuals: Row
    """Rows: the forward residuals, the backward ones, and the backward ones of a symbol ago."""
    forward_energy: Reals
    backward_energy: Reals
    conversion: Reals
    """From an a priori residual to an a posteriori one."""

    @classmethod
    def at_rest(cls, stages: int, forgetting: float, regularization: float) -> "Lattice":
        return cls(
            np.zeros(stages, complex),
            np.zeros((stages + 1, stages), complex),
            np.zeros((stages + 1, stages), complex),
            np.zeros((3, stages), complex),
            np.full(stages, regularization),
            regularization / forgetting ** np.arange(stages),
            np.ones(stages),
        )

    def taps(self, count: int) -> Row:
        """The delay line that equals the lattice after `count` symbols.

        Each order's predictors come from the order below, the backward one from a symbol earlier.
        """
        stages = len(self.ladder)
        backward = np.zeros((stages, stages), complex)
        for row in np.arange(count - stages + 1, count + 1) % (stages + 1):
            forward, delayed = np.eye(1, stages, dtype=complex)[0], np.roll(backward, 1, axis=1)
            backward[0] = forward
            for m in range(stages - 1):
                backward[m + 1] = delayed[m] - self.backward[row, m] * forward
                forward = forward - self.forward[row, m] * delayed[m]
        return self.ladder @ backward


@piece
def lattice_filter(lattice: Lattice, count: int, sample: complex) -> complex:
    """The estimate for a new sample, after `count` others."""
    row, after = count % len(lattice.forward), (count + 1) % len(lattice.forward)
    f, b, delayed = lattice.residuals[0], lattice.residuals[1], lattice.residuals[2]
    forward, backward, estimate = sample, sample, 0j
    for m in range(len(f)):
        delayed[m], f[m], b[m] = b[m], forward, backward
        estimate += lattice.ladder[m] * backward
        forward = f[m] - lattice.forward[row, m] * delayed[m]
        backward = delayed[m] - lattice.backward[row, m] * f[m]
        lattice.forward[after, m] = lattice.forward[row, m]
        lattice.backward[after, m] = lattice.backward[row, m]
    return estimate


@piece
def lattice_update(
    lattice: Lattice, count: int, desired: complex, forgetting: float, floor: float
) -> None:
    """Follows `lattice_filter` with the same `count`. `desired` is the estimate plus its error."""
    row, conversion = (count + 1) % len(lattice.forward), 1.0
    f, b, delayed = lattice.residuals[0], lattice.residuals[1], lattice.residuals[2]
    for m in range(len(f)):
        before, energy_before = lattice.conversion[m], lattice.backward_energy[m]
        energy = max(forgetting * lattice.forward_energy[m], floor) + before * abs(f[m]) ** 2
        lattice.forward_energy[m] = energy
        if m + 1 < len(f):
            lattice.forward[row, m] += np.conj(delayed[m]) * f[m + 1] * (before / energy_before)
            lattice.backward[row, m] += np.conj(f[m]) * b[m + 1] * (before / energy)
        remembered = max(forgetting * energy_before, floor)
        energy = remembered + conversion * abs(b[m]) ** 2
        desired -= lattice.ladder[m] * b[m]
        lattice.ladder[m] += np.conj(b[m]) * desired * (conversion / energy)
        lattice.backward_energy[m], lattice.conversion[m] = energy, conversion
        conversion *= remembered / energy
