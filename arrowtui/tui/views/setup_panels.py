"""The panels of words and charts around the form."""

from rich.text import Text

from arrowtui.charts.builders.theory import theory_charts
from arrowtui.charts.text.frames import Frame, wrapped
from arrowtui.charts.text.terminal import chart_row
from arrowtui.errors import InputError
from arrowtui.model import demography_of
from arrowtui.model.tables import TABLE_SETTINGS
from arrowtui.sentences.process import HEADING, process_lines
from arrowtui.sentences.theory import class_lines
from arrowtui.settings.experiment import Experiment
from arrowtui.settings.notes import capacity_cautions, reading_notes, unused_constants
from arrowtui.settings.presets import is_outdated_prediction
from arrowtui.settings.schema.fields import HELP, SHOWN
from arrowtui.settings.schema.vocabulary import in_form_words
from arrowtui.theory.direction import direction_of

from ..form.cells import Cell
from ..state.draft import Draft
from ..widgets.pane import pressing
from .catalogue import draft_title

_SET_THE_CROWDING = ("birth", "death", "capacity")
_LOWEST_CHART, _NARROWEST_CHART = 8, 44
_BLANK_WORDS = "Two types that are alike. Press Enter to name them, and to say how they differ."


def question_panel(draft: Draft, frame: Frame, *, is_blank: bool) -> list[Text]:
    e = draft.experiment
    if is_blank:
        return frame.around_text("A new experiment", [Text(_BLANK_WORDS)])
    # While a change is refused, `e` is the last valid experiment, and may still have its prediction.
    lines = [Text(e.description)] if e.description and not is_outdated_prediction(draft.settings) else []
    if draft.is_changed:
        labels = ", ".join(SHOWN[name].label for name in draft.changes)
        lines.append(Text(f"Changed: {labels}. Ctrl-U undoes." if labels else "Changed. Ctrl-U undoes.", "yellow"))
    return frame.around_text(e.question or draft_title(draft), lines)


def note_panel(draft: Draft, problem: InputError | None, frame: Frame, *, is_roomy: bool) -> list[Text]:
    """What is wrong, or else what theory expects."""
    e = draft.experiment
    title: Text | str
    if error := problem or draft.error:
        title, lines = Text("This cannot run", "bold bright_red"), [_error_text(error, e, frame.text_width)]
    elif cautions := capacity_cautions(e) + reading_notes(e) + unused_constants(e):
        title, lines = "Check this", _cautions(cautions, e)
    else:
        first, *others = class_lines(e, direction_of(e, None))
        title, lines = "What to expect", [Text(first.plain), *others * is_roomy]
    links = [pressing("tab", ("▸ All settings", "yellow")), pressing("ctrl+r", (f"▸ {HEADING}", "yellow"))]
    return frame.around_text(title, lines, links, pressing("enter", (" Run ", "bold reverse bright_blue")))


def cell_help(draft: Draft, cell: Cell, notice: str, width: int, *, is_roomy: bool) -> list[Text]:
    """What is wrong, or what the edit did, or else what the cell means."""
    e, said = draft.experiment, [Text(notice, "yellow")] if notice else []
    if draft.error:
        return [*said, Text.assemble(("This cannot run. ", "bold bright_red"), _error_text(draft.error, e, width))]
    if cell.setting in _SET_THE_CROWDING:
        said += _cautions(capacity_cautions(e), e)
    if cell.setting in TABLE_SETTINGS:
        how = "Space chooses a file. Or type each size and how often it occurs, as 1: 30, 2: 12."
        return said + (_cautions(reading_notes(e), e) or [Text(f"{cell.meaning} {how}")])
    allowed = in_form_words(f"Allowed: {HELP[cell.key].allowed}.") if cell.key in HELP and is_roomy else ""
    return said or [Text.assemble(cell.meaning, (f" {allowed}", "dim"))]


def preview(e: Experiment, frame: Frame) -> list[Text]:
    if frame.height < _LOWEST_CHART:
        return []
    charts, room = theory_charts(e, direction_of(e, None)), frame.width // _NARROWEST_CHART
    if room < 2:
        return _process_panel(e, frame) if demography_of(e).terms else chart_row(charts[:1], frame)
    left = frame._replace(width=frame.width // room)
    right = chart_row(charts[: room - 1], frame._replace(width=frame.width - left.width))
    return [first + second for first, second in zip(_process_panel(e, left), right, strict=False)]


def _process_panel(e: Experiment, frame: Frame) -> list[Text]:
    lines = wrapped(process_lines(e, frame.text_width), frame.text_width)
    is_cut = len(lines) > frame.height - 2
    return frame.around_text(HEADING, lines, [pressing("ctrl+r", ("▸ All of it", "yellow"))] * is_cut)


def _cautions(notes: list[str], e: Experiment) -> list[Text]:
    return [Text(in_form_words(note, e), "yellow") for note in notes]


def _error_text(error: InputError, e: Experiment, width: int) -> Text:
    """A formula and the mark under it are cut to the width, since wrapping would part them."""
    message = in_form_words(str(error), e)
    *words, formula, mark = ["", *message.split("\n")]
    if mark.strip() == "^":
        start = max(0, min(len(mark) - width // 2, max(len(formula), len(mark)) - width))
        message = "\n".join([*words[1:], formula[start : start + width], mark[start:]])
    return Text(message, "bright_red")
