"""Runs side by side: how their settings differ, their answers, and the interval of each difference."""

import numpy as np
from rich.text import Text

from arrowtui.model.settings import shown_value
from arrowtui.sampling.estimates import difference
from arrowtui.sampling.point import Point, samples_of
from arrowtui.theory.problem import Solution

from .numbers import interval, rounded, solved_chance, with_error
from .point_lines import sampled_chance
from .spec import Axis, Band, Chart, Layer, Line
from .terminal import fitted
from .text_mode import VERDICT_STYLES, TextMode

_ALWAYS_SHOWN = ("delta2", "engine")
_NEVER_SHOWN = ("name", "description", "seed", "replicates", "precision", "paths", "burn_in")
_LABEL_WIDTH = 14
_DIFFERENCE_WORDS = {"favoured": "higher", "disfavoured": "lower", "not yet resolved": "not yet resolved"}


def comparison_lines(runs: dict[str, tuple[Point, Solution | None]], width: int, mode: TextMode) -> list[Text]:
    points = [point for point, _ in runs.values()]
    column = min((width - _LABEL_WIDTH) // len(runs), 40)

    def row(label: str, cells: list[Text] | list[str], style: str = "") -> Text:
        texts = (mode.fit(cell if isinstance(cell, Text) else Text(cell)) for cell in cells)
        return Text.assemble(
            f"{label:{_LABEL_WIDTH}}", *(fitted(text, column - 1) + Text(" ") for text in texts), style=style
        )

    lines = [row("(* differs)", [f"{name} {point.experiment.name}" for name, (point, _) in runs.items()], "bold")]
    settings = [point.experiment.to_dict() for point in points]
    for name in settings[0]:
        differs = any(each[name] != settings[0][name] for each in settings)
        if name not in _NEVER_SHOWN and (differs or name in _ALWAYS_SHOWN):
            values = [shown_value(each[name]) for each in settings]
            lines.append(row(f"{'*' * differs:1} {name}", values, "bold yellow" if differs else "dim"))
    lines.append(row("  replicates", [f"{point.replicates:,}" for point in points]))
    lines.append(
        row(
            "  fixation",
            [sampled_chance(p, p.fixation) if p.fixation else "" for p in points],
            "bold",
        )
    )
    lines.append(
        row(
            "  exact",
            [solved_chance(exact.fixation, exact.error, brief=True) if exact else "" for _, exact in runs.values()],
        )
    )
    lines.append(
        row(
            "  verdict",
            [Text(point.verdict, VERDICT_STYLES[point.verdict]) if point.fixation else Text() for point in points],
        )
    )
    if any(point.persistence for point in points):
        firsts = [point.persistence[0] if point.persistence else None for point in points]
        lines.append(
            row("  persistence", [with_error(each.estimate, each.stderr) if each else "" for each in firsts], "bold")
        )
    (first_name, (first, _)), *others = runs.items()
    return lines + [
        line for name, (point, _) in others for line in _differences(f"{name} - {first_name}", point, first)
    ]


def _differences(label: str, point: Point, first: Point) -> list[Text]:
    pairs = {"fixation": (point.fixation, first.fixation)}
    if point.persistence and first.persistence:
        pairs["persistence"] = point.persistence[0], first.persistence[0]
    lines = []
    for name, (ours, theirs) in pairs.items():
        if ours and theirs:
            gap = difference(ours, theirs)
            words = f" {name} {rounded(gap.estimate, gap.stderr, sign='+')}, 95% {interval(gap.interval, gap.stderr)}: "
            lines.append(Text.assemble((label, "bold"), words, (_DIFFERENCE_WORDS[gap.verdict(0)], "bold")))
    if lines and point.experiment.seed == first.experiment.seed:
        lines.append(Text("! These runs share a seed, and the interval takes them to be independent.", "yellow"))
    return lines


def comparison_chart(points: dict[str, Point]) -> Chart:
    bands: list[Layer] = []
    lines: list[Layer] = []
    for colour, (name, point) in enumerate(points.items()):
        if len(samples_of(point).history) > 1:
            replicates, estimates, lows, highs = np.array(samples_of(point).history).T
            bands.append(Band(replicates, lows, highs, colour=colour))
            lines.append(Line(replicates, estimates, name, colour))
    return Chart(
        "Estimate and 95% interval by replicates", bands + lines, Axis("replicates", log=True), Axis("estimate")
    )
