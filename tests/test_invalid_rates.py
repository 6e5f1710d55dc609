"""A rate that a formula makes negative, or no number, is an error: before a run, in a run, and in a solve."""

import json

import h5py
import numpy as np
import pytest

import arrowtui
from arrowtui import InputError

from .app_session import opened
from .support import cli, cli_json, datasets
from .test_further_cases import CASES

SMALL = {"engine": "birth-death", "birth": 2, "death": 1, "competition": 0.05, "initial": [10, 10], "seed": 1}
# No state that is looked at beforehand has these counts, and about one replicate in 300 passes through them.
HIDDEN = arrowtui.load(
    SMALL,
    name="hidden",
    death="1 - 2 * (x[0] == 3) * (x[1] == at)",
    constants={"at": 133},
    competition=0.01,
    initial=[50, 50],
)
MESSAGE = "death = '1 - 2 * (x[0] == 3) * (x[1] == at)' is negative (-1) for cooperators at x = [3, 133], n = 136"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"birth": "2 - n / 12.2"},
            r"birth = '2 - n / 12.2' is negative \(-0.04918\) for cooperators at x = \[\d+, \d+\], n = 25",
        ),
        ({"birth": "2 - n / 12", "delta1": 2}, r"birth = '2 - n / 12' is negative .* n = 25"),
        ({"birth": "2 - n / 12", "engine": "sde"}, r"is negative .* write max\(0, ...\)"),
        (
            {"death": [1, "sqrt(x[0] - 4)"]},
            r"death\[1\] = 'sqrt\(x\[0\] - 4\)' is not a number for defectors at x = \[3,",
        ),
        ({"death": ["1 / x[1]", 1], "measure": "trajectories"}, r"is infinite for cooperators at x = \[\d+, 0\]"),
        (
            {"payoff": ["-4 * p[0]", 0], "selection": 1},
            r"With payoff\[0\] = '-4 \* p\[0\]', the birth rate with its payoff is negative",
        ),
        ({"payoff": ["-p[0]", 0], "selection": 0.1, "delta2": 30, "engine": "sde"}, "the birth variance is negative"),
        ({"payoff": ["-p[0]", 0], "selection": 0.1, "delta2": 30, "delta1": 2}, "the litter mean is not above 0"),
        (
            {"payoff": ["log(x[0])", 0], "selection": 0.1, "engine": "moran"},
            r"is infinite for cooperators at x = \[1, 19\]",
        ),
        (
            {"payoff": ["-p[0]", 0], "selection": 1, "engine": "moran", "update": "proportional"},
            "the fitness .* is not above 0",
        ),
        ({"environments": [{"duration": 1}, {"duration": 1, "name": "dry", "birth": "p[0] - 0.3"}]}, "n = \\d+ in dry"),
    ],
)
def test_one_that_can_be_seen_is_refused_before_the_run(changes, message):
    with pytest.raises(InputError, match=message):
        arrowtui.load(SMALL | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"birth": ["2 - x[0] / 6", "2 - x[1] / 7"]},  # single births stop where the rate is 0
        {"birth": "2 - n / 1000.5", "engine": "sde"},  # far beyond any likely size
        {"death": ["x[0] / x[0]", "1 / x[0] + 1 - p[0] - p[1]"]},  # the contest ends when a type is lost
        {"death": ["x[0] / x[0]", 1], "measure": "trajectories"},  # an absent type has no rates
    ],
)
def test_one_at_a_state_that_is_not_reached_does_no_harm(changes):
    assert arrowtui.solve(SMALL | changes).error < 1e-4


@pytest.mark.sampling
def test_births_that_end_at_zero_need_no_bound():
    case = CASES["formulas: crowding lowers births"]
    e = arrowtui.load(case["settings"], birth=["1.1 - 0.022 * n", "1 - 0.02 * n"], constants={})
    found = arrowtui.run(e, replicates=50_000, seed=1).fixation
    assert abs(found.estimate - case["fixation"][0]) < 4 * found.stderr
    assert arrowtui.solve(e).fixation == pytest.approx(case["fixation"][0], abs=1e-7)


@pytest.mark.sampling
def test_one_that_a_run_meets_stops_it_and_leaves_no_estimate():
    first = arrowtui.run(HIDDEN, replicates=32, out="run.h5")
    before = datasets("run.h5")
    assert first.status == "complete" and first.fixation
    done = cli("resume", "run.h5", "--replicates", "1e6", code=2)
    assert MESSAGE in done.stderr and "no estimate" in done.stderr and not done.stdout

    failed = arrowtui.open_result("run.h5")
    (point,) = failed.points
    assert failed.status == "failed" and 32 <= failed.replicates == sum(failed.outcomes.fixed) < 1e5
    assert (datasets("run.h5")["state/outcomes"] >= before["state/outcomes"]).all()
    np.testing.assert_array_equal(datasets("run.h5")["path_count"], before["path_count"])
    assert [point.fixation, point.counted_by_type, point.mean_time] == [None] * 3 and MESSAGE in point.warnings[0]
    with h5py.File("run.h5") as file:
        assert all(np.isnan(file[name][()]).all() for name in ("fixation", "fixation_counted", "mean_time"))
        assert MESSAGE in json.loads(file.attrs["faults"])["0"]
    shown = cli("show", "run.h5").stdout
    assert "There is no estimate" in shown and MESSAGE in shown and "%" not in shown
    assert cli_json("show", "run.h5")["fixation"]["estimate"] is None
    assert MESSAGE in cli("resume", "run.h5", code=2).stderr
    cli("export", "run.h5", "--out", "run.csv")


@pytest.mark.sampling
def test_a_sweep_keeps_its_sound_points_and_can_finish_the_others():
    with pytest.raises(InputError, match=r"At constants\.at = 133: death"):
        arrowtui.sweep(HIDDEN, {"at": [900, 901, 133]}, replicates=5000, out="sweep.h5")
    with pytest.raises(InputError, match=r"At constants\.at = 133: death"):
        arrowtui.resume("sweep.h5")
    points = arrowtui.open_result("sweep.h5").points
    assert [point.complete for point in points] == [True, True, False]
    assert [point.fixation and point.fixation.estimate for point in points] == [pytest.approx(0.5)] * 2 + [None]
    assert "no estimate: an invalid rate" in cli("show", "sweep.h5").stdout


@pytest.mark.sampling
def test_a_shard_that_met_one_spoils_the_merged_result():
    arrowtui.run(HIDDEN, replicates=32, out="few.h5")
    with pytest.raises(InputError, match="is negative"):
        arrowtui.run(HIDDEN, replicates=100_000, shard=(2, 2), out="shard.h5")
    merged = arrowtui.merge(["few.h5", "shard.h5"], out="merged.h5")
    assert merged.status == "failed" and merged.fixation is None


@pytest.mark.sampling
def test_a_diffusion_is_stopped_too():
    e = HIDDEN.replace(engine="sde", death="1 + sqrt(abs(x[0] - 3.2) + abs(x[1] - at) - 0.2) / 1000")
    with pytest.raises(InputError, match=r"death = '1 \+ sqrt.* x = \[[2-5]\.\d+, 1[234]\d\.\d+\]"):
        arrowtui.run(e, replicates=1e6)


@pytest.mark.sampling
def test_the_solver_does_not_pass_over_one():
    with pytest.raises(InputError, match=r"Cannot solve this: death = .* at x = \[3, 133\]"):
        arrowtui.solve(HIDDEN)


@pytest.mark.app
async def test_the_app_shows_the_formula_and_no_answer():
    async with opened(HIDDEN) as session:
        await session.until("FAILED")
        screen = " ".join((await session.settled()).replace("┃", " ").split())
        assert "There is no estimate" in screen and screen.count("x = [3, 133]") == 1 and "of the time" not in screen
