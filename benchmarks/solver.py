"""`solve` far from the paper's settings: on the hard cases, and on seeded random questions."""

import argparse
import json
import re
import statistics
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import arrowtui
from arrowtui.sentences.theory import class_lines, equilibria_summary, formula_lines, solution_lines
from arrowtui.theory.direction import direction_of

from . import limits
from .common import FIG3, Report
from .questions import question
from .textbook import textbook_rate

HARD_CASES: list[dict[str, Any]] = json.loads((Path(__file__).parents[1] / "tests" / "hard_cases.json").read_text())
_CHECKS = (limits.whole_chain, limits.branching, limits.slow_manifold, limits.sampling, limits.sampled_diffusion)


class Outcome(NamedTuple):
    answer: str  # value, bound or refused
    seconds: float
    checks: list[str]
    faults: list[str]


def contradictions(e: arrowtui.Experiment, solved: arrowtui.Solution) -> list[str]:
    """What `theory`, `solve` and Explore say against the solved value."""
    direction, lead = direction_of(e, solved), solved.fixation - e.initial_frequencies[0]
    lines = [*class_lines(e, direction), equilibria_summary(e, direction), *solution_lines(e, solved)]
    text = "\n".join(line.plain for line in lines)
    advantages = e.gains[0] - e.gains[1]
    untrue = [r"\bdisfavoured"] * (lead >= 0) + [r"\bfavoured"] * (lead <= 0)
    if abs(lead) > solved.error and advantages.prod() > 0:
        untrue += [
            f"Plays like +dominance of {e.names[lead > 0]}",
            f"Stable at +100% {e.names[lead > 0]}",
            "is cancelled",
        ]
        untrue += ["(is|has selection) " + ("reversed" if lead * advantages[0] > 0 else "not reversed")]
    numbers = [line.plain[16:30] for line in formula_lines(e)[1:] if "does not apply" not in line.plain]
    no_chances = [each for each in numbers if not 0 <= float(each.replace("below", "")) <= 1]
    return [pattern for pattern in untrue if re.search(pattern, text)] + no_chances


def ask(seed: int) -> Outcome:
    e, began = question(seed).e, time.process_time()
    try:
        solved = arrowtui.solve(e)
    except arrowtui.InputError:
        return Outcome("refused", time.process_time() - began, [], [])
    seconds, faults = time.process_time() - began, contradictions(e, solved)
    checks = {method.__name__: check for method in _CHECKS if (check := method(e, solved))}
    for name, (value, allowance, mean_time, time_allowance) in checks.items():
        if abs(solved.fixation - value) > solved.error + allowance:
            faults.append(f"{name} gives {value:.9g} ± {allowance:.1g}, not {solved.fixation:.9g} ± {solved.error:.1g}")
        if mean_time and abs(solved.mean_time - mean_time) > solved.mean_time_error + time_allowance:
            faults.append(f"{name} gives a time of {mean_time:.7g}, not {solved.mean_time:.7g}")
    return Outcome("value" if solved.fixation else "bound", seconds, list(checks), faults)


def hard_cases(report: Report) -> None:
    arrowtui.solve(HARD_CASES[0]["settings"])  # compiles
    for case in HARD_CASES:
        began = time.perf_counter()
        solved = arrowtui.solve(case["settings"])
        cost = (time.perf_counter() - began) * textbook_rate(arrowtui.load(FIG3))
        off, error = abs(solved.fixation / case["fixation"] - 1), solved.error / solved.fixation
        time_off = abs(solved.mean_time / case.get("mean_time", solved.mean_time) - 1)
        holds = off <= min(1e-3, error + case["relative_accuracy"]) and time_off < 0.01 and cost < 50_000
        measured = f"off by {off:.0e}, stated {error:.0e}; time off by {time_off:.0e}; {cost:,.0f} textbook replicates"
        report.add(case["name"], measured, holds=holds)


def random_questions(report: Report, seeds: range) -> None:
    with ProcessPoolExecutor() as processes:
        outcomes = list(processes.map(ask, seeds))
    for seed, outcome in zip(seeds, outcomes, strict=True):
        if outcome.faults or outcome.answer == "refused":
            print(f"seed {seed} ({question(seed).kind}): {'; '.join(outcome.faults) or 'refused'}", file=sys.stderr)
    answers, seconds = Counter(each.answer for each in outcomes), sorted(each.seconds for each in outcomes)
    checks = Counter(name for each in outcomes if each.answer != "refused" for name in each.checks or ["none"])
    faults = sum(bool(each.faults) for each in outcomes)
    for name, counts in (("answers", answers), ("checks", checks)):
        measured = ", ".join(f"{word.replace('_', ' ')} {count}" for word, count in counts.most_common())
        report.add(name, measured, holds=answers["refused"] <= 0.05 * len(seeds) if counts is answers else None)
    report.add("outside the stated error, or contradicted in words", faults, holds=not faults)
    spread = f"median {statistics.median(seconds):.1f}, 95% within {seconds[len(seconds) * 19 // 20]:.1f}"
    report.add("seconds a question", f"{spread}, slowest {seconds[-1]:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--questions", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    report = Report("case", "measured")
    hard_cases(report)
    random_questions(report, range(options.first_seed, options.first_seed + options.questions))
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
