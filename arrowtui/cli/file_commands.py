"""Commands on files: of results, of experiments, and of offspring counts."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from . import options as o


def show(file: o.File, json: o.Json = False, ascii: o.Ascii = False) -> None:
    """Print a saved result, even one that is still running."""
    from arrowtui.results.read import read_result

    from .follow import report

    report(read_result(file), json=json, ascii=ascii)


def export(
    file: o.File,
    table: Annotated[
        str,
        typer.Option(
            help="summary, times, frequency, population, simplex, trajectories, paths, convergence or replicates."
        ),
    ] = "summary",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .csv or .json file. Default: standard output.")
    ] = None,
    format: Annotated[str | None, typer.Option(help="csv or json. Default: as --out ends, or csv.")] = None,
    json: Annotated[bool, typer.Option("--json", help="The same as --format json.")] = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Write a tidy table of a result, as CSV or JSON."""
    from arrowtui.results.export import export_file, write_table
    from arrowtui.results.read import read_result

    form = "json" if json else format and format.lower()
    if out:
        export_file(read_result(file), out, table, form, overwrite=overwrite)
        print(f"Wrote {out}.", file=sys.stderr)
    else:
        write_table(read_result(file), sys.stdout, table, form or "csv")


def plot(
    file: o.File,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .png, .svg or .pdf file. Default: NAME.png.")
    ] = None,
    panel: Annotated[
        str | None, typer.Option(metavar="LETTER", help="Only this panel of the figure, with no title, for a paper.")
    ] = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Draw a result as PNG, SVG or PDF."""
    from arrowtui.results.read import read_result
    from arrowtui.sentences.report import plot_result

    result = read_result(file)
    out = out or file.with_suffix(".png")
    plot_result(result, out, overwrite=overwrite, panel=panel)
    print(f"Wrote {out}.")


def methods(file: o.File, json: o.Json = False) -> None:
    """Write a paragraph for the methods of a paper, from a result."""
    from arrowtui.results.read import read_result
    from arrowtui.sentences.methods import CITATION, methods_paragraph

    from .console import print_json

    paragraph = methods_paragraph(read_result(file))
    if json:
        print_json({"methods": paragraph, "citation": CITATION})
    else:
        print(paragraph)


def merge(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The shards.", readable=False)],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The merged file.")],
    overwrite: o.Overwrite = False,
    json: o.Json = False,
    ascii: o.Ascii = False,
) -> None:
    """Join the shards of one experiment."""
    from arrowtui.results.merge import merge_files

    from .follow import report

    report(merge_files(files, out, overwrite=overwrite), json=json, ascii=ascii)


def presets(
    name: Annotated[str | None, typer.Argument(help="Print this preset as TOML, to edit.")] = None, json: o.Json = False
) -> None:
    """List the presets, or print one."""
    from arrowtui.settings.files import read_text
    from arrowtui.settings.presets import all_presets, catalogue, find_experiment, preset_summary

    from .console import Printer, print_json

    if name is not None and json:
        print_json(o.experiment_from(name, {}).to_dict())
    elif name is not None:
        print(read_text(find_experiment(name)), end="")
    elif json:
        listed = [{"name": key, **preset_summary(path)._asdict()} for key, path in all_presets().items()]
        print_json({"presets": listed})
    else:
        printer = Printer()
        for number, (heading, paths) in enumerate(catalogue().items()):
            summaries = {key: preset_summary(path) for key, path in paths.items()}
            printer.heading(heading, after_a_gap=number > 0)
            printer.definitions(
                {key: f"{each.title}. {each.question or each.description}" for key, each in summaries.items()},
                term_width=max(map(len, all_presets())),
            )


def settings(json: o.Json = False) -> None:
    """Explain every setting."""
    from arrowtui.settings.schema.fields import HELP
    from arrowtui.settings.schema.vocabulary import explanation

    from .console import Printer, print_json

    if json:
        print_json({name: about._asdict() for name, about in HELP.items()})
    else:
        Printer().definitions({name: explanation(name) for name in HELP})


def litters(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A row for each parent, or sizes and counts.", readable=False)
    ],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The column of sizes: its name or number.")] = None,
    weights: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of how often each occurs, or none.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of an .xlsx file.")] = None,
    last_line: Annotated[int | None, typer.Option(metavar="N", min=1, help="The last line that holds counts.")] = None,
    wide: Annotated[
        bool | None, typer.Option(help="Whether the sizes run across the page.", show_default=False)
    ] = None,
    json: o.Json = False,
    ascii: o.Ascii = False,
) -> None:
    """Read measured offspring counts, and give the line for an experiment."""
    from arrowtui.counts import read_counts
    from arrowtui.counts.choosing import Choices
    from arrowtui.sentences.counts import counts_lines, counts_summary

    from .console import Printer, print_json

    counts, printer = read_counts(file, Choices(column, weights, sheet, last_line, wide)), Printer(ascii=ascii)
    if json:
        print_json(counts_summary(counts))
    else:
        printer.lines(counts_lines(counts, printer.width, printer.text_mode))
