"""Single-offspring births beside rebop and GillesPy2's C++ solver. Needs the `compare` extra and a C++ compiler.

All three run the same process to a fixed time on one core. Events are counted once, as the integral of the
total rate along the mean trajectory, so the ratio of events a second is the ratio of replicates a second.
"""

import os
import sys
import time
from pathlib import Path
from typing import Any

import gillespy2
import numpy as np
import rebop
from numpy.typing import NDArray
from scipy.stats import ks_2samp

import arrowtui
from arrowtui.sampling.execution.simulation import Simulation

from .common import Report

END = 20.0
E: Any = arrowtui.load(
    payoff=[[2, -1], [3, 0]], birth=2, death=1, selection=0.01, competition=0.001, initial=[500, 500],
    engine="birth-death", measure="trajectories", max_time=END, seed=1,
)  # fmt: skip
RIVAL_REPLICATES = 1000


def _rates() -> dict[str, tuple[str, str]]:
    """The birth and death propensities of x and y, written without signs that rebop's parser lacks."""
    rates = {}
    for name, gains in zip("xy", E.birth + E.gains, strict=True):
        rates[name] = (
            f"{name} * ({gains[0]} * x + {gains[1]} * y) / (x + y)",
            f"{name} * ({E.death} + {E.competition} * (x + y))",
        )
    return rates


def _rebop() -> tuple[NDArray[np.float64], float]:
    model = rebop.Gillespie()
    for name, (birth, death) in _rates().items():
        model.add_reaction(birth, [], [name])
        model.add_reaction(death, [name], [])
    start, began = dict(zip("xy", map(int, E.initial), strict=True)), time.perf_counter()
    # Its compiled core, without the wrapper that builds an xarray for each run.
    model.gillespie.set_init(start)
    runs = [model.gillespie.run(END, 1, params={}, seed=seed)[1] for seed in range(RIVAL_REPLICATES)]
    return np.array([[run["x"][-1], run["y"][-1]] for run in runs], float), time.perf_counter() - began


def _gillespy2() -> tuple[NDArray[np.float64], float]:
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # it looks for scons
    model = gillespy2.Model(name="game")
    for name, count in zip("xy", E.initial, strict=True):
        model.add_species(gillespy2.Species(name=name, initial_value=int(count)))
    for name, (birth, death) in _rates().items():
        model.add_reaction(gillespy2.Reaction(name=f"birth_{name}", products={name: 1}, propensity_function=birth))
        model.add_reaction(gillespy2.Reaction(name=f"death_{name}", reactants={name: 1}, propensity_function=death))
    model.timespan(np.array([0, END]))
    solver = gillespy2.SSACSolver(model=model)  # compiles
    began = time.perf_counter()
    runs = model.run(solver=solver, number_of_trajectories=RIVAL_REPLICATES, seed=1)
    return np.array([[run["x"][-1], run["y"][-1]] for run in runs], float), time.perf_counter() - began


def main() -> None:
    arrowtui.run(E, replicates=16)
    result = arrowtui.run(E, replicates=20_000, workers=1)
    mean = result.trajectories
    assert mean is not None
    gain = np.einsum("ti,ij,tj->t", mean.frequency, E.gains, mean.frequency)
    rate = mean.population * (E.birth + gain + E.death) + E.competition * (mean.population**2 + mean.population_sd**2)
    events = float(np.trapezoid(rate, mean.time))
    ours = events * result.replicates / result.seconds
    our_counts = Simulation(E, (0, 0)).run(np.arange(10_000), lambda: None)[0].at_stops[:, -1]

    report = Report("solver", "events a second", "arrowtui is", f"KS p-values at time {END:g} (x, y, x + y)")
    report.add("arrowtui", f"{ours / 1e6:.0f} million", "", "")
    for name, rival in (("rebop", _rebop), ("GillesPy2 (C++)", _gillespy2)):
        counts, seconds = rival()
        theirs = events * len(counts) / seconds
        tests = [ks_2samp(our_counts @ weights, counts @ weights).pvalue for weights in ([1, 0], [0, 1], [1, 1])]
        agreement = ", ".join(f"{p:.2f}" for p in tests)
        report.add(
            name,
            f"{theirs / 1e6:.1f} million",
            f"{ours / theirs:.0f} times",
            agreement,
            holds=ours >= 20 * theirs and min(tests) > 0.001,
        )
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
