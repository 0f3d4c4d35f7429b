"""Directions that the inputs reach only through the rounding of the weights.

Both tests here jitter the weights by far more than their rounding. A coupling that is tiny but
real, such as one weak link, stays as it is. One that is due to rounding grows with the jitter.
`level` is the relative size of the rounding, from `digits`.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._system import System
from .._types import EPS, Array, ComplexArray
from . import modular
from .eigen import Modes

MARGIN = 1e3  # Rounding seldom leaves a coupling this many times its own size,
MODAL_MARGIN = 300  # or this many times in a mode, or in a product that is not amplified.
SMALL_EXIT = 1e-7  # But Arnoldi's steps amplify it. Up to this, even float64's is suspected.
WEAK_MODE = 1e-12  # The eigenvector of a lone pole is no better than this, whatever the level.
CROWDED, MOST_BLUR = 1e-3, 100  # A nearer neighbour makes it worse in proportion, up to this.
NO_EXIT = EPS**1.5  # Far below any rounding: such an exit is zero by the pattern of the links.
FLOOR = 4 * EPS  # No computed coupling means less than this, so a zero cannot seem to grow.
PARALLEL = 1e-3  # The eigenvectors of a Jordan block overlap to within this of 1, at most.
APART = 100  # Couplings fall cleanly into two groups if they are this far apart.
TRIALS = 3  # One jitter may happen to miss a mode.
SCRAMBLE = 1e9  # The sine of a mantissa times this is as good as a random number.


class Jitter(NamedTuple):
    size: float  # Relative to each weight.
    growth: float  # A coupling that grows by this factor is rounding.


KRYLOV_JITTER = Jitter(1e-9, 1e5)  # For float64. It is small, since the steps amplify it too.
MODAL_JITTER = Jitter(1e-3, 1e3)  # It is large, since a coupling may be of second order.
LARGEST_JITTER, SLACK = 0.1, 10  # Coarser rounding leaves less room, and must show a tenth of it.


class Reduction(NamedTuple):
    system: System  # A and B, in this basis:
    basis: Array  # orthonormal columns that span the reached states.
    leak: float  # The largest coupling that was dropped, as a share of the weights.


class Count(NamedTuple):
    rank: int
    strong: int  # The modes that are reached beyond doubt.
    poles: ComplexArray | None = None  # If the modes fall cleanly into reached and unreached.


def jittered(system: System, size: float, seed: int = 0) -> System:
    """The system with relative errors of this size in A and B."""
    rng = np.random.default_rng(seed)
    a, b = (x * (1 + size * rng.normal(size=x.shape)) for x in (system.a, system.b))
    return system._replace(a=a, b=b)


def jittered_alike(system: System, size: float) -> System:
    """The same, but weights that are equal up to a power of two stay so, and symmetries too."""
    a, b = (x * (1 + size * np.sin(SCRAMBLE * np.abs(np.frexp(x)[0]))) for x in system[:2])
    return system._replace(a=a, b=b)


def _jitter(level: float, for_float64: Jitter) -> Jitter:
    size = min(MARGIN * level, LARGEST_JITTER)
    return for_float64 if level == EPS else Jitter(size, size / level / SLACK)


def plainly_fed(modes: Modes, level: float) -> bool:
    """Whether each mode's input weights are far larger than any that rounding could have made.

    To first order, an error in A mixes mode j into mode k by its size, times the condition number
    of j, over the distance between their poles. So a repeated pole never passes.
    """
    couplings = np.linalg.norm(modes.feeds, axis=1)
    gaps = np.maximum(np.abs(modes.poles[:, None] - modes.poles), EPS * modes.scale)
    np.fill_diagonal(gaps, np.inf)
    mixed_in = (modes.scale / gaps) @ (modes.conditions * couplings) + couplings.max()
    return bool(np.all(couplings > MARGIN * level * mixed_in))


def krylov_reduction(system: System, rank: int, level: float) -> Reduction | None:
    """The system on the span of B, AB, ..., if by dimension `rank` only rounding leads out of it.

    This is Arnoldi's method, which unlike a Householder reduction keeps small entries apart
    from large ones. An exit is the part of the next product that lies outside the span so far.
    """
    (size, channels), (jitter, growth) = system.b.shape, _jitter(level, KRYLOV_JITTER)
    lengths, small = np.abs(system.b).max(axis=0), max(SMALL_EXIT, MARGIN * level)
    plain, norm = System(system.a, system.b / lengths), np.linalg.norm(system.a)
    if (_quick_exits(plain)[:rank] >= small * norm).all():
        return None

    pair, bases = (plain, jittered(plain, jitter)), np.zeros((2, rank + 1, size))
    reduced, count, leak, by_pattern = np.zeros((rank + 1, channels + rank)), 0, 0.0, False
    for k in range(channels + rank):
        if k >= channels + count:
            break
        steps = [
            _orthogonalise(a @ basis[k - channels] if k >= channels else b[:, k], basis[:count])
            for (a, b, _), basis in zip(pair, bases, strict=True)
        ]
        (reduced[:count, k], out, bases[0, count]), (_, shaken, bases[1, count]) = steps
        scale = norm if k >= channels else np.linalg.norm(plain.b[:, k])
        grows = shaken > max(growth * out, MODAL_MARGIN * EPS * scale) and out < small * scale
        if grows or out <= NO_EXIT * scale:
            leak, by_pattern = max(leak, out / (scale or 1)), by_pattern or not grows
        elif count == rank:
            return None
        else:
            reduced[count, k], count = out, count + 1
    if count == size or (by_pattern and count < rank):  # A real link may have been overlooked.
        return None
    a, b = reduced[:count, channels : channels + count], reduced[:count, :channels] * lengths
    return Reduction(System(a, b), bases[0, :count].T, leak)


def _quick_exits(system: System) -> Array:
    """The exits for one mixture of the inputs, by Householder's method. It screens quickly."""
    bordered = np.zeros((system.size + 1, system.size + 1), order="F")
    bordered[1:, 0] = system.b @ np.sqrt(np.arange(1, system.channels + 1))
    bordered[1:, 1:] = system.a
    space = int(lapack.dgehrd_lwork(len(bordered))[0])
    return np.abs(np.diag(lapack.dgehrd(bordered, lwork=space, overwrite_a=True)[0], -1))[1:]


def _orthogonalise(direction: Array, basis: Array) -> tuple[Array, float, Array]:
    """The overlaps with the rows of `basis`, the length of the rest, and the rest's direction."""
    overlaps = np.zeros(len(basis))
    for _ in range(2):
        overlap = basis @ direction
        direction, overlaps = direction - overlap @ basis, overlaps + overlap
    length = float(np.linalg.norm(direction))
    return overlaps, length, direction / (length or 1)


def modal_rank(system: System, rank: int, level: float) -> Count:
    """At most `rank`, by the eigenvector test of Popov, Belevitch and Hautus.

    Arnoldi's method amplifies rounding at each step, so it misses what shows only after many.
    """
    eigenvalues, couplings = _couplings(system, level)
    faint = max(WEAK_MODE, MODAL_MARGIN * level)
    strong = int(np.sum(couplings >= faint))
    if strong >= rank:
        return Count(rank, strong)
    jitter, growth = _jitter(level, MODAL_JITTER)
    copies = [jittered(system._replace(c=None), jitter, seed) for seed in range(TRIALS)]
    shaken = np.zeros_like(couplings)
    for _, others in (_couplings(copy, level) for copy in copies):
        # Which members of a Jordan block get the coupling 1 is down to chance, and is no growth.
        extra = max(np.sum(others == 1) - np.sum(couplings == 1), 0)
        shaken[extra:] = np.maximum(shaken[extra:], others[: len(others) - extra])
    grown = int(np.sum((shaken > growth * couplings) & (couplings < faint)))
    found = max(modular.exact_rank(copies[0]) - grown, strong, 1)
    if found >= rank:
        return Count(rank, strong)
    poles = eigenvalues[-found:]
    poles = np.where(np.abs(poles.imag) < faint, poles.real, poles)
    clean = couplings[-found] > APART * couplings[-found - 1] and np.sign(poles.imag).sum() == 0
    return Count(found, strong, poles if clean else None)


def _couplings(system: System, level: float) -> tuple[ComplexArray, Array]:
    """The eigenvalues, and how far each is from being unreachable, in ascending order.

    A mode is unreachable if its left eigenvector misses B, or if it has the same eigenvalue
    as K better coupled modes, with another eigenvector.
    """
    eigenvalues, left = np.linalg.eig(system.a.T)
    couplings = np.linalg.norm(left.T @ (system.b / np.linalg.norm(system.b, axis=0)), axis=1)
    order = np.argsort(-couplings)
    eigenvalues, left, couplings = eigenvalues[order] + 0j, left[:, order], couplings[order]
    gaps = np.abs(eigenvalues[:, None] - eigenvalues) / (np.abs(system.a).sum(axis=1).max() or 1)
    # In a Jordan block, eigenvectors are as close as their eigenvalues. Others are so by chance.
    apart = 1 - np.abs(left.T.conj() @ left)
    in_a_chain = np.tril(apart < np.clip(gaps, WEAK_MODE, PARALLEL), -1).any(axis=1)
    if level == EPS:  # Coarser rounding has a margin that covers this.
        nearest = np.min(gaps + np.eye(len(gaps)), axis=1)
        couplings *= np.clip(nearest / CROWDED, 1 / MOST_BLUR, 1)
    gaps[np.triu_indices(len(gaps))] = np.inf
    gaps[:, in_a_chain] = np.inf
    couplings = np.minimum(couplings, np.sort(gaps, axis=1)[:, system.channels - 1])
    couplings = np.where(in_a_chain, 1, np.maximum(couplings, FLOOR))
    order = np.argsort(couplings)
    return eigenvalues[order], couplings[order]
