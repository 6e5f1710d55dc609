"""The solved answer ahead of the sampled one: while a kernel compiles, or where a run may never end."""

from concurrent.futures import Future

from rich.text import Text

from arrowtui.model import measure_of
from arrowtui.runs.background import in_background
from arrowtui.sentences.answers import endless_warning, solved_meanwhile
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.coexistence import coexists
from arrowtui.theory.problem import Solution
from arrowtui.theory.solve import solution_if_any


class EarlyAnswer:
    def __init__(self, e: Experiment) -> None:
        self.solution: Solution | None = None
        self._e = e
        self._solving: Future[Solution | None] | None = None
        if e.has_outcomes and not e.vary and coexists(e):
            self.begin(quick=False)

    def begin(self, *, quick: bool) -> None:
        if not self._solving and not self._e.vary and measure_of(self._e).is_solvable:
            self._solving = in_background(lambda: solution_if_any(self._e, quick=quick))

    def news(self, *, is_compiling: bool) -> list[Text]:
        """What there is to say, once."""
        if self.solution or not (self._solving and self._solving.done() and (found := self._solving.result())):
            return []
        self.solution, warning = found, endless_warning(self._e, found)
        lines = solved_meanwhile(self._e, found) if is_compiling else []
        return [*lines, Text(f"! {warning}", "yellow")] if warning else lines
