"""The panel at the top of Run: what was asked, the answer, and how far it has come."""

from rich.cells import cell_len
from rich.text import Text

from arrowtui.charts.text.frames import Frame, packed, shortened
from arrowtui.charts.text.text_mode import reworded
from arrowtui.model import engine_of, has_arrivals, measure_of, schedule_of
from arrowtui.model.faults import RateError
from arrowtui.model.formulas.terms import has_formula
from arrowtui.model.lifetimes import NamedLaw
from arrowtui.model.parameters import ONE_OR_EACH
from arrowtui.model.tables import LITTER_TABLES
from arrowtui.sampling.point import Point
from arrowtui.sentences import summary
from arrowtui.sentences.answers import solved_meanwhile
from arrowtui.sentences.invasions import each_way_sentence
from arrowtui.sentences.sweeps import sweep_answer
from arrowtui.settings.check.rules import applies
from arrowtui.settings.experiment import Experiment, given_settings
from arrowtui.settings.presets import NOT_THE_MODEL, is_outdated_prediction
from arrowtui.settings.read.plain_text import brief_text
from arrowtui.settings.schema.vocabulary import in_form_words, plain_name
from arrowtui.settings.sweep.numeric import is_overridden
from arrowtui.settings.sweep.whole_starts import axes_of

from ..state.command import changes_from_preset
from ..state.workbench import Entry
from .view import title_of

_MOST_TYPES = 4
_NOT_ASKED = (*NOT_THE_MODEL, "vary", "method", "names", "environments", "engine")
_ERROR_MEANING = Text("± is one standard error", "dim")


def answer_panel(entry: Entry, cell: tuple[str, Point] | None, with_checks: bool, frame: Frame) -> list[Text]:
    """`cell` is a sweep's point under the cursor, and its place in words. A panel with a height has been zoomed."""
    result, e = entry.result, entry.result.experiment
    point = cell[1] if cell else result.points[0]
    if cell:
        reading = summary.reading_line(point)
        gap = " " if len(f"[X] {cell[0]}: {reading.plain}") <= frame.text_width else "\n    "
        lines = [
            *sweep_answer(result),
            Text.assemble(("[X] ", "bold"), f"{cell[0]}:{gap}", reading),
        ]
    elif point.replicates or not entry.active:
        most = len(e.names) if frame.height else _MOST_TYPES
        lines = summary.answer_lines(point, entry.exact, frame.text_width, frame.mode, most)
    elif entry.exact:
        lines = solved_meanwhile(e, entry.exact)
    else:
        description = "" if is_outdated_prediction(given_settings(e)) else e.description
        lines = [Text(description or "Waiting for the first replicates.")]
    lines[:0] = [each_way_sentence(entry.invasions)] if entry.invasions else []
    title = e.question or title_of(e)
    frame = _say_what_the_error_is(lines, title, frame)
    lines += [_in_form_words(line, e) for line in summary.warning_lines(point, entry.exact)]
    lines += [Text(in_form_words(problem, e), "bold bright_red") for problem in _problems(entry)]
    lines.append(_progress(entry, frame))
    if with_checks or frame.height:
        checks = (_in_form_words(line, e) for line in summary.check_lines(point, entry.exact))
        lines += [Text(), *checks, *summary.run_lines(result)]
    asked, *left_out = packed([Text(each) for each in _asked(e)], frame.width - 8, gap=" · ")
    return frame.around_text(title, lines, [Text(asked.plain + " …" * bool(left_out), "dim")])


def _say_what_the_error_is(lines: list[Text], title: str, frame: Frame) -> Frame:
    """Beside the title where there is room, and otherwise on a line that is added."""
    if not any("±" in line.plain for line in lines):
        return frame
    if cell_len(title) + frame.mode.fit(_ERROR_MEANING).cell_len + 6 <= frame.width:
        return frame._replace(tag=_ERROR_MEANING)
    lines.append(_ERROR_MEANING)
    return frame


def _in_form_words(line: Text, e: Experiment) -> Text:
    return reworded(line, lambda words: in_form_words(words, e))


def _asked(e: Experiment) -> list[str]:
    """What was changed from the preset, and then the settings that the answer turns on."""
    changed = {name: value for name, value in changes_from_preset(e).items() if name not in _NOT_ASKED}
    varied = {axis.name for axis in axes_of(e)}
    apart = [name for name in ONE_OR_EACH if isinstance(given_settings(e).get(name), tuple)]
    usual = ["delta2", "mutation" if has_arrivals(e) else "capacity", "selection"]
    if measure_of(e).asks_survival or len(e.names) == 1 or e.lifetime_offspring:
        usual = ["mutation"] * has_arrivals(e)
    if has_formula(e.birth) or has_formula(e.death):
        apart, usual = [], []
    apart = [name for name in apart if name != "lifetime_offspring"]
    turns_on = [name for name in apart or usual if applies(name, e) and not is_overridden(e, name)]
    main = {name: getattr(e, name) for name in turns_on if name not in {*varied, *changed}}
    if "constants" not in changed:
        main = {name: value for own, value in e.constants.items() if (name := f"constants.{own}") not in varied} | main
    if isinstance(e.lifetime_offspring, NamedLaw) and "lifetime_offspring" not in {*varied, *changed}:
        law = {f"lifetime_offspring.{key}": value for key, value in e.lifetime_offspring.items()}
        main = {name: value for name, value in law.items() if name not in varied} | main
    if schedule_of(e).dilution:
        main |= {name: getattr(e, name) for name in ("dilution", "dilution_every") if name not in {*varied, *changed}}
    if e.demes and not isinstance(e.migration, tuple) and "migration" not in {*varied, *changed}:
        main = {"migration": e.migration} | main
    words = [
        f"{plain_name(name)} {'from a table' if name in LITTER_TABLES else brief_text(name, value)}"
        for name, value in (changed | main).items()
    ]
    words += [f"groups of {e.group_size}"] if e.group_size and "group_size" not in {*varied, *changed} else []
    words += [f"{len(e.environments)} environments"] if e.environments else []
    words[:0] = [f"{len(e.demes)} demes"] if e.demes and "demes" not in {*varied, *changed} else []
    return [*words, summary.model_words(e) if engine_of(e).fixed_size or "engine" in varied else engine_of(e).label]


def _progress(entry: Entry, frame: Frame) -> Text:
    result, state = entry.result, entry.state
    bar = summary.progress_bar(result, max(8, frame.width // 5 - 6), frame.mode)
    if state == "compiling":
        words = summary.COMPILING
    elif entry.run and entry.owned and not entry.run.workers:
        words = summary.WAITING
    elif entry.is_slowed:
        words = f"{result.replicates:,} replicates, in slow motion"
    else:
        words = summary.progress_words(result, going=state in ("sampling", "watching"), rate=frame.width >= 100)
    place = entry.path if len(str(entry.path)) < frame.width // 4 else entry.path.name
    line = Text.assemble(bar, words, (f" · {'saving to' if entry.active else 'saved in'} {place}", "dim"))
    return shortened(frame.mode.fit(line), frame.text_width, frame.mode)


def _problems(entry: Entry) -> list[str]:
    if entry.state == "writer died":
        return [entry.problem or "The process that was writing this file has died. Press r to resume it here."]
    problem = entry.problem or (entry.run and (entry.run.error or entry.run.save_error))
    is_among_warnings = isinstance(problem, RateError) and not entry.result.experiment.vary
    return [str(problem) or repr(problem)] if problem and not is_among_warnings else []
