"""The speed of formulas and of games in groups: beside the built-in model, and beside loops written for them."""

import statistics
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import arrowtui

from . import textbook_formulas as textbook
from .common import FIG3, Report

FIG3_AS_FORMULAS: dict[str, Any] = {
    "constants": {"B": 2, "D": 1, "lambda": 0.01, "b": 1.1, "c": 1},
    "birth": "B",
    "death": "D + lambda * n",
    "payoff": ["b * p[0] - c", "b * p[0]"],
    **{name: FIG3[name] for name in ("selection", "delta1", "delta2", "initial", "litter_rule")},
}
_ROUNDS = 5


def _sample(settings: dict[str, Any], replicates: int) -> arrowtui.Result:
    with tempfile.TemporaryDirectory() as folder:
        return arrowtui.run(settings, out=Path(folder, "run.h5"), workers=1, seed=1, replicates=replicates)


def _rate(settings: dict[str, Any], replicates: int) -> float:
    return replicates / _sample(settings, replicates).seconds


def beside_the_built_in_model(report: Report) -> None:
    rows: list[tuple[str, dict[str, Any], int]] = [
        ("`sde`", {}, 400_000),
        ("single births", {"engine": "birth-death", "delta1": 1, "delta2": 1}, 40_000),
        ("Poisson litters", {"engine": "birth-death", "litter_rule": "exact"}, 60_000),
        ("Poisson litters by the paper's rule", {"engine": "birth-death"}, 60_000),
        ("`moran`", {"engine": "moran"}, 40_000),
    ]
    for name, changes, replicates in rows:
        pair = FIG3_AS_FORMULAS | changes, FIG3 | changes
        ours, built_in = (_sample(each, 10_000).fixation for each in pair)
        assert ours and built_in and abs(ours.estimate - built_in.estimate) < 4 * (ours.stderr + built_in.stderr)
        share = statistics.median(_rate(pair[0], replicates) / _rate(pair[1], replicates) for _ in range(_ROUNDS))
        report.add(f"Fig. 3 as formulas over the built-in model, {name}", f"{share:.2f}", "0.5", holds=share >= 0.5)


def beside_textbook_loops(report: Report) -> None:
    rows = [
        ("a public good that makes room", textbook.MAKES_ROOM, textbook.makes_room),
        ("births that fall as exp(-n / K)", textbook.RICKER, textbook.ricker),
        ("collective risk in groups of 6, `birth-death`", textbook.RISK_VARYING, textbook.risk_varying),
        ("the same in `moran`", textbook.RISK_FIXED, textbook.risk_fixed),
    ]
    for name, settings, loop in rows:
        exact, (_, wins, time) = arrowtui.solve(settings), textbook.rate_and_answers(loop)
        assert abs(wins - exact.fixation) < 0.04 and abs(time / exact.mean_time - 1) < 0.06  # it is the same model
        _sample(settings, 100)
        ratio = statistics.median(_rate(settings, 40_000) / textbook.rate_and_answers(loop)[0] for _ in range(_ROUNDS))
        report.add(f"{name}, over its textbook loop", f"{ratio:.1f}", "5", holds=ratio >= 5)


def main() -> None:
    warnings.filterwarnings("ignore", "constants.* has no effect")  # `moran` reads no rates
    report = Report("speed", "times", "at least")
    beside_the_built_in_model(report)
    beside_textbook_loops(report)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
