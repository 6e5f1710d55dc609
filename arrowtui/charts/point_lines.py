"""The lines that give one run's answer."""

import math

from rich.text import Text

from arrowtui.model.experiment import Experiment
from arrowtui.sampling.estimates import Estimate, difference
from arrowtui.sampling.measures import tallier_of
from arrowtui.sampling.point import Point, samples_of
from arrowtui.theory.closed_forms import papers_formula
from arrowtui.theory.endless import INSTEAD_OF_SAMPLING, coexists
from arrowtui.theory.one_dimension import has_slow_manifold
from arrowtui.theory.problem import Solution

from .numbers import interval, roughly, rounded, solved_chance, with_error
from .point_charts import distance_from_theory
from .terminal import packed
from .text_mode import VERDICT_STYLES, TextMode, style_of
from .theory_view import formula_value

_LONGEST_USEFUL_TIME = 1e6


def _dt_words(dt_error: float) -> str:
    """Every verdict allows for it, so it stands beside each."""
    return f"dt error {rounded(dt_error, dt_error)}"


def error_words(estimate: Estimate) -> list[str]:
    words = [f"95% {interval(estimate.interval, estimate.stderr)}"]
    return words if estimate.dt_error is None else [*words, _dt_words(estimate.dt_error)]


def is_left_open(point: Point, estimate: Estimate) -> bool:
    """Whether the unresolved replicates, and not chance, make the interval."""
    unresolved = tallier_of(point.experiment).unresolved(samples_of(point).tally)
    return unresolved == point.replicates or unresolved > 4 * estimate.stderr * point.replicates


def sampled_chance(point: Point, estimate: Estimate) -> str:
    """An estimate with its error, or only the bounds where the sample gives no more."""
    low, high = estimate.interval
    if is_left_open(point, estimate):
        return (
            "unknown"
            if high - low > 0.99
            else f"between {' and '.join(rounded(end, (high - low) / 30) for end in (low, high))}"
        )
    if estimate.estimate == 0 and high:
        return f"below {rounded(high, high / 10)}"
    if estimate.estimate == 1 and low < 1:
        return f"above {rounded(low, (1 - low) / 10)}"
    return with_error(estimate.estimate, estimate.stderr)


def endless_warning(e: Experiment, exact: Solution | None) -> str | None:
    if exact is None or exact.mean_time < min(e.max_time, _LONGEST_USEFUL_TIME) / 3:
        return None
    lasting = f"about {roughly(exact.mean_time)}" if math.isfinite(exact.mean_time) else "over 1e300"
    limit = f"time units, and max_time is {roughly(e.max_time)}"
    if coexists(e):
        return f"The types coexist for {lasting} {limit}; {INSTEAD_OF_SAMPLING}."
    return (
        f"An outcome takes {lasting} {limit}; raise it, or use `arrowtui solve`."
        if exact.mean_time > e.max_time / 3
        else None
    )


def fixation_lines(point: Point, exact: Solution | None, width: int, mode: TextMode) -> list[Text]:
    e, estimate = point.experiment, point.fixation
    assert estimate and point.counted_by_type
    verdict = (point.verdict.upper(), VERDICT_STYLES[point.verdict])
    value = (sampled_chance(point, estimate), "bold")
    checks = error_words(estimate)
    checks[0] = f"[●] {checks[0]}"
    if estimate.method != "counted" and not is_left_open(point, estimate):
        checks.append(f"counted {with_error(point.counted_by_type[0].estimate, point.counted_by_type[0].stderr)}")
    lines = [Text.assemble(f"Fixation of {e.names[0]} ", value, "  ", verdict)]
    lines += packed([Text(mode.text(check)) for check in checks], width, mode.text(" · "))

    marks = [("N", f"neutral {e.initial_frequencies[0]:.6g}", e.initial_frequencies[0], "bold")]
    if (formula := papers_formula(e)) and not formula.caution:
        marks.append(("P", f"paper ({formula.source}) {formula_value(formula)}", formula.value, style_of("paper")))
    if exact:
        words = f"exact {solved_chance(exact.fixation, exact.error, brief=True)}"
        marks.append(("E", words, exact.fixation, style_of("exact")))
    keys = [Text.assemble((sign, style), f" {words}") for sign, words, _, style in marks]
    keys += [Text(f"the paper's {formula.source} does not apply", "dim")] if formula and formula.caution else []
    gauge = [] if is_left_open(point, estimate) else [_gauge(estimate, marks, width)]
    return [*lines, *gauge, *packed(keys, width)]


def _gauge(estimate: Estimate, marks: list[tuple[str, str, float, str]], width: int) -> Text:
    """The interval and the reference values on one number line."""
    values = [*estimate.interval, *(value for _, _, value, _ in marks)]
    low, span = min(values), max(values) - min(values) or 1

    def column(value: float) -> int:
        return 3 + round((value - low) / span * (width - 7))

    cells = [("─", "dim")] * width
    middle = column(estimate.estimate)
    left, right = min(column(estimate.interval[0]), middle - 1), max(column(estimate.interval[1]), middle + 1)
    cells[left : right + 1] = [(sign, style_of(0)) for sign in "[" + "═" * (right - left - 1) + "]"]
    cells[middle] = ("●", style_of(0))
    for sign, _, value, style in marks:
        # A mark gives way to a sign that is already there, on its own side if it can.
        side = 1 if value > estimate.estimate else -1
        places = (column(value) + step * way for step in range(width) for way in (side, -side))
        cells[next(i for i in places if 0 <= i < width and cells[i][0] in "─═")] = (sign, style)
    return Text.assemble(*cells)


def _limited(lines: list[Text], most: int) -> list[Text]:
    more = Text(f"and {len(lines) - most + 1} more types: a taller window, or `arrowtui show`, lists them", "dim")
    return lines if len(lines) <= most else [*lines[: most - 1], more]


def _name(e: Experiment, kind: int) -> tuple[str, str]:
    return e.names[kind].ljust(max(map(len, e.names))), style_of(kind)


def type_lines(point: Point, most: int) -> list[Text]:
    e, lines = point.experiment, []
    for kind, (estimate, counted) in enumerate(
        zip(point.fixation_by_type or (), point.counted_by_type or (), strict=True)
    ):
        neutral = e.initial_frequencies[kind]
        words = f" {sampled_chance(point, estimate)} against {neutral:.4g}"
        words += f", counted {rounded(counted.estimate, counted.stderr)}  "
        verdict = estimate.verdict(neutral)
        lines.append(Text.assemble(_name(e, kind), words, (verdict, VERDICT_STYLES[verdict])))
    heading = Text.assemble(("Fixation probability, against neutral drift", "bold"))
    if worst := max((each.dt_error or 0 for each in point.fixation_by_type or ()), default=0):
        heading.append(f" · largest {_dt_words(worst)}")
    return [heading, *_limited(lines, most)]


def persistence_lines(point: Point, exact: Solution | None, most: int) -> list[Text]:
    e, estimates, lines = point.experiment, point.persistence or (), []
    for kind, estimate in enumerate(estimates):
        perish = point.outcomes.fixed[kind] / point.replicates - estimate.estimate
        words = f" · fix, then perish {rounded(perish, math.sqrt(max(perish, 0) / point.replicates))}"
        if exact and exact.persistence:
            words = f" (exact {rounded(exact.persistence[kind], exact.persistence[kind] / 200)}){words}"
        lines.append(Text.assemble(_name(e, kind), " persist ", (sampled_chance(point, estimate), "bold"), words))
    if len(estimates) == 2:
        lead = difference(*estimates, exclusive_of=point.replicates)
        leader = {"favoured": e.names[0], "disfavoured": e.names[1]}.get(lead.verdict(0))
        verdict = f"{leader} persist more often" if leader else "not yet resolved"
        lines.append(Text.assemble((verdict, "bold"), f": gap {', '.join(error_words(lead))}"))
    return _limited(lines, max(most, 3))


def outcome_line(point: Point) -> Text:
    fixed, extinct, unresolved = point.outcomes
    counts = " : ".join(map("{:,}".format, fixed)) if len(fixed) == 2 else f"{sum(fixed):,}"
    words = f"Fixed {counts} · extinct {extinct:,} · unresolved {unresolved:,}"
    return Text(words + (f" · mean time {rounded(*point.mean_time)}" if point.mean_time else ""), "dim")


def stationary_lines(point: Point, most: int) -> list[Text]:
    e, stationary = point.experiment, point.stationary
    assert stationary is not None
    mixing = f"R-hat {stationary.r_hat:.3f}, {'mixed' if stationary.mixed else 'not mixed'}"
    means = [
        Text.assemble(_name(e, kind), " mean frequency ", (with_error(mean, error), "bold"))
        for kind, (mean, error) in enumerate(zip(stationary.mean, stationary.mean_stderr, strict=True))
    ]
    lines = [
        Text(f"{point.replicates:,} chains, from time {e.burn_in:g} to {e.max_time:g} · {mixing}"),
        *_limited(means, most),
    ]
    if has_slow_manifold(e):
        paper, refined = (distance_from_theory(e, stationary, refined=each) for each in (False, True))
        lines.append(Text(f"Total variation on 0.05 < p < 0.95: {paper:.3f} from S4.13, {refined:.3f} from refined"))
    return lines


def trajectory_lines(point: Point, most: int) -> list[Text]:
    e, ensemble = point.experiment, point.trajectories
    assert ensemble is not None
    ends = zip(e.initial_frequencies, ensemble.frequency[-1], ensemble.frequency_stderr[-1], strict=True)
    means = [
        Text.assemble(_name(e, kind), f" {start:.4g} → ", (with_error(mean, error), "bold"))
        for kind, (start, mean, error) in enumerate(ends)
    ]
    return [Text(f"Mean frequency, from time 0 to {e.max_time:g}", "bold"), *_limited(means, most)]
