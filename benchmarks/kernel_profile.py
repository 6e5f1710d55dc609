"""Inside the kernels: vector instructions, lane occupancy, and what streams and histograms cost."""

import re
import time
from typing import Any

import numba
import numpy as np

import arrowtui
from arrowtui.kernels import driver, streams
from arrowtui.kernels.arrays import BLOCK
from arrowtui.kernels.lane_type import WIDTH
from arrowtui.kernels.lanes import as_float64, filled, lane_value, load, store
from arrowtui.sampling.execution.simulation import Simulation
from arrowtui.sampling.execution.tasks import SampleTask

from .common import FIG3, Report

_REPEATS = 7
_ARITHMETIC = r"\bv?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)"


@numba.njit(error_model="numpy")
def _only_streams(words: Any, steps: int) -> float:
    stream = load(words)
    total, _, stream = streams.normal_pair(stream)
    for _ in range(steps):
        first, second, stream = streams.normal_pair(stream)
        total += first * second
    return lane_value(total, 0)


@numba.njit(error_model="numpy", _nrt=False)
def _only_observing(engine: Any, plan: Any, work: Any, occupancy: Any, blocks: int) -> None:
    store(work.least_types, filled(load(work.least_types), 2))
    for _ in range(blocks):
        seen = as_float64(load(work.counts)) * 50
        driver.observe(engine, plan, work, occupancy, seen, filled(load(work.clock), 1))


def _timed(function: Any, *arguments: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    answer = function(*arguments)
    return time.perf_counter() - began, answer


def _fastest(function: Any, *arguments: Any) -> float:
    return min(_timed(function, *arguments)[0] for _ in range(_REPEATS))


def main() -> None:
    report = Report("measure", "`sde`", "Poisson litters")
    rows: dict[str, list[str]] = {}
    for engine in ("sde", "birth-death"):
        e = arrowtui.load(FIG3, engine=engine, seed=1)
        simulation = Simulation(e, (0, 0))

        def blocks_for(count: int, simulation: Simulation = simulation) -> tuple[float, int]:
            return _timed(simulation.kernel, *simulation.arguments(np.arange(count), 0), 10**12)

        seconds, blocks = min(blocks_for(100_000) for _ in range(_REPEATS))
        uncached = numba.njit(error_model="numpy", _nrt=False)(driver.advance)
        law, plan, work, records, occupancy = simulation.arguments(np.arange(0), 0)
        uncached(law, plan, work, records, occupancy, 0)
        code = uncached.inspect_asm(uncached.signatures[0])
        vector, scalar = (len(re.findall(rf"{_ARITHMETIC}{kind}[sd]\b", code)) for kind in "ps")
        observing = _fastest(_only_observing, law[0], plan, work, occupancy, blocks)
        whole = _fastest(SampleTask(e, 0, range(20_000, 120_000)))
        measured = {
            "vector and scalar arithmetic instructions (x86)": f"{vector} and {scalar}",
            f"one step of {WIDTH} lanes": f"{seconds / blocks / BLOCK * 1e9:.0f} ns",
            "drift integral and histograms": f"{observing / seconds:.0%} of the kernel",
            "tallies and the coarse reruns": f"{whole / seconds - 1:.0%} on top",
        }
        for count in (256, 4096):
            measured[f"lane occupancy in a batch of {count:,}, against 100,000"] = (
                f"{blocks / 100_000 / (blocks_for(count)[1] / count):.0%}"
            )
        measured["streams and normals"] = ""
        if engine == "sde":
            measured["streams and normals"] = (
                f"{_fastest(_only_streams, work.words, blocks * BLOCK) / seconds:.0%} of the kernel"
            )
        for name, value in measured.items():
            rows.setdefault(name, []).append(value)
    for name, values in rows.items():
        report.add(name, *values)


if __name__ == "__main__":
    main()
