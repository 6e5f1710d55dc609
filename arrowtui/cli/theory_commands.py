"""Commands that need no sampling: solve, threshold and theory."""

import dataclasses

from . import options as o


def solve(experiment: o.Source, settings: o.Set = None, json: o.Json = False, ascii: o.Ascii = False) -> None:
    """Solve the backward equation, beside the paper's formulas."""
    from arrowtui.charts.summary import model_words
    from arrowtui.charts.theory_view import formula_lines, solution_lines
    from arrowtui.theory.closed_forms import formulas_of
    from arrowtui.theory.solve import solve as solve_experiment

    from .console import Printer, print_json

    e = o.experiment_from(experiment, settings)
    solution = solve_experiment(e)
    if json:
        formulas = list(map(dataclasses.asdict, formulas_of(e)))
        print_json(solution.to_dict() | {"formulas": formulas, "experiment": e.to_dict()})
    else:
        heading = f"{e.name} · {model_words(e)} · backward equation"
        Printer(ascii=ascii).lines([heading, "", *solution_lines(e, solution), "", *formula_lines(e)])


def threshold(experiment: o.Source, settings: o.Set = None, json: o.Json = False, ascii: o.Ascii = False) -> None:
    """Find the delta2 at which selection turns."""
    from arrowtui.charts.numbers import with_error
    from arrowtui.theory.threshold import find_threshold

    from .console import Printer, print_json

    found = find_threshold(o.experiment_from(experiment, settings))
    if json:
        print_json(found.to_dict())
        return
    value = [f"delta2 = {with_error(found.delta2, found.error)}"] if found.delta2 and found.error else []
    paper = f"The paper's approximation is {found.paper_symbol} = {found.paper_value:.6g}."
    Printer(ascii=ascii).lines([*value, found.message, paper])


def theory(experiment: o.Source, settings: o.Set = None, json: o.Json = False, ascii: o.Ascii = False) -> None:
    """Show the game's class, equilibria, forces and flow."""
    from arrowtui.charts.report import chart_lines
    from arrowtui.charts.theory_view import class_lines, equilibria_lines, theory_charts
    from arrowtui.theory.analysis import analysis

    from .console import Printer, print_json

    e = o.experiment_from(experiment, settings)
    if json:
        print_json(analysis(e))
        return
    printer = Printer(ascii=ascii)
    charts = chart_lines(theory_charts(e), printer.width, printer.text_mode)
    printer.lines([*class_lines(e), "", *equilibria_lines(e), "", *charts])
