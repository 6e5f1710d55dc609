"""A file of offspring counts, as text and as plain data."""

from typing import Any

import numpy as np
from rich.text import Text

from arrowtui.charts.builders.counts import counts_histogram
from arrowtui.charts.numbers import solved_chance
from arrowtui.charts.spec import Axis, Bars, Chart, Colour, Layer, Points
from arrowtui.charts.text.terminal import chart_lines
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.counts import Counts
from arrowtui.model.tables import with_text_keys
from arrowtui.settings.experiment import resolve
from arrowtui.settings.read.toml_text import format_value
from arrowtui.theory.fits import Fit, best_fits, variance_of
from arrowtui.theory.problem import solved_share
from arrowtui.theory.solve import solve

from .theory import fact

_WHICH_READING = (
    "Counts of one birth, clutch or nest are of one litter; lifetime reproductive success, and the secondary cases of "
    "each case, are of a whole life. Take that reading's line for an experiment file."
)
_LEAST_SHOWN = 0.02  # of a fit's peak: lower marks would hide the short bars


def _setting_line(counts: Counts, setting: str) -> str:
    return f"{setting} = {format_value(counts.table)}"


def _survival_of_one_line(counts: Counts) -> tuple[float, float]:
    """With no crowding, from the table itself; and its error."""
    settings = {"engine": "birth-death", "measure": "survival", "initial": [1], "lifetime_offspring": counts.table}
    return solved_share(solve(resolve(settings)))


def counts_summary(counts: Counts) -> dict[str, Any]:
    table, (poisson, uneven) = counts.table, best_fits(counts.table)
    mean = table.moment(1)
    return {
        "count": sum(table.values()),
        "missing": counts.missing,
        "are_shares": counts.are_shares,
        "mean": mean,
        "variance": variance_of(table),
        "delta": table.delta,
        "sizes": with_text_keys(table),
        "poisson": {"mean": mean, "aic": poisson.aic},
        "negative_binomial": uneven and {"mean": mean, "shape": uneven.shape, "aic": uneven.aic},
        "reading": counts.reading,
        "setting": _setting_line(counts, "litter_sizes"),
        "lifetime": {
            "R": mean,
            "k": uneven and uneven.shape,
            "survival": _survival_of_one_line(counts)[0],
            "setting": _setting_line(counts, "lifetime_offspring"),
        },
    }


def counts_lines(counts: Counts, width: int, mode: TextMode) -> list[Text]:
    table, (poisson, uneven) = counts.table, best_fits(counts.table)
    mean, total = table.moment(1), sum(table.values())
    edges, heights = counts_histogram(table)
    middles = (edges[1:] + edges[:-1]) / 2
    layers: list[Layer] = [Bars(edges, heights, "counted")]

    def expected(fit: Fit, name: str, style: Colour) -> Points:
        parents = total * np.diff(fit.law.cdf(edges))
        shown = parents > _LEAST_SHOWN * parents.max()
        return Points(middles[shown], parents[shown], name, style)

    layers.append(expected(poisson, "Poisson", "paper"))
    second = "does not apply: the counts vary no more than Poisson ones"
    if uneven:
        layers.append(expected(uneven, "negative binomial", "exact"))
        rank = "better" if uneven.aic < poisson.aic else "worse"
        second = f"shape {uneven.shape:.4g}" + ("" if counts.are_shares else f", AIC {uneven.aic:,.1f}: the {rank} fit")
    left_out = f"; {counts.missing:,} more with NA or a blank are left out" if counts.missing else ""
    return [
        fact("Read as", counts.reading),
        fact("Parents", "not known, as the file gives shares" if counts.are_shares else f"{total:,.10g}{left_out}"),
        fact("Mean", f"{mean:.6g}"),
        fact("Variance", f"{variance_of(table):.6g}"),
        fact("Poisson", "shares cannot rank the fits" if counts.are_shares else f"AIC {poisson.aic:,.1f}"),
        fact("Neg. binom.", second),
        Text(),
        *chart_lines(
            [Chart("Parents, by number of offspring", layers, Axis("offspring"), Axis("parents"))], width, mode
        ),
        Text(),
        Text(_WHICH_READING),
        Text(),
        Text("As one litter", "bold"),
        fact("Delta", (f"{table.delta:.6g}", "bold"), " = E[Z^2] / E[Z], the delta1 that such litters give"),
        Text("The zeros and the mean play no part: birth sets how often litters come.", "dim"),
        Text(_setting_line(counts, "litter_sizes")),
        Text(),
        *_whole_life_lines(counts, uneven),
    ]


def _whole_life_lines(counts: Counts, uneven: Fit | None) -> list[Text]:
    chance = _survival_of_one_line(counts)
    survives = solved_chance(*chance, brief=True) if any(chance) else "0"
    if uneven:
        shape = fact("k", (f"{uneven.shape:.4g}", "bold"), ", the fitted shape: the smaller, the more uneven")
    else:
        shape = fact("k", "infinite: the counts vary no more than Poisson ones")
    return [
        Text("As a whole life", "bold"),
        fact("R", (f"{counts.table.moment(1):.6g}", "bold"), ", the mean"),
        shape,
        fact("Survival", (survives, "bold"), ", the chance that one individual's line never dies out"),
        Text(_setting_line(counts, "lifetime_offspring")),
    ]
