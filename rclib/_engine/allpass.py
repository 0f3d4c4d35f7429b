"""The orthonormal twin of a reservoir: a chain of all-pass sections with the same poles.

Its states are the Takenaka–Malmquist basis of `eq-computing-basis`, and its matrices are in
input-normal form, A Aᵀ + b bᵀ = I: `eq-computing-normal`.
"""

import numpy as np
import scipy

from .. import _linear
from .._types import Array, ComplexArray


def twin(poles: ComplexArray) -> tuple[Array, Array]:
    """The real pair (A, b), block lower triangular. Complex poles come in conjugate pairs."""
    size = len(poles)
    a, b = np.zeros((size, size)), np.zeros(size)
    tap, through, begin = np.zeros(size), 1.0, 0  # The chain so far puts out tap·z + through·u.
    for pole in poles[poles.imag >= 0]:
        section = _section(complex(pole))
        end = begin + len(section) - 1
        a[begin:end, begin:end] = section[:-1, :-1]
        a[begin:end, :begin] = section[:-1, -1:] * tap[:begin]
        b[begin:end] = section[:-1, -1] * through
        tap[:begin] *= section[-1, -1]
        tap[begin:end] = section[-1, :-1]
        through, begin = through * section[-1, -1], end
    return a, b


def _section(pole: complex) -> Array:
    """The orthogonal matrix that takes one section's (state, input) to its (state, output).

    For a real pole it is `def-computing-section`. A complex pair makes one real section.
    """
    if pole.imag == 0:
        s = np.sqrt((1 - pole.real) * (1 + pole.real))
        return np.array([[pole.real, s], [s, -pole.real]])
    r = abs(pole) ** 2
    cos, sin = 2 * pole.real / (1 + r), abs(1 - pole) * abs(1 + pole) / (1 + r)
    t = np.sqrt((1 - r) * (1 + r))
    return np.array([[cos, sin, 0], [-r * sin, r * cos, t], [t * sin, -t * cos, r]])


def without_zeros(poles: ComplexArray, count: int) -> ComplexArray:
    """The poles of the all-pass filter that is left when a delay of `count` steps is taken out."""
    if count == 0:
        return poles
    a, b = twin(poles)
    delayed = np.hstack(list(_linear.powers(a, b, np.arange(count))))  # They hold the last inputs.
    rest = np.linalg.qr(delayed, mode="complete")[0][:, count:]
    return np.linalg.eigvals(rest.T @ a @ rest).astype(complex)


def tail_energy(poles: ComplexArray, count: int) -> Array:
    """The energy of an impulse that is still inside the chain at times 0 .. count - 1.

    This is `eq-computing-tail`. Summing what leaves later, instead of subtracting what has left,
    keeps it positive.
    """
    sections = np.zeros((len(poles), 6), dtype=complex)
    sections[:, 0], sections[:, 1], sections[:, 3], sections[:, 4] = -poles.conj(), 1, 1, -poles
    impulse = np.zeros(count, dtype=complex)
    impulse[0] = 1
    at_rest = np.zeros((len(poles), 2), dtype=complex)
    response, state = scipy.signal.sosfilt(sections, impulse, zi=at_rest)
    inside = np.sum(np.abs(state[:, 0]) ** 2 / (1 - np.abs(poles) ** 2))
    return np.cumsum(np.r_[inside, np.abs(response[:0:-1]) ** 2])[::-1]
