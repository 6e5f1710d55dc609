"""Explore: step a setting, and watch the exact answer, its curve and the forces follow."""

import contextlib
import functools
import time
from concurrent.futures import CancelledError
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList
from textual.worker import get_current_worker

from arrowtui.charts.builders.curve import curve_chart
from arrowtui.charts.builders.theory import theory_charts
from arrowtui.charts.text.frames import Frame
from arrowtui.errors import InputError
from arrowtui.model import demography_of, measure_of
from arrowtui.model.neutrality import is_chance_known
from arrowtui.sentences.answers import solved_sentence
from arrowtui.sentences.theory import classical_lines, equilibria_summary, game_lines
from arrowtui.settings.experiment import Experiment
from arrowtui.settings.schema.vocabulary import in_form_words
from arrowtui.settings.sweep.numeric import NumericSetting
from arrowtui.theory.classical import Classical, classical_prediction
from arrowtui.theory.curve import Curve
from arrowtui.theory.direction import Direction, direction_of, solved_lead
from arrowtui.theory.equilibria import has_listed_equilibria
from arrowtui.theory.problem import Observer, Solution, UnsolvableError
from arrowtui.user_files import file_stem

from ..state.draft import changed
from ..state.stepping import Dial, dials_of
from ..widgets.board import ChartPanel
from ..widgets.pane import Drawing, pressing
from ..widgets.titled_list import TitledList
from .view import Host, View
from .writing import ask_for_figure

_ROW_WIDTH = 24
_ROOMY = 30
_CURVE_SECONDS = 0.3


class ExploreView(View):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "step(-1)", "Step", show=False, priority=True),
        Binding("right", "step(1)", "Step", key_display="←→", priority=True),
        Binding("shift+left,minus", "step(-1, True)", "Fine step", show=False, priority=True),
        Binding("shift+right,plus,equals_sign", "step(1, True)", "Fine step", key_display="-+", priority=True),
        Binding("enter", "sample", "Sample here", priority=True),
        *View.ZOOM_KEYS,
        Binding("i", "plot", "Image"),
    ]

    def __init__(self, host: Host, id: str) -> None:
        super().__init__(host, id)
        self._answers: dict[Experiment, Solution | UnsolvableError] = {}
        self._classical: dict[Experiment, Classical | None] = {}
        self._dials: list[Dial] = []
        self._refusal: InputError | None = None
        self._curves: dict[str, Curve] = {}
        self._shown: tuple[object, ...] = ()
        self._due, self._name = 0.0, ""

    def compose(self) -> ComposeResult:
        yield TitledList("Settings", "dials")
        yield self.board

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
            e = self.host.draft.checked()
            step = {self._dial.setting: self._dial.stepped(e, way, fine=fine)}
            e.replace(**step)  # an invalid step is refused, and the draft stays as it is
            self.host.draft.edit(lambda settings: changed(settings, step), self._dial.setting)
            self.host.show_state()
            self._refusal = None
        except InputError as error:
            self._refusal = error
        self._follow()

    def action_sample(self) -> None:
        with self.host.showing_errors():
            self.host.start(self.host.draft.checked().replace(vary=None, method=None), self.host.draft)

    def action_plot(self) -> None:
        ask_for_figure(self, Path(file_stem(self._experiment.name)))

    def on_option_list_option_highlighted(self) -> None:
        self._refusal = None
        self._follow()

    def leave(self) -> None:
        self.workers.cancel_node(self)

    def tick(self) -> None:
        if self._progress != self._shown and time.monotonic() > self._due:
            self.redraw()

    @property
    def _curve(self) -> Curve | None:
        """That of the chosen setting, if it has been begun and runs through here."""
        curve = self._curves.get(self._dial.setting)
        return curve if curve and curve.holds(NumericSetting(self._dial.setting, self._experiment)) else None

    @property
    def _progress(self) -> tuple[object, ...]:
        curve = self._curves.get(self._dial.setting)
        return self._answers.get(self._experiment), curve, curve and (len(curve.leads), curve.finished)

    def _follow(self) -> None:
        e, menu, chosen = self._experiment, self.query_one(OptionList), self._dial
        self._dials = dials_of(e)
        chosen = chosen if chosen in self._dials and e.name == self._name else self._dials[0]
        self._name = e.name
        with self.prevent(OptionList.OptionHighlighted):
            menu.set_options(_row(dial, e, dial == chosen) for dial in self._dials)
            menu.highlighted = self._dials.index(chosen)
        self.redraw()
        self.call_after_refresh(self._solve, e, chosen, self._curve)  # its thread would take the GIL from the frame

    @work(thread=True, exclusive=True)
    def _solve(self, e: Experiment, dial: Dial, curve: Curve | None) -> None:
        """This point first, and then the curve through it."""
        from arrowtui.theory.solve import solve

        worker = get_current_worker()

        def give_way() -> None:
            time.sleep(0.001)
            if worker.is_cancelled:
                raise CancelledError

        with contextlib.suppress(CancelledError, InputError):
            if e not in self._classical:
                self._classical[e] = classical_prediction(e)
            try:
                self._answers[e] = self._answers.get(e) or solve(e, Observer(give_way))
            except UnsolvableError as error:
                self._answers[e] = error
            if _has_curve(e, dial):
                self._curves[dial.setting] = curve = curve or Curve(NumericSetting.named(dial.setting, e))
                for _ in curve.fill(Observer(give_way)):
                    give_way()

    def redraw(self) -> None:
        self._shown, self._due = self._progress, time.monotonic() + _CURVE_SECONDS * bool(self._curve)
        e, direction, answer = self._experiment, self._direction, self._answers.get(self._experiment)
        panels: list[Drawing] = [functools.partial(self._facts, direction)]
        if _has_curve(e, self._dial):
            panels.append(self._curve_panel(answer))
        self.board.show([*panels, *map(ChartPanel, theory_charts(e, direction))])

    def _curve_panel(self, answer: object) -> Drawing:
        e, curve = self._experiment, self._curve
        if not curve:
            return lambda frame: frame.around("The exact curve", [Text(" solving...", "dim")])
        lead = solved_lead(e, answer)[0] if isinstance(answer, Solution) else None
        return ChartPanel(curve_chart(curve, self._dial.value(e), lead))

    def _facts(self, direction: Direction, frame: Frame) -> list[Text]:
        e, is_roomy = self._experiment, bool(frame.height) or self.size.height >= _ROOMY
        answer = self._answers.get(e)
        if isinstance(answer, Solution):
            first = solved_sentence(e, answer)
        else:
            first = Text(
                f"Not solved: {in_form_words(answer.reason, e)}."
                if answer
                else "Solving..." + "\n" * (frame.width < 80),
                "dim",
            )
        lines = [first, *map(Text, direction.sentences[: 1 + is_roomy])]
        lines += classical_lines(self._classical.get(e), brief=not is_roomy) + game_lines(e, direction)
        if demography_of(e).shared and has_listed_equilibria(e) and not measure_of(e).asks_survival:
            lines.append(equilibria_summary(e, direction))
        if is_roomy:
            label = self._dial.label(e) if self._dial.label(e) in e.constants else self._dial.label(e).capitalize()
            lines.append(Text(f"{label}: {in_form_words(self._dial.about.meaning)}", "dim"))
        if error := self.host.draft.error:
            before = Text("This is for the last settings that could run. Correct these in Setup:", "yellow")
            lines = [first, before, Text(in_form_words(str(error), e), "bold bright_red")]
        elif self._refusal:
            lines = [first, Text(in_form_words(str(self._refusal), e), "bold bright_red")]
        return frame.around_text("The exact answer, with no sampling", lines)


def _has_curve(e: Experiment, dial: Dial) -> bool:
    is_a_number = not dial.about.choices and dial.setting != "demes"
    return (len(e.names) == 2 or measure_of(e).asks_survival) and is_a_number and is_chance_known(e)


def _row(dial: Dial, e: Experiment, is_chosen: bool) -> Text:
    label, value = dial.label(e), dial.shown(e)
    shown = Text.assemble(pressing("left", "‹"), value, pressing("right", "›")) if is_chosen else Text(f"{value} ")
    return Text.assemble(label, " " * max(_ROW_WIDTH - len(label) - shown.cell_len, 1), shown, no_wrap=True)
