"""Commands that need no sampling: solve, threshold, invasions and theory."""

from pathlib import Path
from typing import Annotated

import typer

from . import options as o


def solve(experiment: o.Source, settings: o.Set = None, json: o.Json = False, ascii: o.Ascii = False) -> None:
    """Solve the backward equation, beside the paper's formulas."""
    from arrowtui.sentences.theory import solved_page
    from arrowtui.settings.notes import notes_for_theory, unused_by_solver
    from arrowtui.theory.classical import classical_prediction
    from arrowtui.theory.closed_forms import formulas_of
    from arrowtui.theory.solve import solve as solve_experiment

    from .console import Printer, print_json, print_notes
    from .waiting import with_progress

    e = o.experiment_from(experiment, o.typed_settings(settings), for_theory=True)
    solution = with_progress(lambda observer: solve_experiment(e, observer))
    print_notes(notes := notes_for_theory(e) + unused_by_solver(e))
    classical = classical_prediction(e)
    if json:
        formulas = [each._asdict() for each in formulas_of(e)]
        about = {"method": solution.method, "formulas": formulas, "warnings": notes, "experiment": e.to_dict()}
        print_json(solution.to_dict() | {"classical": classical and classical._asdict()} | about)
    else:
        Printer(ascii=ascii).lines(solved_page(e, solution, classical))


def threshold(
    experiment: o.Source,
    over: Annotated[str, typer.Option(metavar="SETTING", help="The numeric setting to search along.")] = "delta2",
    settings: o.Set = None,
    json: o.Json = False,
    ascii: o.Ascii = False,
) -> None:
    """Find the delta2, or the value of another setting, at which selection turns."""
    from arrowtui.charts.numbers import with_error
    from arrowtui.settings.notes import notes_for_theory
    from arrowtui.theory.scope import beyond_the_paper
    from arrowtui.theory.threshold import find_threshold

    from .console import Printer, print_json, print_notes
    from .waiting import with_progress

    e = o.experiment_from(experiment, o.typed_settings(settings), for_theory=True)
    found = with_progress(lambda observer: find_threshold(e, over, observer))
    print_notes(notes := notes_for_theory(e, over=found.setting))
    if json:
        print_json(found.to_dict() | {"warnings": notes})
        return
    values = [f"{found.setting} = {with_error(each.value, each.error)}" for each in found.crossings]
    paper = f"The paper's approximation puts the turn where delta2 = {found.paper_symbol}"
    here = f" = {found.paper_value:.6g}." if found.setting == "delta2" else "."
    Printer(ascii=ascii).lines([*values, found.message, beyond_the_paper(e) or paper + here])


def invasions(
    experiment: o.Source,
    settings: o.Set = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")] = None,
    overwrite: o.Overwrite = False,
    json: o.Json = False,
    ascii: o.Ascii = False,
) -> None:
    """Show who invades whom, and each type's long-run share when mutation is rare."""
    from arrowtui.charts.builders.invasions import invasion_charts
    from arrowtui.charts.image import check_image_path, figure_of, save_image
    from arrowtui.sentences.invasions import invasion_lines
    from arrowtui.settings.notes import notes_for_invasions
    from arrowtui.theory.invasions import find_invasions, rarity_warnings

    from .console import Printer, print_json, print_notes
    from .waiting import with_progress

    e, printer = o.experiment_from(experiment, o.typed_settings(settings), for_theory=True), Printer(ascii=ascii)
    if out:
        check_image_path(out, overwrite=overwrite)
    found = with_progress(lambda observer: find_invasions(e, observer))
    print_notes(notes := notes_for_invasions(e) + rarity_warnings(e, found))
    if out:
        save_image(figure_of(invasion_charts(found), e.name), out)
    if json:
        print_json(found.to_dict() | {"warnings": notes, "experiment": e.to_dict()})
    else:
        printer.lines([*invasion_lines(found), "", *printer.charts(invasion_charts(found))])


def theory(experiment: o.Source, settings: o.Set = None, json: o.Json = False, ascii: o.Ascii = False) -> None:
    """Write out the model, and show its class, equilibria, forces and flow."""
    from rich.text import Text

    from arrowtui.charts.builders.theory import theory_charts
    from arrowtui.sentences.process import HEADING, process_lines
    from arrowtui.sentences.theory import class_lines, equilibria_lines
    from arrowtui.settings.notes import notes_for_theory
    from arrowtui.theory.analysis import analysis
    from arrowtui.theory.direction import solved_direction

    from .console import Printer, print_json, print_notes
    from .waiting import with_progress

    e = o.experiment_from(experiment, o.typed_settings(settings), for_theory=True)
    direction = with_progress(lambda observer: solved_direction(e, observer))
    print_notes(notes := notes_for_theory(e))
    if json:
        print_json(analysis(e, direction) | {"warnings": notes})
        return
    printer = Printer(ascii=ascii)
    charts = printer.charts(theory_charts(e, direction))
    printer.lines(
        [
            *class_lines(e, direction),
            "",
            Text(HEADING, "bold"),
            *process_lines(e, printer.width if printer.console.is_terminal else None),
        ]
    )
    printer.lines(["", *equilibria_lines(e, direction), "", *charts])
