"""Who invades whom, as a table and as a picture."""

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from arrowtui.charts.builders.invasions import NAME_WIDTH, invasion_sign
from arrowtui.charts.numbers import percent, roughly
from arrowtui.charts.text.palette import VERDICT_STYLES
from arrowtui.theory.invasions import Invasions, is_limit_out_of_reach
from arrowtui.words import subject


def _multiple(found: Invasions, i: int, j: int) -> Text:
    if i == j:
        return Text("-", "dim")
    multiple, bound = found.relative[i, j], found.error[i, j] * found.residents[i]
    if multiple > 1e-3:
        words = f"{float(f'{multiple:.4g}'):g}"
    else:
        words = roughly(multiple) if multiple else f"<{roughly(1.1 * bound)}"
    return Text(words, ("", VERDICT_STYLES["favoured"], "dim")[invasion_sign(found, i, j)])


def _headline(found: Invasions) -> Text:
    if is_limit_out_of_reach(found):
        return Text("No shares of time are given: two types coexist, so no allowed mutation is rare.", "bold")
    leader = int(found.share.argmax())
    held, rare = percent(found.share[leader]), f"when mutation is rare (below {roughly(found.rare_below)})"
    who = subject(found.names[leader], "hold")
    return Text.assemble(f"{who} the population ", (held, "bold"), f" of the time, {rare}.")


def invasion_lines(found: Invasions) -> list[Text]:
    kinds = range(len(found.names))
    names = [set_cell_size(name, min(cell_len(name), NAME_WIDTH)) for name in found.names]
    rows = [[Text(words, "bold") for words in ("residents", "count", *names, "share of time")]]
    for i in kinds:
        share = percent(found.share[i], found.share_error[i] if found.share_error[i] > 1e-5 else None)
        multiples = [_multiple(found, i, j) for j in kinds]
        rows.append([Text(names[i]), Text(f"{found.residents[i]:,}"), *multiples, Text(share)])
    if is_limit_out_of_reach(found):
        rows = [row[:-1] for row in rows]
    widths = [max(cell.cell_len for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        for place, (cell, width) in enumerate(zip(row, widths, strict=True)):
            cell.align("right" if place else "left", width)
    return [
        _headline(found),
        Text(),
        Text("The chance that one of the column's type takes over, as a multiple of neutral:", "dim"),
        *(Text("  ").join(row) for row in rows),
    ]


def each_way_sentence(found: Invasions) -> Text:
    """For two types: one individual of each, among the other at its capacity."""
    chances, errors = (table[[1, 0], [0, 1]] for table in (found.invasions, found.error))
    first = int(chances.argmax())
    higher, lower = (percent(chances[kind], max(errors[kind], chances[kind] / 300)) for kind in (first, 1 - first))
    if np.ptp(chances) <= errors.sum():
        return Text(f"Each type invades the other about as often: {higher} (solved)")
    verdict = ("MORE OFTEN", VERDICT_STYLES["favoured"])
    invades = subject(found.names[first], "invade")
    return Text.assemble(
        f"{invades} ", verdict, f" than {found.names[1 - first]}: ", (f"{higher} against {lower}", "bold"), " (solved)"
    )
