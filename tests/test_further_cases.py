"""Formulas, groups, more types, lifetimes, set times and survival, against values that were made with other code."""

import json

import numpy as np
import pytest

import arrowtui

from .support import CHECKOUT

CASES = {case["name"]: case for case in json.loads((CHECKOUT / "tests" / "further_cases.json").read_text())}
REPLICATES = {"groups: three players, by a table": 100_000, "formulas: sde": 200_000}


@pytest.mark.parametrize("name", CASES)
def test_a_reference_case_is_solved(name):
    case = CASES[name]
    solution = arrowtui.solve(case["settings"])
    if "survival" in case:
        assert abs(solution.survival - case["survival"]) <= solution.survival_error + case["accuracy"] < 1e-6
        return
    assert solution.fixation_by_type == pytest.approx(case["fixation"], abs=1e-6 + case["accuracy"])
    misses = np.abs(np.subtract(solution.fixation_by_type, case["fixation"]))
    assert (misses <= np.add(solution.fixation_by_type_error, case["accuracy"])).all()
    if "mean_time" in case:
        assert solution.mean_time == pytest.approx(case["mean_time"], rel=1e-3)
        assert solution.mean_time_by_winner == pytest.approx(case["mean_time_by_winner"], rel=1e-3)


@pytest.mark.sampling
@pytest.mark.parametrize("name", CASES)
def test_a_reference_case_is_sampled(name):
    case = CASES[name]
    (point,) = arrowtui.run(case["settings"], replicates=REPLICATES.get(name, 400_000), seed=1).points
    if "survival" in case:
        assert abs(point.survival.estimate - case["survival"]) <= 4 * point.survival.stderr < 0.05 * case["survival"]
        return
    for estimates in (point.fixation_by_type, point.counted_by_type):
        for found, expected in zip(estimates, case["fixation"], strict=True):
            assert abs(found.estimate - expected) <= 4 * found.stderr + case["accuracy"]
    if "mean_time" in case:
        times = [case["mean_time"], *case["mean_time_by_winner"]]
        for found, expected in zip([point.mean_time, *point.mean_time_by_winner], times, strict=True):
            assert abs(found.estimate - expected) <= 4 * found.stderr < 0.1 * expected
