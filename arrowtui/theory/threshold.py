"""The value of a setting at which the fixation probability (or the long-run share) crosses that of neutral drift."""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any

from arrowtui.errors import InputError
from arrowtui.model.engines import engine_of
from arrowtui.model.experiment import Experiment
from arrowtui.model.names import setting_name
from arrowtui.model.numeric import NumericSetting
from arrowtui.model.parameters import mutates
from arrowtui.model.settings import HELP

from .closed_forms import turning_point
from .direction import solved_lead
from .problem import UNOBSERVED, Observer, UnsolvableError
from .solve import check_solvable, solve

_WIDENINGS = (1.25, 2.0, 4.0, 16.0, 256.0, 65536.0)
_TOLERANCE = 1e-5


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """Where selection turns as `setting` changes. `value` is None if it does not, and `message` says why."""

    setting: str
    value: float | None
    error: float | None
    paper_symbol: str
    paper_value: float
    message: str

    @property
    def delta2(self) -> float | None:
        """The value, if the setting is delta2."""
        return self.value if self.setting == "delta2" else None

    def to_dict(self) -> dict[str, Any]:
        found = {"setting": self.setting, "value": self.value, "delta2": self.delta2, "error": self.error}
        return found | {"paper": {"symbol": self.paper_symbol, "delta2": self.paper_value}, "message": self.message}


class _Search:
    def __init__(self, setting: NumericSetting, observer: Observer) -> None:
        self.setting, self._observer = setting, observer
        self.signs: dict[float, int] = {}
        """Of fixation less neutral, at each value solved; 0 within the solver's error."""
        self.advantage = functools.cache(self._solve)

    def _solve(self, value: float) -> tuple[float, float]:
        e, place = self.setting.at(value), f"{self.setting.name} = {value:.6g}"
        self._observer.report(place)
        solution = solve(e, self._observer._replace(report=lambda words: self._observer.report(f"{place}, {words}")))
        lead, error = solved_lead(e, solution)
        self.signs[value] = (lead > error) - (lead < -error)
        return lead, error

    def bracket(self, centre: float) -> tuple[float, float] | None:
        """The nearest two values, outwards from the centre, between which the sign changes."""
        refusal, ways = None, {-1, 1}
        for factor in _WIDENINGS:
            for way in sorted(ways):
                value = self.setting.nearest_allowed(centre, self.setting.moved(centre, factor**way))
                try:
                    self.advantage(value)
                except UnsolvableError as error:
                    refusal = error
                    ways.discard(way)  # further out it is harder still
            if found := self.tightest():
                return found
        if refusal and not self.signs:
            raise refusal
        return None

    def tightest(self) -> tuple[float, float] | None:
        decided = sorted(value for value, sign in self.signs.items() if sign)
        changes = [pair for pair in itertools.pairwise(decided) if self.signs[pair[0]] != self.signs[pair[1]]]
        return min(changes, key=lambda pair: pair[1] - pair[0], default=None)

    def root(self, low: float, high: float) -> tuple[float, float]:
        """With its error: the distance to values on both sides whose signs are beyond doubt."""
        from scipy.optimize import brentq

        whole, tolerance = self.setting.whole, _TOLERANCE * max(abs(low), abs(high))
        root = brentq(lambda value: self.advantage(whole(value))[0], low, high, xtol=tolerance)
        slope = abs(self.advantage(high)[0] - self.advantage(low)[0]) / (high - low)
        gap = tolerance + 1.5 * self.advantage(whole(root))[1] / slope
        while True:
            ends = [whole(min(max(root + way * gap, low), high)) for way in (-1, 1)]
            list(map(self.advantage, ends))
            if [self.signs[end] for end in ends] == [self.signs[low], self.signs[high]]:
                return root, max(root - ends[0], ends[1] - root)
            gap *= 3


def find_threshold(e: Experiment, over: str = "delta2", observer: Observer = UNOBSERVED) -> Threshold:
    e = e.replace(vary=None, method=None, **({} if mutates(e) else {"measure": "fixation", "boundary": None}))
    name, (symbol, guess) = setting_name(over, HELP), turning_point(e)
    check_solvable(e)
    answer = functools.partial(Threshold, setting=name, paper_symbol=symbol, paper_value=guess, value=None, error=None)
    if name in ("delta1", "delta2") and (reason := engine_of(e).fixed_deltas):
        return answer(message=f"There is no threshold: {reason}.")

    setting = NumericSetting.named(name, e)
    search = _Search(setting, observer)
    centre = (
        setting.nearest_allowed(setting.value, guess) if name == "delta2" and math.isfinite(guess) else setting.value
    )
    if bracket := search.bracket(centre):
        value, error = search.root(*bracket)
        side = "above" if search.signs[bracket[1]] > 0 else "below"
        return answer(value=value, error=error, message=f"Selection favours {e.names[0]} when {name} is {side} this.")

    low, high = min(search.signs), max(search.signs)
    reach = f"from {name} = {low:.4g} to {high:.4g}"
    if not (sign := next(filter(None, search.signs.values()), 0)):
        alike = f"{'are as common' if mutates(e) else 'fix as often'} as under neutral drift"
        return answer(message=f"There is no threshold: {e.names[0]} {alike} {reach}.")
    try:
        setting.at(setting.moved(high, 1.01))
        limit = ""
    except InputError:
        limit = " The other settings allow no more."
    verdict = "favours" if sign > 0 else "disfavours"
    return answer(message=f"There is no threshold: selection {verdict} {e.names[0]} {reach}.{limit}")
