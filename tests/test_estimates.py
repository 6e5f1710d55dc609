"""Intervals, the error from dt, exact sums, and stopping at a precision."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.special import expit

import arrowtui
from arrowtui.model.engines import engine_of
from arrowtui.sampling.statistics.estimates import Estimate, counted, difference, from_moments
from arrowtui.sampling.statistics.tally import DIGIT_UNITS, Moments, exact_sums, mixed_moments, sums

from .support import QUICK, slow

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
    expected = z.mean(), z.var(ddof=1), stats.skew(z), stats.kurtosis(z, fisher=False)
    assert mixed_moments(sums(exact_sums(x, y)), 500, 0.3, -2) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("wins", "trials", "method"), [(0, 10, "exact"), (3, 1000, "exact"), (50, 50, "exact"), (400, 1000, "wilson")]
)
def test_counted_intervals(wins, trials, method):
    estimate = counted(wins, trials)
    assert estimate.interval == pytest.approx(tuple(stats.binomtest(wins, trials).proportion_ci(method=method)))
    assert estimate.stderr > 0


@pytest.mark.sampling
@pytest.mark.parametrize("goal", [*slow({"replicates": 600}), {"precision": 0.006}])
def test_intervals_cover_the_exact_value(goal):
    exact = arrowtui.solve(STRONG).fixation
    estimates = [arrowtui.run(STRONG, seed=seed, workers=1, **goal).fixation for seed in range(1000)]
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


@pytest.mark.sampling
def test_an_outcome_that_was_never_seen_is_not_ruled_out():
    e = STRONG.replace(initial=[1, 60], capacity=60, selection=0.8)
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
    e = QUICK.replace(scheme="euler", dt=0.16, initial=[5, 95], selection=0.01, delta2=10)
    estimate = arrowtui.run(e, replicates=1_500_000).fixation
    bias = estimate.estimate - arrowtui.solve(e).fixation
    assert estimate.interval[0] < estimate.estimate - bias < estimate.interval[1]
    assert abs(bias) > 10 * arrowtui.run(e, scheme=None, dt=None, replicates=100_000).fixation.stderr / 15**0.5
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


def test_the_interval_is_students_for_normal_values_and_leans_with_skewed_ones():
    normal = from_moments(Moments(0.5, 0.01), 60, "")
    assert (normal.interval[1] - 0.5) / normal.stderr == pytest.approx(stats.t.ppf(0.975, 59), abs=0.002)
    samples = np.random.default_rng(1).lognormal(0, 1.2, (3000, 300)) / 1000
    moments = zip(
        samples.mean(1), samples.var(1, ddof=1), stats.skew(samples, 1), stats.kurtosis(samples, 1, False), strict=True
    )
    low, high = np.array([from_moments(Moments(*each), 300, "").interval for each in moments]).T
    exact = math.exp(0.72) / 1000
    plain = np.mean(np.abs(samples.mean(1) - exact) < 1.96 * stats.sem(samples, 1))
    assert plain < 0.935 < np.mean((low < exact) & (exact < high)) < 0.965


@pytest.mark.sampling
@pytest.mark.parametrize(
    "e",
    [
        arrowtui.load("donation", replicates=1e6),
        arrowtui.load("donation", initial=[1, 199], replicates=2e6),
        arrowtui.load("snowdrift", engine="reduced", replicates=5e5),
        arrowtui.load("figS5", vary=None, delta2=60, replicates=5e5),
    ],
    ids=["donation", "one mutant", "reduced", "slow growth"],
)
def test_the_default_step_shows_no_bias_where_eulers_does(e):
    point, exact = arrowtui.run(e, seed=1).points[0], arrowtui.solve(e)
    assert abs(point.fixation.estimate - exact.fixation) < 3 * point.fixation.stderr
    assert abs(point.counted_by_type[0].estimate - exact.fixation) < 3 * point.counted_by_type[0].stderr
    assert abs(point.fixation.dt_bias) < point.fixation.stderr
    assert abs(point.mean_time[0] - exact.mean_time) < 3 * point.mean_time[1] + exact.mean_time_error
    euler = arrowtui.run(e, seed=1, scheme="euler", dt=e.dt).fixation
    assert abs(euler.estimate - exact.fixation) > 5 * point.fixation.stderr


@pytest.mark.sampling
def test_a_step_that_is_too_coarse_widens_the_interval_and_ends_the_run():
    e = arrowtui.load("donation", delta2=190, dt=0.3, precision=1e-5, seed=1)
    point = arrowtui.run(e).points[0]
    assert point.fixation.stderr > 1e-5 and "keeps the error above 1e-05" in point.warnings[-1]
    assert point.fixation.interval[0] < arrowtui.solve(e).fixation < point.fixation.interval[1]


@pytest.mark.parametrize("max_time", [12, 48], ids=["steps cut short by the recording", "whole steps"])
def test_a_trajectorys_error_holds_the_bias_of_its_step(max_time):
    """In so large a population the bias is all of the error, and the replicator equation gives the truth."""
    e = arrowtui.load("snowdrift", delta2=1, s=0.5, M=1e12, engine="reduced", measure="trajectories", seed=1)
    found = arrowtui.run(e, dt=0.06, max_time=max_time, replicates=64).trajectories
    truth = solve_ivp(
        lambda _, p: p * (1 - p) * (1 - 2 * p), (0, max_time), [0.2], t_eval=found.time, rtol=1e-12, atol=0
    )
    assert found.dt_error == pytest.approx(np.abs(found.frequency[:, 0] - truth.y[0]).max(), rel=0.3)
    assert found.frequency_stderr.max() >= found.dt_error > 1e-5


def test_a_chains_error_holds_the_bias_of_its_step():
    e = arrowtui.load("snowdrift", delta2=1, s=0.5, engine="reduced", measure="stationary", max_time=2000, seed=1)
    fine, coarse = (arrowtui.run(e, dt=dt, replicates=256).stationary for dt in (0.05, 0.7))
    assert fine.dt_error < fine.stderr.max() < coarse.dt_error / 2
    assert np.abs(coarse.share - fine.share).max() > 4 * fine.stderr.max()
    assert np.abs(coarse.share - fine.share).max() < 3 * coarse.stderr.max()


def test_dt_follows_the_rates_unless_it_is_given():
    e = arrowtui.load("donation")
    faster = e.replace(birth=20, death=10, selection=0.05, competition=0.05)
    assert (e.dt, faster.dt, e.replace(dt=0.03).replace(birth=20).dt, e.replace(scheme="euler").dt) == (
        0.12,
        0.012,
        0.03,
        0.01,
    )


@pytest.mark.sampling
@pytest.mark.parametrize(("payoff", "delta2"), [([[3, 1], [4, 2]], 0), ([[4, 2], [6, 0]], 30_000)])
def test_the_time_spent_at_a_reflecting_boundary_is_right_where_rare_types_pause(payoff, delta2):
    """A lost type returns as one individual, so below one the density of S4.13 falls in proportion to the count."""
    e = arrowtui.load("fig5", engine="reduced", payoff=payoff, delta2=delta2, max_time=2e6, replicates=256, seed=1)
    assert type(engine_of(e).kernels()[0].stepper).__name__ == "PausingRareTypes"
    p = expit(np.linspace(-20, 20, 400_001))
    lead = (e.gains[0] - e.gains[1]) @ [p, 1 - p]
    density = np.exp(cumulative_trapezoid(2 * (e.capacity - delta2) * lead / 7, p, initial=0))
    density *= np.minimum(e.capacity * np.minimum(p, 1 - p), 1)
    found, starts = arrowtui.run(e).stationary, [0, 1, 10, 90, 99]
    expected = np.add.reduceat(np.histogram(p, found.edges, weights=density)[0], starts) / density.sum()
    gaps = np.add.reduceat(found.share[0], starts) - expected
    assert (np.abs(gaps) < 3 * np.add.reduceat(found.stderr[0], starts) + 1e-5).all()
    assert found.stderr.max() < 0.02 * expected.max()
