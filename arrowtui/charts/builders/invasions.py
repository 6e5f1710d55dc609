"""Who invades whom, as arrows and as shares of time."""

import itertools

import numpy as np

from arrowtui.theory.invasions import Invasions, is_limit_out_of_reach

from ..spec import Axis, Bars, Chart, Layer, Line, Note
from .point import chances_by_type

NAME_WIDTH = 14


_CLEARANCE, _BARB = 0.3, 0.13


def invasion_sign(found: Invasions, i: int, j: int) -> int:
    lead = found.invasions[i, j] - 1 / found.residents[i]
    return int(np.sign(lead)) * (abs(lead) > found.error[i, j] + 1e-12 / found.residents[i])


def each_way_chart(found: Invasions) -> Chart:
    """For two types."""
    chances = found.invasions[[1, 0], [0, 1]]
    return chances_by_type("One invader takes over, solved", found.names, chances, "chance that one takes over")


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
        if invasion_sign(found, i, j) > 0:
            arrow = np.array([tail, tip, barbs[0], tip, barbs[1]])
            layers.append(Line(arrow.real, arrow.imag, colour=j))
        elif i < j and invasion_sign(found, i, j) == invasion_sign(found, j, i) == 0:
            neutral += [tail, tip, np.nan]
    layers += [Line(np.real(neutral), np.imag(neutral), "neutral", "neutral")] if neutral else []
    layers += [
        Note(place.real, place.imag, name[:NAME_WIDTH] + (f" {share:.0%}" if has_shares else ""))
        for place, name, share in zip(places, found.names, found.share, strict=True)
    ]
    around = Axis(limits=(-1.2, 1.2))
    edges = (np.arange(types)[:, None] + [-0.35, 0.35]).ravel()
    bars = Bars(edges, np.column_stack([found.share, np.zeros(types)]).ravel()[:-1])
    arrows = Chart("Arrows point to favoured invaders", layers, around, around, framed=False)
    shares = Chart(
        "Share of time", [bars], Axis(names=found.names, limits=(-0.5, types - 0.5)), Axis("share", in_percent=True)
    )
    return [arrows, shares] if has_shares else [arrows]
