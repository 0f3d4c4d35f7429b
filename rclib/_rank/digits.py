"""How coarsely some weights have been rounded, as far as their values show it."""

from fractions import Fraction
from math import lcm

import numpy as np
from scipy.linalg import norm

from .._types import EPS, Array

SCANNED, SAMPLED = 4096, 32  # So many entries are looked at, and so many of them closely.
TYPED, FULL = 3, 15  # Numbers of up to 3 digits were chosen. Those of 15 have all float64's.
TYPED_STEPS = 1000  # The same for a grid: it was chosen if it has no more steps than this.
SINGLE_STEPS, SINGLE = 2**25, 3e-8  # float32's grid, with a bit to spare, and its typical error.
SPREAD = 0.3  # The standard deviation of a rounding error, in steps of the grid.
CROWDED, NEIGHBOURS = 100, 16  # Among so many values, the few smallest gaps show the grid,
GAP_RANGE = 1e-11, 1e-4  # if it is well above float64's, and too fine for the ratios to show it.
GAP_ERROR = 50 * EPS  # A gap carries the rounding of its two ends, which may be large values.
VARIED, FILLED = 30, 0.7  # With fewer distinct values, or fewer links, weights were chosen.
HALF = 1 / 64  # A step of bfloat16 at the largest weights, as a share of a typical weight.


def resolution(values: Array) -> float:
    """The relative rounding error that the values seem to carry.

    That is more than float64's if they have been through float32, or through a text file.
    Numbers of up to three digits are taken as exact.
    """
    distinct, sample, typical = _survey(values)
    if not len(sample):
        return EPS
    level = _in_print(sample, typical) or _in_ratios(sample) or _in_gaps(distinct / typical)
    return level or EPS


def coarse_step(a: Array) -> float:
    """The step to which a dense matrix was rounded, if that left only two or three digits.

    Otherwise 0. The matrix may have been scaled since.
    """
    distinct, sample, typical = _survey(a)
    if np.mean(a != 0) < FILLED or len(np.unique(a[:SAMPLED])) < VARIED or len(distinct) < 2:
        return 0.0
    on_a_coarse_grid = 0 < _steps(sample) <= TYPED_STEPS
    return max(np.diff(distinct).min(), HALF * typical) if on_a_coarse_grid else 0.0


def _survey(values: Array) -> tuple[Array, Array, float]:
    """The distinct sizes of some of the entries, a few of those, and a typical size."""
    entries = values[values != 0]
    entries = np.abs(entries[:: len(entries) // SCANNED + 1])
    distinct = np.unique(entries)
    typical = norm(entries) / np.sqrt(max(len(entries), 1))
    return distinct, distinct[:: len(distinct) // SAMPLED + 1], typical


def _in_print(sample: Array, typical: float) -> float:
    """Numbers from a text file have few digits. Each of these three tests gives 0 for no sign."""
    digits = max(len(np.format_float_scientific(x).split("e")[0]) - 1 for x in sample)
    places = max(len(np.format_float_positional(x).split(".")[1]) for x in sample)
    return max(10.0**-digits, SPREAD * 10.0**-places / typical) if TYPED < digits < FULL else 0.0


def _in_ratios(sample: Array) -> float:
    """Scaling hides the digits, but the ratios of the values are still short fractions."""
    mantissas = np.frexp(sample)[0]
    by_chance = len(sample) <= 2 and not np.array_equal(mantissas, mantissas.astype(np.float32))
    if by_chance or not (steps := _steps(sample)):
        return 0.0
    return max(SINGLE, SPREAD / steps) if steps > TYPED_STEPS else EPS


def _in_gaps(distinct: Array) -> float:
    """With more digits than those fractions can have, the gaps between values still show them."""
    gaps = np.sort(np.diff(distinct))[:NEIGHBOURS]
    if len(distinct) <= CROWDED or not GAP_RANGE[0] < gaps[0] < GAP_RANGE[1]:
        return 0.0
    steps = _denominator(gaps / gaps[0], TYPED_STEPS, GAP_ERROR / gaps[0])
    return SPREAD * gaps[0] / steps if steps else 0.0


def _steps(sample: Array) -> int:
    """How many steps of a grid, fixed or floating, the largest value holds. 0 if there is none."""
    return _denominator(np.frexp(sample / sample[-1])[0], SINGLE_STEPS, 2 * EPS)


def _denominator(ratios: Array, limit: int, tolerance: float) -> int:
    """The largest denominator, if the ratios have a common one within the limit. Otherwise 0."""
    denominators = []
    for ratio in ratios:
        fraction = Fraction(ratio).limit_denominator(limit)
        denominators.append(fraction.denominator)
        if abs(float(fraction) - ratio) > tolerance * ratio or lcm(*denominators) > 2 * limit:
            return 0
    return max(denominators)
