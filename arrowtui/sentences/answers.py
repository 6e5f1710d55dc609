"""One run's answer: a sentence, and the lines that stand under it."""

import math

import numpy as np
from rich.text import Text

from arrowtui.charts.numbers import percent, percent_with_error, roughly, solved_percent, with_error
from arrowtui.charts.text.number_line import Bracket, Mark, number_line
from arrowtui.charts.text.palette import VERDICT_STYLES, style_of
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.model.neutrality import WITHHELD, is_chance_known
from arrowtui.sampling.measures.stationary import Stationary, is_known_unmixed
from arrowtui.sampling.measures.trajectories import Trajectories, dead_by_the_end, final_size, size_changes
from arrowtui.sampling.point import Point, is_left_open, neutral_of, samples_of, survival_of, verdict_of
from arrowtui.sampling.statistics import bins
from arrowtui.sampling.statistics.estimates import Estimate, difference
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.closed_forms import applicable_formula
from arrowtui.theory.coexistence import INSTEAD_OF_SAMPLING, coexists
from arrowtui.theory.cycles import cycle_of
from arrowtui.theory.direction import solved_neutral, solved_verdict
from arrowtui.theory.problem import Solution, solved_share
from arrowtui.words import plural, subject

from .survival import solved_survival

_LONGEST_USEFUL_TIME = 1e6
_NEARLY_ALONE, _SETTLED_SIZE = 0.9, 0.1
_VERDICT_WORDS = {"not yet resolved": "UNDECIDED", WITHHELD: "NO VERDICT"}


def sampled_chance(point: Point, estimate: Estimate) -> str:
    """An estimate with its error, or only the bounds where the sample gives no more."""
    (low, high), survival = estimate.interval, survival_of(point)
    if survival.is_left_open if survival else is_left_open(point, estimate):
        ends = " and ".join(percent(end, (high - low) / 30) for end in (low, high))
        return "an unknown share" if high - low > 0.99 else f"between {ends}"
    if estimate.estimate == 0 and high:
        return f"below {percent(high, high / 10)}"
    if estimate.estimate == 1 and low < 1:
        return f"above {percent(low, (1 - low) / 10)}"
    return percent_with_error(estimate.estimate, estimate.stderr)


def verdict_word(verdict: str) -> tuple[str, str]:
    return _VERDICT_WORDS.get(verdict, verdict.upper()), VERDICT_STYLES[verdict]


def _how_often(what: str, share: str, verdict: tuple[str, str], ending: str) -> Text:
    return Text.assemble(f"{what} ", (share, "bold"), " of the time: ", verdict, ending)


def _neutral_percent(chance: float, error: float) -> str:
    """With at most four digits, and only those that its error supports."""
    return percent(chance, error if error > 1e-4 * chance else None)


def _takes_over(name: str, how_often: str, verdict: str, neutral: tuple[float, float]) -> Text:
    chance = " (chance is not known)" if verdict == WITHHELD else f" (chance: {_neutral_percent(*neutral)})"
    return _how_often(subject(name, "take over"), how_often, verdict_word(verdict), chance)


def fixation_sentence(point: Point, kind: int = 0) -> Text:
    how_often = sampled_chance(point, (point.fixation_by_type or ())[kind])
    return _takes_over(point.experiment.names[kind], how_often, verdict_of(point, kind), neutral_of(point, kind))


def _makes_up(e: Experiment, kind: int, share: str) -> Text:
    return Text.assemble(f"{subject(e.names[kind], 'make up')} ", (share, "bold"), " of the population in the long run")


def solved_sentence(e: Experiment, solution: Solution) -> Text:
    if solution.survival is not None:
        return solved_survival(e, solution)
    if solution.mean_frequency is not None:
        return _makes_up(e, 0, solved_percent(*solved_share(solution)))
    how_often = solved_percent(solution.fixation, solution.error)
    return _takes_over(e.names[0], how_often, solved_verdict(e, solution), solved_neutral(e, solution))


def solved_long_run(e: Experiment, solution: Solution) -> Text:
    share = (solved_percent(*solved_share(solution)), "bold")
    return Text.assemble(f"Solved exactly: {subject(e.names[0], 'make up', opens=False)} ", share, " in the long run")


def solved_meanwhile(e: Experiment, solution: Solution) -> list[Text]:
    """For as long as there is no sample to show."""
    return [Text("Solved, with no sampling:", "dim"), solved_sentence(e, solution)]


def _sure_range(estimate: Estimate) -> str:
    return " to ".join(percent(end, estimate.stderr) for end in estimate.interval)


def fixation_line(point: Point, exact: Solution | None, width: int, mode: TextMode) -> list[Text]:
    e, estimate = point.experiment, point.fixation
    assert estimate is not None
    if is_left_open(point, estimate):
        return [Text(f"Solved exactly, it is {solved_percent(exact.fixation, exact.error)}.")] if exact else []
    neutral = neutral_of(point, 0)
    marks = [Mark("│", f"chance {_neutral_percent(*neutral)}", neutral[0], "none")] if is_chance_known(e) else []
    if formula := applicable_formula(e):
        marks.append(Mark("×", f"paper's formula {percent(formula.value)}", formula.value, style_of("paper")))
    if exact:
        marks.append(
            Mark("▲", f"exact {solved_percent(exact.fixation, exact.error)}", exact.fixation, style_of("exact"))
        )
    return number_line([Bracket(f"95% sure: {_sure_range(estimate)}", estimate, style_of(0))], marks, width, mode)


def persistence_sentence(point: Point) -> Text:
    names, estimates = point.experiment.names, point.persistence or ()
    first, second = sorted(range(len(names)), key=lambda kind: -estimates[kind].estimate)[:2]
    lead = difference(estimates[first], estimates[second], exclusive_of=point.replicates).verdict(0)
    verdict = ("MORE OFTEN", VERDICT_STYLES[lead]) if lead == "favoured" else verdict_word("not yet resolved")
    rival = f" {'than' if lead == 'favoured' else 'against'} {names[second]}"
    return _how_often(subject(names[first], "persist"), sampled_chance(point, estimates[first]), verdict, rival)


def persistence_line(point: Point, exact: Solution | None, width: int, mode: TextMode, most: int) -> list[Text]:
    pairs = list(zip(point.experiment.names, point.persistence or (), strict=True))
    meaning = Text("To persist is to take over, and then reach one's own capacity.", "dim")
    if len(pairs) > 2 or any(is_left_open(point, estimate) for _, estimate in pairs):
        lines = [Text(f"{subject(name, 'persist')} {sampled_chance(point, each)} of the time") for name, each in pairs]
        return [*limited(lines, most), meaning]
    brackets = [Bracket(f"{name}: {_sure_range(each)}", each, style_of(i)) for i, (name, each) in enumerate(pairs)]
    solved = zip(exact.persistence or (), exact.persistence_error or (), strict=True) if exact else ()
    marks = [
        Mark("▲", f"exact {percent(value, max(error, value / 1e3))}", value, style_of("exact"))
        for value, error in solved
    ]
    return [*number_line(brackets, marks, width, mode), meaning + Text(" [ ]: 95% sure", "dim")]


def stationary_sentence(point: Point, kind: int = 0) -> Text:
    found = point.stationary
    assert found is not None
    if len(point.experiment.names) == 1 and not math.isnan(found.mean[kind]):
        return Text("There is one type, so only the size varies; its chart shows where the time is spent.")
    if math.isnan(found.mean[kind]):
        return Text(f"No population has {'outlived' if point.outcomes.extinct else 'been seen after'} the burn-in.")
    if is_known_unmixed(found):
        return Text.assemble("The sample does not tell the long run: ", ("the chains have not mixed", "bold"))
    if math.isnan(found.mean_stderr[kind]):
        alone = f"{percent(found.mean[kind])} for {point.experiment.names[kind]}"
        return Text(f"The sample amounts to one chain. It gives {alone}, with an unknown error.")
    return _makes_up(point.experiment, kind, percent_with_error(found.mean[kind], found.mean_stderr[kind]))


def trajectory_sentence(point: Point, kind: int = 0) -> Text:
    e, found = point.experiment, point.trajectories
    assert found is not None
    if len(e.names) == 1:
        size = with_error(*final_size(e, samples_of(point).tally))
        start = f"The population goes from {sum(e.initial):g} to "
        return Text.assemble(start, (size, "bold"), f" on average, by time {e.max_time:g}")
    if math.isnan(found.frequency[-1, kind]):
        return Text(f"No sampled population is alive at time {e.max_time:g}, so the types have no mean share then.")
    end = (percent_with_error(found.frequency[-1, kind], found.frequency_stderr[-1, kind]), "bold")
    start = f"{subject(e.names[kind], 'go')} from {percent(e.initial_frequencies[kind])} to "
    return Text.assemble(start, end, f" on average, by time {e.max_time:g}")


def ends_line(e: Experiment, found: Stationary) -> list[Text]:
    """Where two types seldom mix, their mean shares alone would mislead."""
    outer = np.abs(bins.middles(found.edges) - 0.5) > _NEARLY_ALONE - 0.5
    share, most_error = found.share[0, outer].sum(), found.stderr[0, outer].sum()
    if len(e.names) != 2 or not share - 2 * most_error > 0.5:
        return []
    return [Text.assemble(("For most of the time", "bold"), f", one of the two types holds over {_NEARLY_ALONE:.0%}")]


def cycle_line(e: Experiment, found: Trajectories) -> list[Text]:
    if not (cycle := cycle_of(e, found.frequency, found.frequency_stderr)):
        return []
    way = ("AGAINST" if cycle.is_reversed else "WITH", "bold")
    order = " → ".join(e.names[kind] for kind in cycle.order)
    return [Text.assemble(f"The mean path turns {order}: ", way, " the classical cycle")]


def course_lines(point: Point) -> list[Text]:
    """For several types: how the size goes, and how many populations have been taken over or have died out."""
    found, lines = point.trajectories, []
    assert found is not None
    if size_changes(found) and (end := found.population[-1]):
        unsettled = np.flatnonzero(np.abs(found.population / end - 1) > _SETTLED_SIZE)[-1]
        since = f"within {_SETTLED_SIZE:.0%} from time {found.time[unsettled + 1]:.3g}"
        lines.append(Text(f"The mean size goes from {found.population[0]:.6g} to about {roughly(end)} ({since})"))
    taken, dead = sum(point.outcomes.fixed), dead_by_the_end(point.replicates, samples_of(point).tally)
    events = [f"{taken:,} came down to one type"] * bool(taken) + [f"{dead:,} died out"] * bool(dead)
    return lines + [Text(f"Of {plural(point.replicates, 'population')}, {' and '.join(events)}")] * bool(events)


def limited(lines: list[Text], most: int) -> list[Text]:
    more = Text(f"and {len(lines) - most + 1} more types: zoom in, or `arrowtui show`, to list them", "dim")
    return lines if len(lines) <= most else [*lines[: most - 1], more]


def endless_warning(e: Experiment, exact: Solution | None) -> str | None:
    if exact is None or not e.has_outcomes or exact.mean_time < min(e.max_time, _LONGEST_USEFUL_TIME) / 3:
        return None
    lasting = f"about {roughly(exact.mean_time)}" if math.isfinite(exact.mean_time) else "over 1e300"
    limit = f"time units, and max_time is {roughly(e.max_time)}"
    if coexists(e):
        return f"The types coexist for {lasting} {limit}; {INSTEAD_OF_SAMPLING}."
    is_cut_short = exact.mean_time > e.max_time / 3
    return f"An outcome takes {lasting} {limit}; raise it, or use `arrowtui solve`." if is_cut_short else None
