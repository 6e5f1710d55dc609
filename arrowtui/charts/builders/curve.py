"""The exact curve along one setting, beside the paper's."""

import contextlib

import numpy as np

from arrowtui.errors import InputError
from arrowtui.model import has_arrivals, measure_of
from arrowtui.settings.schema.vocabulary import plain_name
from arrowtui.theory.curve import Curve

from ..spec import Axis, Chart, Layer, Level, Line, Points
from .measures import ADVANTAGE, SURVIVAL
from .sweep import paper_advantage


def curve_chart(curve: Curve, here: float, lead_here: float | None) -> Chart:
    if measure_of(curve.setting.e).asks_survival:
        return _survival_curve(curve, here, lead_here)
    name, paper = plain_name(curve.setting.name, curve.setting.e), {}
    for place in curve.places:
        with contextlib.suppress(InputError):
            paper[place] = paper_advantage(curve.setting.at(place))
    exact = dict(sorted((place, lead) for place, (lead, _) in curve.leads.items()))
    layers: list[Layer] = [Level(0, "chance")]
    if exact:
        layers.append(Line(list(exact), list(exact.values()), "exact", "exact"))
    if np.isfinite(list(paper.values())).any():  # as points, since two close lines would share their cells
        layers.append(Points(list(paper), list(paper.values()), "paper", "paper"))
    crossings = curve.crossings()
    if crossings:
        layers.append(Points(crossings, np.zeros(len(crossings)), "turn", 1))
    if lead_here is not None:
        layers.append(Points([here], [lead_here], "here", 0))
    turns = " and ".join(f"{place:.{4 if curve.finished else 2}g}" for place in crossings)
    news = f"turns at {turns}" if crossings else _without_a_turn(curve)
    limits = curve.places[0], curve.places[-1]
    shown = "share above chance" if has_arrivals(curve.setting.e) else ADVANTAGE
    return Chart(f"{shown.capitalize()}: {news}", layers, Axis(name, curve.log, limits), Axis(shown, in_percent=True))


def _without_a_turn(curve: Curve) -> str:
    if not curve.finished:
        return "solving..."
    if curve.leads.keys() >= set(curve.places):
        return "no turn"
    return "no turn where it is solved" if curve.leads else "not solved"


def _survival_curve(curve: Curve, here: float, chance_here: float | None) -> Chart:
    exact = dict(sorted((place, chance) for place, (chance, _) in curve.leads.items()))
    layers: list[Layer] = [Line(list(exact), list(exact.values()), "exact", "exact")] if exact else []
    if chance_here is not None:
        layers.append(Points([here], [chance_here], "here", 0))
    along = Axis(plain_name(curve.setting.name, curve.setting.e), curve.log, (curve.places[0], curve.places[-1]))
    return Chart(
        SURVIVAL.capitalize() + ("" if curve.finished else ": solving..."),
        layers,
        along,
        Axis("chance", in_percent=True),
    )
