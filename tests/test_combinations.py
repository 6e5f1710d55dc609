"""Every mixture of features is refused in a line before any work, or runs, saves, resumes and plots."""

import re
from pathlib import Path

import numpy as np
import pytest

import arrowtui
from arrowtui.model.engines import ENGINES
from arrowtui.model.measures import MEASURES
from arrowtui.settings.presets import save_preset
from arrowtui.tui.state.stepping import dials_of

from .support import assert_same_data, cli


def drawn(seed):
    rng = np.random.default_rng(seed)
    types, engine, measure = 2 + seed % 3 // 2, list(ENGINES)[seed % 4], rng.choice(list(MEASURES))

    def each(low, high):
        return rng.uniform(low, high, types).round(2).tolist()

    features = [
        {"birth": each(2, 3), "death": each(0.5, 1)},
        {"competition": [each(0.03, 0.06) for _ in range(types)]},
        {"delta1": each(1.5, 3), "delta2": each(2, 20)},
        {"litter_sizes": [{1: 5, int(rng.integers(2, 9)): 1} for _ in range(types)], "delta1": None, "delta2": None},
        {
            "mutation": [0.02, np.full((types, types), 1 / types)][rng.integers(2)],
            "measure": list(MEASURES)[1 + seed % 3],
        },
        {"environments": [{"duration": 2, "death": 0.4}, {"duration": 0.5, "selection": 0.1}]},
        {"update": "proportional", "self_play": True},
        {"vary": "selection=0,0.02"},
    ]
    settings = {"payoff": [each(0, 3) for _ in range(types)], "birth": 2, "death": 1, "selection": 0.05, "max_time": 60}
    settings |= {"competition": 0.04, "initial": [8] * types, "engine": engine, "measure": str(measure), "seed": seed}
    for feature in features:
        settings |= feature if rng.random() < 0.35 else {}
    return settings


def check(seed):
    """Returns whether it ran."""
    try:
        whole = arrowtui.run(drawn(seed), replicates=96, out=f"{seed}-whole.h5", workers=2)
    except arrowtui.InputError as error:
        assert "\n" not in str(error) and len(str(error)) < 200 and not list(Path().glob(f"{seed}-*"))
        return False
    e = whole.experiment
    arrowtui.run(save_preset(e, f"{seed}.toml"), replicates=40, out=f"{seed}-parts.h5", workers=1)
    arrowtui.resume(f"{seed}-parts.h5", replicates=96)
    assert_same_data(f"{seed}-whole.h5", f"{seed}-parts.h5", but=["look"])
    assert arrowtui.open_result(whole).experiment == e == arrowtui.load(e.to_dict())
    arrowtui.plot(whole, f"{seed}.svg")
    shown = cli("show", whole.out).stdout + cli("theory", whole.out).stdout
    assert "complete" in shown and not re.search(r"\bnan\b", shown)
    assert all(dial.shown(e) and dial.label(e) and dial.stepped(e, 1) != dial.value(e) for dial in dials_of(e))
    return True


@pytest.mark.sampling
@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 12, 24])
def test_any_mixture_is_refused_or_runs_saves_resumes_and_plots(first):
    assert sum(map(check, range(first, first + 12))) >= 6
