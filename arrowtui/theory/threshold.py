"""The delta2 at which the fixation probability crosses that of neutral drift."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

from arrowtui.errors import InputError
from arrowtui.model.engines import engine_of
from arrowtui.model.experiment import Experiment
from arrowtui.model.rules import delta2_range

from .closed_forms import turning_point

_WIDENINGS = (1.25, 2.0, 4.0, 16.0, 256.0)


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """Where selection turns. `delta2` is None if it does not, and `message` says why."""

    delta2: float | None
    error: float | None
    paper_symbol: str
    paper_value: float
    message: str

    def to_dict(self) -> dict[str, Any]:
        paper = {"symbol": self.paper_symbol, "delta2": self.paper_value}
        return {"delta2": self.delta2, "error": self.error, "paper": paper, "message": self.message}


def find_threshold(e: Experiment) -> Threshold:
    from scipy.optimize import brentq

    from .solve import check_solvable, solve

    e = e.replace(measure="fixation", boundary=None, vary=None)
    check_solvable(e)
    symbol, guess = turning_point(e)
    answer = functools.partial(Threshold, paper_symbol=symbol, paper_value=guess, delta2=None, error=None)
    if reason := engine_of(e).fixed_delta2:
        return answer(message=f"There is no threshold: {reason}.")

    @functools.cache
    def advantage(delta2: float) -> tuple[float, float]:
        solution = solve(e.replace(delta2=delta2))
        return solution.fixation - e.initial_frequencies[0], solution.error

    def sign(delta2: float) -> int:
        value, error = advantage(delta2)
        return (value > error) - (value < -error)

    lowest, highest = delta2_range(e)
    margin = 1e-6 * min(highest - lowest, max(guess, 1))  # an end of the range can itself be refused
    centre = min(max(guess, lowest), highest)
    signs: dict[float, int] = {}
    for factor in _WIDENINGS:
        for delta2 in (centre / factor, centre * factor):
            delta2 = min(max(delta2, lowest + margin), highest - margin)
            try:
                signs[delta2] = sign(delta2)
            except InputError:
                if not signs and factor == _WIDENINGS[-1]:
                    raise
        decided = sorted(delta2 for delta2 in signs if signs[delta2])
        for low, high in itertools.pairwise(decided):
            if signs[low] != signs[high]:
                root = brentq(lambda delta2: advantage(delta2)[0], low, high, xtol=1e-5 * high)
                slope = abs(advantage(high)[0] - advantage(low)[0]) / (high - low)
                side = "above" if signs[high] > 0 else "below"
                message = f"Selection favours {e.names[0]} when delta2 is {side} this."
                return answer(delta2=root, error=advantage(root)[1] / slope + 1e-5 * high, message=message)

    reach = f"from delta2 = {min(signs):.4g} to {max(signs):.4g}"
    if not decided:
        return answer(message=f"There is no threshold: {e.names[0]} fix as often as under neutral drift {reach}.")
    verdict = "favours" if signs[decided[0]] > 0 else "disfavours"
    limit = " The other settings allow no more." if max(signs) >= highest - margin else ""
    return answer(message=f"There is no threshold: selection {verdict} {e.names[0]} {reach}.{limit}")
