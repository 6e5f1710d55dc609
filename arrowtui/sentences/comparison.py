"""Runs side by side: how their settings differ, their answers, and the interval of each difference."""

from rich.text import Text

from arrowtui.charts.numbers import rounded, solved_percent
from arrowtui.charts.text.frames import fitted
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.sampling.point import Point
from arrowtui.sampling.statistics.estimates import difference
from arrowtui.settings.read.plain_text import brief_text
from arrowtui.settings.schema.fields import LABELS
from arrowtui.settings.schema.vocabulary import plain_name
from arrowtui.theory.problem import Solution, solved_share

from .answers import sampled_chance, verdict_word

_ALWAYS_SHOWN = ("delta2", "engine")
_NEVER_SHOWN = (*LABELS, "dt", "seed", "replicates", "precision", "paths", "burn_in")
_LABEL_WIDTH = 18
_DIFFERENCE_WORDS = {"favoured": "HIGHER", "disfavoured": "LOWER", "not yet resolved": "UNDECIDED"}


def comparison_lines(runs: dict[str, tuple[Point, Solution | None]], width: int, mode: TextMode) -> list[Text]:
    points = [point for point, _ in runs.values()]
    column = min((width - _LABEL_WIDTH) // len(runs), 40)

    def row(label: str, cells: list[Text] | list[str], style: str = "") -> Text:
        texts = (mode.fit(cell if isinstance(cell, Text) else Text(cell)) for cell in cells)
        return Text.assemble(
            f"{label:{_LABEL_WIDTH}}", *(fitted(text, column - 1, mode) + Text(" ") for text in texts), style=style
        )

    lines = [row("(* differs)", [f"{name} {point.experiment.name}" for name, (point, _) in runs.items()], "bold")]
    settings = [point.experiment.to_dict() for point in points]
    for name in settings[0]:
        differs = any(each[name] != settings[0][name] for each in settings)
        if name not in _NEVER_SHOWN and (differs or name in _ALWAYS_SHOWN):
            values = [brief_text(name, each[name]) for each in settings]
            lines.append(row(f"{'*' * differs:1} {plain_name(name)}", values, "bold yellow" if differs else "dim"))
    lines += [
        row("  replicates", [f"{point.replicates:,}" for point in points]),
        row(
            "  fixation", [sampled_chance(point, point.fixation) if point.fixation else "" for point in points], "bold"
        ),
        row("  exact", [solved_percent(*solved_share(exact)) if exact else "" for _, exact in runs.values()]),
        row("  verdict", [Text.assemble(verdict_word(point.verdict) if point.fixation else "") for point in points]),
    ]
    if any(point.persistence for point in points):
        chances = [sampled_chance(point, point.persistence[0]) if point.persistence else "" for point in points]
        lines.append(row("  persistence", chances, "bold"))
    if any(point.survival for point in points):
        chances = [sampled_chance(point, point.survival) if point.survival else "" for point in points]
        lines.insert(-2, row("  survival", chances, "bold"))
    (first_name, (first, _)), *others = runs.items()
    for name, (point, _) in others:
        lines += _differences(f"{name} against {first_name}", point, first)
    return lines


def _differences(label: str, point: Point, first: Point) -> list[Text]:
    pairs = {"fixation": (point.fixation, first.fixation), "survival": (point.survival, first.survival)}
    if point.persistence and first.persistence:
        pairs["persistence"] = point.persistence[0], first.persistence[0]
    lines = []
    for name, (ours, theirs) in pairs.items():
        if ours and theirs:
            gap = difference(ours, theirs)
            low, high = (rounded(100 * end, 100 * gap.stderr, sign="+") for end in gap.interval)
            words = f": {name} differs by {low} to {high} points (95% sure): "
            lines.append(Text.assemble((label, "bold"), words, (_DIFFERENCE_WORDS[gap.verdict(0)], "bold")))
    if lines and point.experiment.seed == first.experiment.seed:
        lines.append(Text("! These runs share a seed, and the interval takes them to be independent.", "yellow"))
    return lines
