"""Against solutions of the backward equation made with other code. `benchmarks.verify` samples every case."""

import pytest

import arrowtui
from benchmarks.verify import CASES

BY_NAME = {case["name"]: case for case in CASES}


def named(*keys):
    return [name for name, case in BY_NAME.items() if any(key in case for key in keys)]


@pytest.mark.sampling
@pytest.mark.parametrize(
    "name",
    [
        "fig2 delta1=1 delta2=1",
        "fig2 delta1=2 delta2=200",
        "fig3 M=100 delta2=60 sde",
        "fig3 M=100 delta2=140 poisson",
        "fig3 M=100 delta2=140 negative-binomial",
        "exact litter rule",
        "single offspring",
        "snowdrift delta2=600",
        "stag-hunt delta2=600",
        "figS6 delta2=30 sde",
        "figS6 delta2=10 poisson",
    ],
)
def test_sampled_fixation(name):
    case = BY_NAME[name]
    e = arrowtui.load(case["settings"])
    distance = abs(case["fixation"] - e.initial_frequencies[0])
    estimate = arrowtui.run(e, precision=distance / 100, seed=1).fixation
    assert estimate.stderr <= distance / 100
    assert abs(estimate.estimate - case["fixation"]) <= 4 * estimate.stderr + case["accuracy"]


@pytest.mark.parametrize("estimator", ["drift-integral", "counted"])
def test_sampled_persistence(estimator):
    case = BY_NAME["figS8 delta1=30"]
    result = arrowtui.run(case["settings"], measure="persistence", estimator=estimator, replicates=40_000, seed=1)
    for estimate, expected in zip(result.persistence, case["persistence"], strict=True):
        assert estimate.method == ("counted" if estimator == "counted" else "exact-chance")
        assert abs(estimate.estimate - expected) <= 4 * estimate.stderr + case["accuracy"]


@pytest.mark.sampling
@pytest.mark.parametrize("name", named("fixation", "persistence"))
def test_solved(name):
    case = BY_NAME[name]
    measure = "fixation" if "fixation" in case else "persistence"
    solution = arrowtui.solve(case["settings"], measure=measure)
    assert getattr(solution, measure) == pytest.approx(case[measure], abs=case["accuracy"])
    assert solution.error < 1e-5


@pytest.mark.sampling
@pytest.mark.parametrize("name", named("delta2_threshold"))
def test_threshold(name):
    case = BY_NAME[name]
    assert arrowtui.threshold(case["settings"]).delta2 == pytest.approx(case["delta2_threshold"], abs=0.2)


@pytest.mark.parametrize(
    ("preset", "name"),
    [
        ("donation", "fig2 delta1=2 delta2=300"),
        ("snowdrift", "snowdrift delta2=600"),
        ("stag-hunt", "stag-hunt delta2=600"),
        ("slow-growth", "figS8 delta1=30"),
    ],
)
def test_presets_are_their_reference_cases(preset, name):
    assert arrowtui.load(preset).replace(**BY_NAME[name]["settings"]) == arrowtui.load(preset)
