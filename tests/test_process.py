"""The one description of a model: its expressions, and the methods that follow from its events."""

import dataclasses

import numba
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import arrowtui
from arrowtui.kernels.expressions import evaluate
from arrowtui.kernels.lane_type import WIDTH
from arrowtui.kernels.lanes import load, store
from arrowtui.model import parameters
from arrowtui.model.expressions import COUNTS, Linear, Mixture
from arrowtui.model.process import Event, Fixed


def drawn_expression(random, depth):
    """An expression, and the same as a plain function of the counts (types, lanes)."""
    if not depth:
        constant, (by_frequency, by_count) = random.uniform(1, 2, 3), random.uniform(0, 1, (2, 3, 3))
        if random.random() < 0.2:
            return COUNTS, lambda x: x
        linear = Linear(constant, by_frequency, by_count)
        return linear, lambda x: constant[:, None] + by_frequency @ x / x.sum(axis=0) + by_count @ x
    (a, plain_a), (b, plain_b) = (drawn_expression(random, depth - 1) for _ in range(2))
    matrix, is_used = random.uniform(0, 1, (3, 3)), np.array([True, False, True])
    return [
        (a + b, lambda x: plain_a(x) + plain_b(x)),
        (a * b, lambda x: plain_a(x) * plain_b(x)),
        (a / (b + 1), lambda x: plain_a(x) / (plain_b(x) + 1)),
        (matrix[0] * a - -2 * b, lambda x: matrix[0][:, None] * plain_a(x) + 2 * plain_b(x)),
        (Mixture(matrix, a), lambda x: matrix @ plain_a(x)),
        (a.only_for(is_used), lambda x: is_used[:, None] * plain_a(x)),
    ][random.integers(6)]


@pytest.mark.parametrize("seed", range(30))
def test_an_expression_has_the_value_of_its_plain_arithmetic(seed):
    random = np.random.default_rng(seed)
    (expression, plain), counts = drawn_expression(random, 3), random.uniform(1, 50, (3, 5))
    np.testing.assert_allclose(expression(counts / counts.sum(axis=0), counts.sum(axis=0)), plain(counts), rtol=1e-12)


@numba.njit
def evaluate_in_place(tree, record):
    store(record.counts, evaluate(tree, load(record.counts)))


@pytest.mark.sampling
@pytest.mark.parametrize("seed", range(6))
def test_a_kernel_gives_an_expression_the_same_value(seed):
    random = np.random.default_rng(seed)
    (expression, plain), counts = drawn_expression(random, 3), random.uniform(1, 50, (3, WIDTH))
    record = np.array([(counts,)], np.dtype((np.record, [("counts", float, counts.shape)])))[0]
    evaluate_in_place(expression.kernel(), record)
    np.testing.assert_allclose(record.counts, plain(counts), rtol=1e-12)


ARRIVALS = np.array([0.6, 2.4])


@pytest.fixture
def with_immigration(monkeypatch):
    """An event that no setting gives, so that only what is derived from the events can know of it."""
    stated = parameters._process

    def process(e):
        arrival = Event(Linear(ARRIVALS), Fixed(1), is_per_individual=False)
        return dataclasses.replace(stated(e), events=(*stated(e).events, arrival))

    monkeypatch.setattr(parameters, "_process", process)
    rates = {"birth": [2.1, 2], "death": 1, "competition": 0.025, "initial": [20, 20]}
    return arrowtui.load(rates, name="with immigration", measure="stationary", max_time=4000, seed=1)


def mean_frequency_with_immigration(e, top=110):
    first, second = np.indices((top, top)).reshape(2, -1)
    size, states = first + second, np.arange(top**2)
    moves = sparse.csr_array((top**2, top**2))
    for count, stride, birth, arrival in zip((first, second), (top, 1), e.birth, ARRIVALS, strict=True):
        up, down = (birth * count + arrival) * (count < top - 1), count * (e.death + e.competition * size)
        moves += sparse.diags_array([up[:-stride], down[stride:]], offsets=[stride, -stride])
    balance = (moves - sparse.diags_array(moves.sum(axis=1))).T.tolil()
    balance[0] = 1
    return spsolve(balance.tocsc(), 1.0 * (states == 0)) @ (first / np.maximum(size, 1))


@pytest.mark.sampling
def test_a_new_kind_of_event_reaches_both_samplers_and_the_solver(with_immigration):
    individuals = with_immigration.replace(engine="birth-death")
    expected, solution = mean_frequency_with_immigration(individuals), arrowtui.solve(individuals)
    assert abs(solution.mean_frequency - expected) < 1e-6 and abs(expected - ARRIVALS[0] / ARRIVALS.sum()) > 0.05
    for e, from_diffusion in ((individuals, 0), (with_immigration, 0.003)):
        found = arrowtui.run(e, replicates=1024).stationary
        assert abs(found.mean[0] - expected) < 4 * found.mean_stderr[0] + from_diffusion < 0.01
