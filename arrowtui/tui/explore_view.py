"""Explore: step a setting, and watch the forces, the equilibria and the exact answer follow."""

import contextlib
import time
from concurrent.futures import CancelledError
from typing import ClassVar

import numpy as np
from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.widgets import OptionList
from textual.worker import get_current_worker

from arrowtui.charts.measures import ADVANTAGE
from arrowtui.charts.spec import Axis, Chart, Layer, Level, Line, Note, Points
from arrowtui.charts.sweep_charts import paper_advantage
from arrowtui.charts.terminal import draw_grid
from arrowtui.charts.theory_view import class_lines, equilibria_summary, formula_value, solution_lines, theory_charts
from arrowtui.errors import InputError
from arrowtui.model.experiment import Experiment
from arrowtui.model.settings import HELP
from arrowtui.theory.closed_forms import papers_formula
from arrowtui.theory.direction import Direction, direction_of
from arrowtui.theory.problem import Observer, Solution, UnsolvableError

from .stepping import Dial, dials_of
from .view import Host, View

_STEPS_AROUND = 6


class ExploreView(View):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "step(-1)", "Step", show=False, priority=True),
        Binding("right", "step(1)", "Step", key_display="←→", priority=True),
        Binding("shift+left,minus", "step(-1, True)", "Fine step", show=False, priority=True),
        Binding("shift+right,plus,equals_sign", "step(1, True)", "Fine step", key_display="-+", priority=True),
        Binding("enter", "sample", "Sample here", priority=True),
    ]

    class Solved(Message):
        pass

    def __init__(self, host: Host, id: str) -> None:
        super().__init__(host, id)
        self._answers: dict[Experiment, Solution | UnsolvableError] = {}
        self._dials: list[Dial] = []
        self._refusal: InputError | None = None

    def compose(self) -> ComposeResult:
        with Horizontal():
            yield OptionList(compact=True, id="dials")
            with Vertical():
                yield self.pane(self._facts, "facts")
                yield self.pane(self._charts, "theory")
        yield self.pane(self._about, "dial-help")

    @property
    def _experiment(self) -> Experiment:
        return self.host.draft.experiment

    @property
    def _direction(self) -> Direction:
        answer = self._answers.get(self._experiment)
        return direction_of(self._experiment, answer if isinstance(answer, Solution) else None)

    @property
    def _dial(self) -> Dial:
        return self._dials[self.query_one(OptionList).highlighted or 0] if self._dials else Dial("delta2")

    def enter(self) -> None:
        self._refusal = None
        self.take_focus()
        self._follow()

    def action_step(self, way: int, fine: bool = False) -> None:
        try:
            e = self._experiment
            self.host.draft.take(self._dial.set(e, self._dial.stepped(e, way, fine=fine)))
            self._refusal = None
        except InputError as error:
            self._refusal = error
        self._follow()

    def action_sample(self) -> None:
        self.host.start(self._experiment.replace(vary=None, method=None))

    def on_option_list_option_highlighted(self) -> None:
        self._refusal = None
        self.redraw()

    def on_explore_view_solved(self) -> None:
        self.redraw()

    def _follow(self) -> None:
        e, menu, chosen = self._experiment, self.query_one(OptionList), self._dial
        self._dials = dials_of(e)
        values = [dial.value(e) for dial in self._dials]
        shown = [value if isinstance(value, str) else f"{value:.6g}" for value in values]
        labels = [dial.label.replace("initial_", "start ").replace("frequency", "freq.") for dial in self._dials]
        with self.prevent(OptionList.OptionHighlighted):
            menu.set_options(
                Text(f"{label} {text.replace('negative', 'neg.'):>{20 - len(label)}}", no_wrap=True)
                for label, text in zip(labels, shown, strict=True)
            )
            menu.highlighted = self._dials.index(chosen) if chosen in self._dials else 0
        if e not in self._answers:
            self.call_after_refresh(self._solve, e)  # its thread would take the GIL from the frame
        self.redraw()

    @work(thread=True, exclusive=True)
    def _solve(self, e: Experiment) -> None:
        from arrowtui.theory.solve import solve

        worker = get_current_worker()

        def give_way() -> None:
            time.sleep(0.001)
            if worker.is_cancelled:
                raise CancelledError

        try:
            self._answers[e] = solve(e, Observer(give_way))
        except UnsolvableError as error:
            self._answers[e] = error
        except CancelledError:
            return
        self.post_message(self.Solved())

    def _facts(self, width: int, height: int) -> list[Text]:
        e = self._experiment
        answer, formula = self._answers.get(e), papers_formula(e)
        lines = [*class_lines(e, self._direction), equilibria_summary(e, self._direction)]
        if isinstance(answer, Solution):
            lines += solution_lines(e, answer, brief=True)
        else:
            lines.append(
                Text.assemble(("Fixation    ", "dim"), f"not solved: {answer.reason}" if answer else "solving...")
            )
        if formula:
            words = "does not apply" if formula.caution else formula_value(formula)
            lines.append(Text.assemble(("Paper       ", "dim"), f"{words} ({formula.source})"))
        return lines

    def _charts(self, width: int, height: int) -> list[Text]:
        charts = theory_charts(self._experiment, self._direction)
        if len(self._experiment.names) == 2 and (curve := self._curve()):
            charts.insert(1, curve)
        return draw_grid(
            charts[: 1 if height < 20 and width < 90 else 2 if height < 36 else 3], width, height, self.host.text_mode
        )

    def _curve(self) -> Chart | None:
        """Fixation along the chosen setting: the paper's formula, and the exact values that have been visited."""
        dial, here = self._dial, self._experiment
        if HELP[dial.setting].choices:
            return None
        nearby = {dial.value(here): here}
        for way in (-1, 1):
            e = here
            with contextlib.suppress(InputError):
                for _ in range(_STEPS_AROUND):
                    e = dial.set(e, dial.stepped(e, way))
                    nearby[dial.value(e)] = e
        x = np.array(sorted(nearby))
        answers = [(self._answers.get(nearby[each]), nearby[each].initial_frequencies[0]) for each in x]
        exact = np.array([answer.fixation - p0 if isinstance(answer, Solution) else np.nan for answer, p0 in answers])
        layers: list[Layer] = [
            Level(0, "neutral"),
            Line(x, [paper_advantage(nearby[each]) for each in x], "paper", "paper"),
        ]
        layers += [Points(x, exact, "exact", "exact"), Note(dial.value(here), exact[x == dial.value(here)][0], "[X]")]
        return Chart(f"{ADVANTAGE} by {dial.label}", layers, Axis(dial.label), Axis(ADVANTAGE))

    def _about(self, width: int, height: int) -> list[Text]:
        if self._refusal:
            return [Text(str(self._refusal), "bold bright_red")]
        return [Text.assemble((self._dial.label, "bold"), f"  {HELP[self._dial.setting].meaning}")]
