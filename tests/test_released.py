"""The two promises: released programs keep working, and released files keep their meaning."""

import json
import shutil

import numpy as np
import pytest

import arrowtui
from arrowtui.model.measures import Measure
from arrowtui.settings.presets import save_preset
from arrowtui.settings.schema.fields import Settings

from .support import DATA, assert_same_data, cli_json
from .surface import surface


def test_everything_that_was_released_is_still_there():
    """The list was made by `surface` on the released code. It may only grow."""
    released = (DATA / "released-surface.txt").read_text().splitlines()
    assert len(released) > 500
    assert set(released) - set(surface(cli_json)) == set()


def assert_holds(found, stored, *, is_corrected=False):
    """Errors are worked out anew from the stored sums.

    Those of format 1 left out the step's bias, and those of both formats the events that the sample had not met.
    """
    if isinstance(stored, dict | list):
        for key in stored if isinstance(stored, dict) else range(len(stored)):
            if key in ("stderr", "interval") and "method" in stored and is_corrected:
                width = np.ptp(stored["interval"], axis=-1).max()
                np.testing.assert_allclose(found[key], stored[key], atol=0.15 * width / (4 if key == "stderr" else 1))
            elif key in ("mean_stderr", "frequency_stderr"):
                wider, before = (np.array(each[key], dtype=float) for each in (found, stored))
                assert (before * (1 - 1e-9) <= wider).all() and (wider < 1).all()
            else:
                assert_holds(found[key], stored[key], is_corrected=is_corrected)
    else:
        assert found == (pytest.approx(stored, rel=1e-9, abs=1e-15) if isinstance(stored, float) else stored)


@pytest.mark.parametrize("path", sorted(DATA.glob("format-*.h5")), ids=lambda path: path.stem)
def test_files_of_every_format_version_open_whole(path):
    """Each has beside it what `show --json` printed when it was written. Neither may ever be regenerated."""
    result = arrowtui.open_result(shutil.copy(path, path.name))
    assert_holds(
        result.to_dict(), json.loads(path.with_suffix(".json").read_text()), is_corrected="format-1" in path.name
    )
    if result.experiment.method == "sample":
        more = 2 * result.experiment.replicates
        assert arrowtui.resume(path.name, replicates=more).replicates == more * len(result.points)


def test_an_experiment_file_of_format_1_loads():
    e = arrowtui.load(DATA / "format-1-experiment.toml")
    assert (e.payoff, e.competition, e.initial, e.litter) == (((2, -1), (3, 0)), 0.01, (30, 70), "negative-binomial")


def change_the_defaults(monkeypatch):
    class Changed(Settings):
        dt: float = 0.03
        delta1: float = 4
        litter_shape: float = 2
        paths: int = 3

    monkeypatch.setattr("arrowtui.settings.schema.validation.Settings", Changed)
    monkeypatch.setattr(Measure, "default_max_time", 5.0)
    fresh = arrowtui.load("donation", delta1=None)
    assert (fresh.dt, fresh.delta1, fresh.max_time, fresh.burn_in) == (0.03, 4, 5, 1)


def test_a_stored_sweep_keeps_every_points_settings_when_defaults_change(monkeypatch):
    """Its axes move the two defaults that follow from other settings, `litter` and `burn_in`."""
    change_the_defaults(monkeypatch)
    stored = json.loads((DATA / "format-1-defaults.points.json").read_text())
    path = shutil.copy(DATA / "format-1-defaults.h5", "sweep.h5")
    assert len({(each["litter"], each["burn_in"]) for each in stored}) == len(stored) == 4
    for result in (arrowtui.open_result(path), arrowtui.resume(path, replicates=300), arrowtui.open_result(path)):
        for point, settings in zip(result.points, stored, strict=True):
            found = json.loads(json.dumps(point.experiment.to_dict()))
            assert_holds(found, settings | {"replicates": point.replicates})


def test_an_extended_run_keeps_its_settings_when_defaults_change(monkeypatch):
    before = arrowtui.resume(shutil.copy(DATA / "format-1-run.h5", "before.h5"), replicates=9000).experiment
    change_the_defaults(monkeypatch)
    assert arrowtui.resume(shutil.copy(DATA / "format-1-run.h5", "after.h5"), replicates=9000).experiment == before
    assert_same_data("before.h5", "after.h5")
    assert arrowtui.load("after.h5", seed=5).to_dict() == before.to_dict() | {"seed": 5}
    assert arrowtui.load(save_preset(arrowtui.load("after.h5"), "mine")).dt == before.dt == 0.01
    assert arrowtui.load("after.h5", dt=None).dt == 0.03


@pytest.mark.sampling
def test_a_stored_run_resumes_under_the_step_that_it_began_with(monkeypatch):
    old = arrowtui.resume(shutil.copy(DATA / "format-1-sweep.h5", "old.h5"), replicates=3000)
    assert {(point.experiment.scheme, point.experiment.dt) for point in old.points} == {("euler", 0.01)}
    new = arrowtui.sweep("donation", {"birth": [2, 3]}, replicates=100, out="new.h5")
    steps = [point.experiment.dt for point in new.points]
    monkeypatch.setattr("arrowtui.model.engines.schemes.SplitScheme._GROWTH_A_STEP", 0.01)
    assert len({*steps, arrowtui.load("donation").dt}) == 3
    assert [point.experiment.dt for point in arrowtui.resume("new.h5", replicates=200).points] == steps


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_run_resumes_to_the_solved_answer_and_says_that_its_parts_differ(version):
    path = shutil.copy(DATA / f"format-{version}-run.h5", "old.h5")
    with pytest.warns(UserWarning, match="Parts of this were sampled by arrowtui"):
        found = arrowtui.resume(path, replicates=20_000).fixation
    assert abs(found.estimate - arrowtui.solve(path).fixation) < 4 * found.stderr < 0.004
