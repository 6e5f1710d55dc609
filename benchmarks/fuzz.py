"""Give the reader of formulas drawn and damaged texts. Each must load, or be refused, within a second."""

import argparse
import random
import sys
import time
import warnings
from collections import Counter

import arrowtui

from .common import Report

_LEAVES = ("x[0]", "x[1]", "p[0]", "p[1]", "n", "K", "a", "2", "3", "0.5", "1e-2", "7.", ".25")
_FORMS = (
    *("{} + {}", "{} - {}", "{} * {}", "{} / {}", "{} ** {}", "{} ^ 2", "-{}", "+{}", "({})", "({})", "({} - {} + {})"),
    *("min({}, {})", "max({}, {}, {})", "abs({})", "exp({})", "log({})", "sqrt({})", "tanh({})"),
    *("({} < {})", "({} <= {})", "({} > {})", "({} >= {})", "({} == {})", "({} < {} <= {})"),
)
_PIECES = (
    *"()[]{}+-*/^<>=!,.:;#'\"\\%&|~@ \n\t\0_0159ejxpnkd−×≤λ²٣\u202e\ud800",
    *("**", "//", "lambda", " if ", " else ", " for ", "None", "__import__", "1e999", "9**", "()", "x[", "min(", "0x"),
)
CONSTANTS = {"K": 7.5, "a": -0.3}


def drawn_formula(rng: random.Random, depth: int) -> str:
    """A valid one. Its parts get no brackets of their own, so the order of operations is tried too."""
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(_LEAVES)
    form = rng.choice(_FORMS)
    return form.format(*(drawn_formula(rng, depth - 1) for _ in range(form.count("{}"))))


def damaged_formula(rng: random.Random) -> str:
    text = drawn_formula(rng, rng.randrange(4))
    for _ in range(rng.choice([0, 1, 1, 2, 5])):
        start = rng.randrange(len(text) + 1)
        stop = start + rng.choice([0, 0, 1, 3])
        piece = rng.choice([rng.choice(_PIECES), text[start : stop + 2], ""])
        text = text[:start] + piece * rng.choice([1, 1, 1, 1, 2, 45, 300, 5000]) + text[stop:]
    return text


def outcome_of(text: str, rng: random.Random) -> str:
    """Any other error is a fault, and is raised."""
    settings = rng.choice(
        [
            {"birth": text, "death": 1, "competition": 0.1},
            {"birth": 2, "death": [1, text], "engine": "birth-death", "competition": 0.1},
            {"payoff": [text, 1], "selection": 0.1, "engine": "moran"},
            {"payoff": [text.replace("x[", "k["), 1], "selection": 0.1, "engine": "moran", "group_size": 4},
        ]
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "constants.* has no effect")
        try:
            arrowtui.load(settings, constants=CONSTANTS, initial=[5, 5])
        except arrowtui.InputError as error:
            assert len(str(error)) < 1000 and str(error).count("\n") in (0, 2), str(error)
            return "refused"
    return "loaded"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--texts", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng, outcomes, longest = random.Random(options.seed), Counter[str](), 0.0
    outcome_of("n", rng)  # the first loads the libraries
    for _ in range(options.texts):
        text, began = damaged_formula(rng), time.process_time()
        try:
            outcomes[outcome_of(text, rng)] += 1
        except Exception as error:
            outcomes["faults"] += 1
            print(f"{text[:200]!r}: {error!r}", file=sys.stderr)
        longest = max(longest, time.process_time() - began)
    report = Report("texts", "loaded", "refused", "faults", "the slowest")
    counts = (f"{count:,}" for count in (options.texts, *map(outcomes.__getitem__, ("loaded", "refused", "faults"))))
    report.add(*counts, f"{longest:.2f} s", holds=not outcomes["faults"] and longest < 1)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
