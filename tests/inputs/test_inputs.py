"""What users bring: the forms that must work, and those that must be refused with a reason."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import rclib
from rclib import Reservoir, datasets, memory_function, signals, simulation, tasks, topologies

CHAIN, FIRST = np.eye(4, k=-1), np.eye(4)[0]
RING, WHITE = topologies.ring(5, seed=1), signals.White()
SERIES = np.random.default_rng(0).integers(0, 9, 400).astype(float)
DENSE_FORMS = [
    np.ndarray.tolist,
    lambda a: a.astype(np.uint8),
    lambda a: a.astype(np.float32),
    lambda a: a.astype(object),
    np.ma.array,
    pd.DataFrame,
    lambda a: pd.DataFrame(a).astype("Int64"),
    np.asfortranarray,
]
SPARSE_FORMS = [
    sparse.csr_matrix,
    sparse.csc_array,
    sparse.coo_array,
    sparse.lil_matrix,
    sparse.dia_array,
    sparse.dok_array,
]


@pytest.mark.parametrize("form", [*DENSE_FORMS, *SPARSE_FORMS, lambda a: a.astype(bool)])
@pytest.mark.parametrize("shape", [(4, 1), (1, 4)])
def test_forms_of_weights(form, shape):
    reservoir = Reservoir(form(CHAIN), form(FIRST.reshape(shape)))
    assert reservoir.weights.dtype == float
    assert np.array_equal(reservoir.weights, CHAIN)
    assert np.array_equal(reservoir.input_weights, FIRST)


@pytest.mark.parametrize(
    "form", [*DENSE_FORMS, lambda a: a[:, None], lambda a: pd.Series(a, index=-np.arange(400))]
)
def test_forms_of_series(form):
    def answers(u):
        readout = rclib.optimal_readout(RING, tasks.from_samples(u, u))
        estimated = memory_function(RING, signals.estimate(u))
        return np.r_[
            RING.run(u)[-1], estimated, readout.predict(u), simulation.measure_memory(RING, u)
        ]

    assert np.array_equal(answers(form(SERIES)), answers(SERIES))


@pytest.mark.parametrize(
    "signal", [WHITE, signals.Exponential(0.2), signals.Autocovariance([2, 1])]
)
def test_forms_of_lags(signal):
    curve = memory_function(RING, signal, range(-3, 9))
    for lags in ([8, -3, 2, 2], np.array([4.0, -1.0]), pd.Series([3, 1]), range(8, 0, -2), 5, []):
        expected = curve[np.array(lags, dtype=int).ravel() + 3]
        np.testing.assert_allclose(
            memory_function(RING, signal, lags), expected, atol=1e-14, strict=True
        )


def test_arguments_are_copied_and_never_changed():
    weights, feed, u = CHAIN.copy(), FIRST.copy(), SERIES.copy()
    reservoir = Reservoir(weights, feed)
    simulation.measure_memory(reservoir, u)
    simulation.train_readout(reservoir, u, u).predict(u)
    tasks.from_samples(u, u)
    assert np.array_equal(u, SERIES)
    weights[:], feed[:] = 9, 9
    assert np.array_equal(reservoir.weights, CHAIN)
    for array in (reservoir.weights, reservoir.input_weights, reservoir.poles):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        reservoir.weights = CHAIN


REFUSED = [
    (lambda: Reservoir([[1.25]], [1]), r"spectral radius is 1\.25.*rescale"),
    (lambda: Reservoir([[1 - 1e-15]], [1]), "rounding"),
    (lambda: topologies.orthogonal(5, 1.0), "spectral radius is 1"),
    (lambda: Reservoir([[np.nan]], [1]), "NaN"),
    (lambda: Reservoir([[0]], [np.inf]), "infinite"),
    (lambda: Reservoir(np.ma.masked_equal(CHAIN, 1), FIRST), "masked"),
    (lambda: RING.run([np.ma.masked_equal([1], 1), np.ma.masked_equal([2], 1)]), "masked"),
    (lambda: Reservoir(CHAIN + 0j, FIRST), "complex"),
    (lambda: Reservoir(np.array([[np.complex128(0.5j)]], dtype=object), [1]), "complex"),
    (lambda: Reservoir([], []), "empty"),
    (lambda: Reservoir(CHAIN[:2], FIRST), "not square"),
    (lambda: Reservoir([[0, 0], [0]], [1, 1]), "ragged"),
    (lambda: Reservoir(CHAIN, [1, 2]), "one input weight for each node"),
    (lambda: Reservoir(CHAIN, np.ones((2, 4))), "transpose it"),
    (lambda: RING.run(np.ones((9, 2))), "several channels"),
    (lambda: RING.run(["1,5", "2"]), "not numbers"),
    (lambda: RING.run(pd.Series([1, None], dtype="Int64")), "NaN|missing"),
    (lambda: RING.run(pd.date_range("2020", periods=3)), "dates"),
    (lambda: topologies.rescale([[0, 1], [0, 0]], 0.9), "radius.* zero"),
    (lambda: topologies.rescale([[5, -3, 2], [15, -9, 6], [10, -6, 4]], 0.9), "radius.* zero"),
    (lambda: topologies.rescale([[2, 2, -2], [5, 1, -3], [1, 5, -3]], 0.9), "radius.* zero"),
    (lambda: topologies.ring(3, irregular_links=10), "at most 9"),
    (lambda: topologies.sparse(3, density=2), "probability"),
    (lambda: signals.ARMA([1.0]), "unstable"),
    (lambda: signals.ARMA([2, -1]), "unstable"),
    (lambda: signals.ARMA(-np.poly([1, 0.875, 0.75, 0.7421875])[1:]), "unstable"),
    (lambda: signals.Exponential(0), "positive"),
    (lambda: signals.White(-1), "positive"),
    (lambda: signals.Autocovariance([1, 0.9]), "positive semidefinite"),
    (lambda: signals.Autocovariance([0, 0]), "variance"),
    (lambda: signals.Spectrum(np.cos), "negative"),
    (lambda: signals.Spectrum(np.exp), "even"),
    (lambda: signals.Spectrum(lambda f: 0), "zero everywhere"),
    (lambda: signals.estimate(np.full(50, 0.1)), "constant"),
    (lambda: tasks.from_samples(SERIES, np.ones(400)), "constant"),
    (lambda: tasks.from_samples(SERIES, SERIES[1:]), "same length"),
    (lambda: tasks.filtered(WHITE, [1], [1, -1]), "unstable"),
    (lambda: tasks.filtered(WHITE, [0]), "constant"),
    (lambda: tasks.delay(WHITE, 1.5), "fractional"),
    (lambda: memory_function(RING, lags=[0.5]), "fractional"),
    (lambda: memory_function(RING, lags=[True, False]), "boolean"),
    (lambda: memory_function(RING, noise=-1), "negative"),
    (lambda: memory_function(RING, noise=np.nan), "NaN"),
    (lambda: rclib.optimal_readout(RING, tasks.delay(WHITE, 1), -1), "negative"),
    (lambda: simulation.measure_memory(RING, SERIES[:50]), "too short"),
    (lambda: datasets.mackey_glass(5, history=-1), "negative"),
    # Each of these would need far more memory than any machine has.
    (lambda: Reservoir(sparse.coo_array((10**11, 10**11)), [1]), "at most 10,000,000"),
    (lambda: Reservoir([[0] * 10**6] * 10**6, [1]), "at most"),
    (lambda: Reservoir(np.broadcast_to(0, (10**6, 10**6)), [1]), "at most 8,000"),
    (lambda: topologies.gaussian(10**6), "at most 8,000"),
    (lambda: memory_function(RING, lags=range(10**12)), "at most 10,000,000"),
    (lambda: WHITE.sample(10**12), "at most"),
    (lambda: datasets.narma10(10**12), "at most"),
    (lambda: datasets.mackey_glass(10, step=1e12), "at most"),
]


@pytest.mark.parametrize(("call", "message"), REFUSED, ids=[m for _, m in REFUSED])
def test_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_wrong_kind_of_argument():
    with pytest.raises(TypeError, match="signals.estimate"):
        memory_function(RING, SERIES)
    with pytest.raises(TypeError, match="rclib.Reservoir"):
        memory_function(CHAIN)
    with pytest.raises(TypeError, match="rclib.tasks"):
        rclib.optimal_readout(RING, WHITE)


def test_an_infinite_input_is_not_taken_for_a_gap():
    neuron = rclib.Reservoir([[0.5]], [1])
    with pytest.raises(ValueError, match="unstable filter"):
        neuron.run([1, np.inf, np.nan])
    with pytest.raises(ValueError, match=r"\(1,\)\. Fill them in"):
        neuron.run([1, np.nan])
