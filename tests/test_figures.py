"""`reproduce`, with the quick figures in full and the others on a small budget."""

from pathlib import Path

import pytest

import arrowtui
from arrowtui.figures.reproduce import FIGURES, plan_figures

from .support import cli, cli_json


def budget_runs(name, **changes):
    (plan,) = plan_figures(name, Path("figures"), "png", overwrite=False)
    small = {"stationary": {"replicates": 4, "max_time": 2e4, "burn_in": 1e3}, "trajectories": {"replicates": 128}}
    return {
        part: arrowtui.run(e, **small.get(e.measure, {"replicates": 200}) | changes)
        for part, (e, _) in plan.runs.items()
    }


def test_reproduce_writes_data_and_image_and_judges_the_claims():
    (report,) = cli_json("reproduce", "fig3")["figures"]
    assert [claim["holds"] for claim in report["claims"]] == [True, False]
    assert len(arrowtui.open_result(report["data"][0]).points) == 8
    image = Path(report["image"]).read_bytes()
    assert "8 of 8 points" in cli("reproduce", "Fig.3").stdout
    assert "--overwrite" in cli("reproduce", "fig3", "--seed", 2, code=2).stderr
    assert Path(report["image"]).read_bytes() == image


def test_python_reproduces_and_exports():
    (report,) = arrowtui.reproduce("figS3", out="here")
    assert [claim["holds"] for claim in report["claims"]] == [True]
    result = arrowtui.open_result(report["data"][0])
    arrowtui.export(result, "mean.csv", table="trajectories")
    assert len(Path("mean.csv").read_text().splitlines()) == 1 + 6 * 201 * 2


@pytest.mark.parametrize("name", FIGURES)
def test_every_figure_is_drawn_from_its_runs(name):
    figure = FIGURES[name](budget_runs(name))
    assert figure.charts and figure.claims
    assert all("nan" not in claim.measured.split() for claim in figure.claims)


@pytest.mark.parametrize(("name", "changes"), [("fig3", {"cost": -1}), ("figS8", {"selection": 0})])
def test_a_claim_fails_in_a_world_where_it_is_false(name, changes):
    claim = {"fig3": 0, "figS8": 3}[name]
    assert FIGURES[name](budget_runs(name)).claims[claim].holds
    assert not FIGURES[name](budget_runs(name, **changes)).claims[claim].holds
