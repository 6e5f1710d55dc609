"""What is said of a chance to survive."""

import math

from rich.text import Text

from arrowtui.charts.numbers import interval, percent, percent_with_error, solved_chance, solved_percent, with_error
from arrowtui.charts.text.number_line import Bracket, Mark, number_line
from arrowtui.charts.text.palette import style_of
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.sampling.measures.survival import Survival
from arrowtui.sampling.point import Point
from arrowtui.settings.experiment import Experiment
from arrowtui.theory.problem import Solution, solved_share

from .checks import extinction_checks
from .theory import fact, survival_horizon

_MOST_NAMED = 3


def survival_sentence(e: Experiment, how_often: str) -> Text:
    return Text.assemble("The population survives ", (how_often, "bold"), f" of the time ({survival_horizon(e)})")


def solved_survival(e: Experiment, solution: Solution) -> Text:
    if not any(chance := solved_share(solution)):
        return Text.assemble("The population is ", ("sure to die out", "bold"), " in the end")
    return survival_sentence(e, solved_percent(*chance))


def exact_percent(solution: Solution) -> str:
    return solved_percent(*chance) if any(chance := solved_share(solution)) else "0%"


def survival_line(found: Survival, exact: Solution | None, width: int, mode: TextMode) -> list[Text]:
    if found.is_left_open:
        return [Text(f"Solved exactly, it is {exact_percent(exact)}.")] if exact else []
    sure = " to ".join(percent(end, found.chance.stderr) for end in found.chance.interval)
    marks = [Mark("▲", f"exact {exact_percent(exact)}", solved_share(exact)[0], style_of("exact"))] if exact else []
    return number_line([Bracket(f"95% sure: {sure}", found.chance, style_of(0))], marks, width, mode)


def survivors_line(e: Experiment, found: Survival) -> list[Text]:
    """The commonest types. A population that was safe early is taken as it was then."""
    means, errors = found.survivors
    if len(e.names) == 1 or math.isnan(errors[0]):
        return []
    commonest = sorted(range(len(means)), key=lambda kind: -means[kind])[: 1 if len(means) == 2 else _MOST_NAMED]
    shares = ", ".join(f"{percent_with_error(means[kind], errors[kind])} {e.names[kind]}" for kind in commonest)
    when = "When last seen" if found.stopped_early else "By then"
    return [Text(f"{when}, the survivors are {shares} on average.")]


def survival_checks(point: Point, found: Survival, exact: Solution | None) -> list[Text]:
    chance = found.chance
    sampled = f"{with_error(chance.estimate, chance.stderr)}, 95% {interval(chance.interval, chance.stderr)}"
    lines = [fact("Survival", f"{sampled}, by counting")]
    if exact:
        solved = solved_chance(*solved_share(exact), brief=True)
        lines.append(fact("Exact", f"{solved}, solved with no sampling"))
    lines += extinction_checks(point)
    if found.stopped_early:
        left = f"{found.stopped_early:,} grew large and were not followed further"
        lines.append(fact("Left early", f"{left}; that adds at most {found.risk:.1e} to the chance"))
    return lines
