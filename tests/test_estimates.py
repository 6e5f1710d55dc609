"""Intervals, the error from dt, exact sums, and stopping at a precision."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import arrowtui
from arrowtui.sampling.estimates import Estimate, counted, difference
from arrowtui.sampling.tally import DIGIT_UNITS, exact_sums, mixed_moments

from .support import QUICK

STRONG = QUICK.replace(engine="birth-death", selection=0.2, capacity=15, delta1=3, delta2=2, initial=[6, 6], paths=0)


@given(
    st.lists(st.floats(-1e12, 1e12).filter(lambda x: x == 0 or abs(x) > 1e-25), min_size=1, max_size=40), st.randoms()
)
def test_sums_are_exact_in_any_order_and_any_split(values, random):
    whole = exact_sums(np.array(values))
    assert sum(int(digit) * Fraction(unit) for digit, unit in zip(whole[0], DIGIT_UNITS, strict=True)) == sum(
        map(Fraction, values)
    )
    random.shuffle(values)
    cut = random.randrange(len(values))
    np.testing.assert_array_equal(exact_sums(np.array(values[:cut])) + exact_sums(np.array(values[cut:])), whole)


def test_mixed_moments():
    x, y = np.random.default_rng(1).exponential(size=(2, 500))
    z = 0.3 * x - 2 * y
    expected = z.mean(), z.var(ddof=1), stats.kurtosis(z, fisher=False)
    assert mixed_moments(exact_sums(x, y), 500, 0.3, -2) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("wins", "trials", "method"), [(0, 10, "exact"), (3, 1000, "exact"), (50, 50, "exact"), (400, 1000, "wilson")]
)
def test_counted_intervals(wins, trials, method):
    estimate = counted(wins, trials)
    assert estimate.interval == pytest.approx(tuple(stats.binomtest(wins, trials).proportion_ci(method=method)))
    assert estimate.stderr > 0


@pytest.mark.sampling
@pytest.mark.parametrize("goal", [{"replicates": 600}, {"precision": 0.006}])
def test_intervals_cover_the_exact_value(goal):
    exact = arrowtui.solve(STRONG).fixation
    estimates = [arrowtui.run(STRONG, seed=seed, workers=1, **goal).fixation for seed in range(500)]
    assert 0.92 <= np.mean([each.interval[0] <= exact <= each.interval[1] for each in estimates]) <= 0.98
    scores = np.array([(each.estimate - exact) / each.stderr for each in estimates])
    assert abs(scores.mean()) < 0.2
    assert 0.87 < scores.std() < 1.1


@pytest.mark.parametrize(
    ("e", "least_gain"), [(QUICK, 300), (QUICK.replace(engine="birth-death"), 400), (STRONG.replace(selection=0.6), 1)]
)
def test_the_drift_integral_is_never_worse_than_counting(e, least_gain):
    point = arrowtui.run(e, replicates=20_000).points[0]
    assert point.fixation.method == "drift-integral"
    assert point.counted_by_type[0].stderr / point.fixation.stderr > least_gain


def test_an_outcome_that_was_never_seen_is_not_ruled_out():
    e = STRONG.replace(initial=[1, 60], capacity=60, selection=0.3)
    estimate = arrowtui.run(e, replicates=200).fixation
    assert estimate.estimate == 0
    assert estimate.interval[0] <= arrowtui.solve(e).fixation <= estimate.interval[1]
    assert arrowtui.run(e, precision=1e-3).replicates > 900


@pytest.mark.parametrize("replicates", [1, 2, 20])
def test_a_few_replicates_resolve_nothing(replicates):
    point = arrowtui.run(QUICK, replicates=replicates).points[0]
    assert point.fixation.interval[1] - point.fixation.interval[0] > 0.4
    assert point.verdict == "not yet resolved"


def test_unresolved_replicates_widen_the_interval():
    result = arrowtui.run(QUICK, max_time=8, replicates=20_000)
    fixed, _, unresolved = result.outcomes
    low, high = result.fixation.interval
    assert unresolved > 5000
    assert result.fixation.estimate == pytest.approx(fixed[0] / 20_000, abs=0.01)
    assert high - low > unresolved / 20_000
    assert low < 0.50096 < high


@pytest.mark.sampling
def test_the_error_from_dt_is_measured():
    e = QUICK.replace(dt=0.16, initial=[5, 95], selection=0.01, delta2=10)
    estimate = arrowtui.run(e, replicates=1_500_000).fixation
    bias = estimate.estimate - arrowtui.solve(e).fixation
    assert abs(bias) > 10 * estimate.stderr
    assert 0.5 < estimate.dt_bias / bias < 1.5
    assert estimate.dt_error > 0.8 * abs(bias)


def test_the_verdict_respects_the_error_from_dt():
    sampled = {"estimate": 0.502, "stderr": 0.0005, "interval": (0.501, 0.503), "method": "counted"}
    assert Estimate(**sampled).verdict(0.5) == "favoured"
    assert Estimate(**sampled).verdict(0.504) == "disfavoured"
    assert Estimate(**sampled, dt_error=0.0015).verdict(0.5) == "not yet resolved"
    assert Estimate(**sampled, dt_error=0.0015).verdict(0.504) == "not yet resolved"


def test_the_difference_of_exclusive_outcomes_allows_for_their_covariance():
    first, second = counted(3000, 10_000), counted(2000, 10_000)
    assert difference(first, second).stderr == pytest.approx(math.sqrt((0.21 + 0.16) / 10_000))
    assert difference(first, second, exclusive_of=10_000).stderr == pytest.approx(math.sqrt((0.5 - 0.1**2) / 10_000))


def test_a_heavy_tail_is_in_view_before_a_run_stops():
    slow = QUICK.replace(death=1.998, selection=0.005, competition=1e-6, delta1=2, delta2=10, initial=[10, 10])
    assert arrowtui.run(slow, precision=0.01).replicates > 10_000
    assert arrowtui.run(QUICK, precision=0.01).replicates == 256
