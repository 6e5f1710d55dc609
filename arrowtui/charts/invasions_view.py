"""Who invades whom, as a table and as a picture."""

import itertools

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from arrowtui.theory.invasions import Invasions, is_limit_out_of_reach

from .answers import subject
from .numbers import percent, roughly
from .palette import VERDICT_STYLES
from .spec import Axis, Bars, Chart, Layer, Line, Note

_NAME_WIDTH = 14
_CLEARANCE, _BARB = 0.3, 0.13


def _sign(found: Invasions, i: int, j: int) -> int:
    lead = found.invasions[i, j] - 1 / found.residents[i]
    return int(np.sign(lead)) * (abs(lead) > found.error[i, j] + 1e-12 / found.residents[i])


def _multiple(found: Invasions, i: int, j: int) -> Text:
    if i == j:
        return Text("-", "dim")
    multiple, bound = found.relative[i, j], found.error[i, j] * found.residents[i]
    words = (
        f"{float(f'{multiple:.4g}'):g}"
        if multiple > 1e-3
        else roughly(multiple)
        if multiple
        else f"<{roughly(1.1 * bound)}"
    )
    return Text(words, ("", VERDICT_STYLES["favoured"], "dim")[_sign(found, i, j)])


def _headline(found: Invasions) -> Text:
    if is_limit_out_of_reach(found):
        return Text("No shares of time are given: two types coexist, so no allowed mutation is rare.", "bold")
    leader = int(found.share.argmax())
    held, rare = percent(found.share[leader]), f"when mutation is rare (below {roughly(found.rare_below)})"
    return Text.assemble(
        f"{subject(found.names[leader], 'hold')} the population ", (held, "bold"), f" of the time, {rare}."
    )


def invasion_lines(found: Invasions) -> list[Text]:
    kinds = range(len(found.names))
    names = [set_cell_size(name, min(cell_len(name), _NAME_WIDTH)) for name in found.names]
    rows = [[Text(words, "bold") for words in ("residents", "count", *names, "share of time")]]
    for i in kinds:
        share = percent(found.share[i], found.share_error[i] if found.share_error[i] > 1e-5 else None)
        rows.append(
            [Text(names[i]), Text(f"{found.residents[i]:,}"), *(_multiple(found, i, j) for j in kinds), Text(share)]
        )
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


def invasion_charts(found: Invasions) -> list[Chart]:
    """The types stand on a circle, in the complex plane."""
    types, has_shares = len(found.names), not is_limit_out_of_reach(found)
    places = 1j * np.exp(-2j * np.pi * (np.arange(types) + (types == 2) * -0.5) / types)
    layers: list[Layer] = []
    neutral: list[complex] = []
    for i, j in itertools.permutations(range(types), 2):
        way = (places[j] - places[i]) / abs(places[j] - places[i])
        tail, tip = places[i] + way * _CLEARANCE * min(1, 5 / types), places[j] - way * _CLEARANCE * min(1, 5 / types)
        barbs = tip - way * _BARB * np.exp([0.5j, -0.5j])
        if _sign(found, i, j) > 0:
            arrow = np.array([tail, tip, barbs[0], tip, barbs[1]])
            layers.append(Line(arrow.real, arrow.imag, colour=j))
        elif i < j and _sign(found, i, j) == _sign(found, j, i) == 0:
            neutral += [tail, tip, np.nan]
    layers += [Line(np.real(neutral), np.imag(neutral), "neutral", "neutral")] * bool(neutral)
    layers += [
        Note(place.real, place.imag, name[:_NAME_WIDTH] + (f" {share:.0%}" if has_shares else ""))
        for place, name, share in zip(places, found.names, found.share, strict=True)
    ]
    around = Axis(limits=(-1.2, 1.2))
    edges = (np.arange(types)[:, None] + [-0.35, 0.35]).ravel()
    bars = Bars(edges, np.column_stack([found.share, np.zeros(types)]).ravel()[:-1])
    arrows = Chart("Arrows point to favoured invaders", layers, around, around, framed=False)
    shares = Chart("Share of time", [bars], Axis(names=found.names, limits=(-0.5, types - 0.5)), Axis("share"))
    return [arrows, shares] if has_shares else [arrows]
