"""Sample and solve every reference case, and compare.

Each case gets at least 200,000 replicates, and each fixation case a standard error within 1% of its distance
from neutral. Sampling must come within 4 standard errors plus the case's accuracy;
`solve` within the accuracy plus 1e-5; and `threshold` within 0.2.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import arrowtui

from .common import Report

CASES: list[dict[str, Any]] = json.loads((Path(__file__).parents[1] / "tests" / "reference_values.json").read_text())


def _check_fixation(report: Report, case: dict[str, Any], seed: int) -> None:
    e, expected = arrowtui.load(case["settings"]), case["fixation"]
    distance = abs(expected - e.initial_frequencies[0])
    with tempfile.TemporaryDirectory() as folder:
        arrowtui.run(e, replicates=200_000, seed=seed, out=Path(folder, "case.h5"))
        result = arrowtui.resume(Path(folder, "case.h5"), precision=distance / 100)
    point, solved = result.points[0], arrowtui.solve(e).fixation
    assert point.fixation and point.counted_by_type
    slack = case["accuracy"]
    sampled = all(
        abs(each.estimate - expected) <= 4 * each.stderr + slack for each in (point.fixation, point.counted_by_type[0])
    )
    holds = sampled and point.fixation.stderr <= distance / 100 and abs(solved - expected) <= case["accuracy"] + 1e-5
    offsets = f"{point.fixation.estimate - expected:+.1e}", f"{point.fixation.stderr:.1e}", f"{solved - expected:+.0e}"
    report.add(case["name"], expected, f"{result.replicates:,}", *offsets, holds=holds)


def _check_persistence(report: Report, case: dict[str, Any], seed: int) -> None:
    e = arrowtui.load(case["settings"], measure="persistence")
    solved = arrowtui.solve(e).persistence or ()
    for estimator in ("drift-integral", "counted"):
        result = arrowtui.run(e, replicates=200_000, seed=seed, estimator=estimator)
        for name, expected, sampled, exact in zip(
            e.names, case["persistence"], result.persistence or (), solved, strict=True
        ):
            off = sampled.estimate - expected
            holds = (
                abs(off) <= 4 * sampled.stderr + case["accuracy"] and abs(exact - expected) <= case["accuracy"] + 1e-5
            )
            offsets = f"{off:+.1e}", f"{sampled.stderr:.1e}", f"{exact - expected:+.0e}"
            report.add(
                f"{case['name']}, {name}, {sampled.method}", expected, f"{result.replicates:,}", *offsets, holds=holds
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    report = Report("case", "reference", "replicates", "sampled, off by", "standard error", "solved, off by")
    for case in CASES:
        if "delta2_threshold" in case:
            off = (arrowtui.threshold(case["settings"]).delta2 or 0) - case["delta2_threshold"]
            report.add(case["name"], case["delta2_threshold"], "", "", "", f"{off:+.2f}", holds=abs(off) <= 0.2)
        else:
            (_check_fixation if "fixation" in case else _check_persistence)(report, case, seed)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
