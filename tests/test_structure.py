"""Each idea has one home, and the kernels agree with the one statement of the rates."""

import ast
import dataclasses
import re
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import arrowtui
from arrowtui.charts.builders.measures import PLOTTERS, plotter_of
from arrowtui.model.engines import ENGINES, engine_of
from arrowtui.model.engines.schemes import SCHEMES
from arrowtui.model.litters import LITTER_LAWS, litter_laws_of
from arrowtui.model.measures import MEASURES, measure_of
from arrowtui.model.parameters import demography_of
from arrowtui.results.measures import LAYOUTS
from arrowtui.sampling.execution.simulation import Simulation
from arrowtui.sampling.measures import TALLIERS, tallier_of
from arrowtui.sentences.measures import PRESENTERS, presenter_of
from arrowtui.theory.engines import SOLVERS, solver_of

from .support import CHECKOUT, QUICK

SOURCES = {
    str(path.relative_to(CHECKOUT)): ast.parse(path.read_text())
    for folder in ("arrowtui", "kernels")
    for path in (CHECKOUT / folder).rglob("*.py")
}


def nodes(kind):
    return [(path, node) for path, tree in SOURCES.items() for node in ast.walk(tree) if isinstance(node, kind)]


def test_every_layer_knows_the_same_engines_and_measures():
    assert list(SOLVERS) == list(ENGINES)
    assert list(TALLIERS) == list(LAYOUTS) == list(PLOTTERS) == list(PRESENTERS) == list(MEASURES)


@pytest.mark.parametrize(
    ("setting", "lookups"),
    [
        ("engine", [engine_of, solver_of]),
        ("measure", [measure_of, tallier_of, plotter_of, presenter_of]),
        ("litter", [litter_laws_of]),
    ],
)
def test_an_unknown_name_raises(setting, lookups):
    with pytest.raises(arrowtui.InputError, match="must be"):
        QUICK.replace(**{setting: "unheard-of"})
    for lookup in lookups:
        with pytest.raises(KeyError, match="unheard-of"):
            lookup(dataclasses.replace(QUICK, **{setting: "unheard-of"}))


def test_only_an_ideas_own_module_compares_its_name():
    names = {*ENGINES, *MEASURES, *LITTER_LAWS}
    comparing = {
        path
        for path, node in nodes(ast.Compare)
        if re.search(r"\b(engine|measure|litter)\b", ast.unparse(node))
        and any(isinstance(part, ast.Constant) and part.value in names for part in ast.walk(node))
    }
    assert comparing == {"arrowtui/model/litters/__init__.py"}


def test_a_private_attribute_is_used_only_in_the_file_that_defines_it():
    defined = {(path, node.name) for path, node in nodes(ast.FunctionDef)}
    defined |= {(path, ast.unparse(node.target)) for path, node in nodes(ast.AnnAssign)}
    reached = {
        (path, node.attr)
        for path, node in nodes(ast.Attribute)
        if re.match(r"_(?!_|asdict|replace|fields|exit)", node.attr) and ast.unparse(node.value) != "self"
    }
    assert reached - defined == {
        ("kernels/machine_code.py", "_cache"),
        ("kernels/machine_code.py", "_load_overload"),
    }  # numba's own


def test_no_two_classes_share_a_name():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


# Every term of the growth and of the variance is a large part of it, and the two types differ in both.
STATE = arrowtui.load(
    payoff=[[3, 2], [0, 1]], B=2, D=0.5, s=0.4, M=3000, delta1=3, delta2=8, initial=[400, 600], seed=1, paths=0
)
DIFFERING = STATE.replace(B=[2, 3], D=[0.5, 1], delta2=[8, 4], competition=[[5e-4, 2e-4], [1e-4, 7e-4]])
MOMENT = 0.002
KERNELS = {
    "sde": STATE,
    "sde euler": STATE.replace(scheme="euler", dt=MOMENT / 32),
    "single": STATE.replace(engine="birth-death", delta1=1, delta2=1),
    "poisson": STATE.replace(engine="birth-death"),
    "negative-binomial": STATE.replace(engine="birth-death", litter="negative-binomial"),
    "sde by type": DIFFERING,
    "litters by type": DIFFERING.replace(engine="birth-death", litter=["poisson", "negative-binomial"]),
    "table": DIFFERING.replace(engine="birth-death", litter_sizes=[{1: 3, 4: 1}, {2: 1}], payoff_litter_sizes={5: 1}),
}


def after_a_moment(e, replicates=400_000):
    return Simulation(e.replace(max_time=MOMENT), (0, 0)).run(np.arange(replicates), lambda: None)[0]


@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_moves_the_counts_at_the_stated_rates(name):
    e = KERNELS[name]
    rates, start, records = demography_of(e), np.array(e.initial), after_a_moment(e)
    p, size = e.initial_frequencies, start.sum()
    change = (records.counts - start[:, None]) / MOMENT
    np.testing.assert_allclose(change.mean(axis=1) / start, rates.growths(p, size), rtol=0.02)
    np.testing.assert_allclose(change.var(axis=1) * MOMENT / start, rates.variances(p, size), rtol=0.02)


@pytest.mark.parametrize("engine", ["sde", "reduced"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_kernel_moves_the_frequencies_by_the_stated_drift_and_noise(engine, scheme):
    e = STATE.replace(engine=engine, scheme=scheme, dt=MOMENT / 32, capacity=1000, delta2=400)
    rates, p, records = demography_of(e), np.array(e.initial_frequencies), after_a_moment(e, 100_000)
    np.testing.assert_allclose(records.drift_integral.mean(axis=1) / MOMENT, rates.frequency_drift(p, 1000), rtol=0.005)
    variance = rates.shared.settled_variance(e.gains @ p @ p[::-1] if engine == "sde" else 0)
    spread = stats.tvar(records.counts[0] / records.counts.sum(axis=0))
    assert spread / MOMENT == pytest.approx(p.prod() * variance / 1000, rel=0.02)


def test_one_file_holds_every_private_import_from_textual():
    importing = {path for path, node in nodes(ast.ImportFrom) if re.match(r"textual.*\._", node.module or "")}
    assert importing == {"arrowtui/tui/textual_internals.py"}
