"""Reading a formula and computing it, against Python's own arithmetic."""

import math
import random
import re

import numba
import numpy as np
import pytest

import arrowtui
from arrowtui import InputError
from arrowtui.kernels.expressions import evaluate
from arrowtui.kernels.lane_type import WIDTH
from arrowtui.kernels.lanes import load, store
from arrowtui.model.formulas.parse import Scope, parse
from arrowtui.model.formulas.terms import Formulas
from arrowtui.model.formulas.writing import written
from benchmarks.fuzz import CONSTANTS, damaged_formula, drawn_formula, outcome_of

from .support import cli

SCOPE = Scope(("hawks", "doves"), tuple(CONSTANTS))
PYTHON = {"min": min, "max": max, "abs": abs, "exp": math.exp, "log": math.log, "sqrt": math.sqrt, "tanh": math.tanh}
BASE = {"names": ["hawks", "doves"], "birth": 2, "death": 1, "competition": 0.1, "initial": [5, 5]}


def by_python(text, counts):
    """NaN where Python has no real value."""
    x = [float(count) for count in counts]
    in_floats = re.sub(r"(?<![\w.\[-])(\d+)(?![\w.\]])", r"\1.0", text).replace("^", "**")
    try:
        return float(eval(in_floats, PYTHON | CONSTANTS | {"x": x, "p": [each / sum(x) for each in x], "n": sum(x)}))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def expected_values(texts, counts, nudge):
    """Python's values (texts, states), and where rounding of this size hardly moves them."""

    def values(states):
        return np.array([[by_python(text, state) for state in states.T] for text in texts])

    found, signs = values(counts), np.where(np.arange(len(counts)) % 2, -1, 1)[:, None]
    with np.errstate(all="ignore"):
        moves = [np.abs(values(counts * (1 + nudge * way)) - found) for way in (1, -1, signs)]
        return found, np.max(moves, axis=0) <= 30 * nudge * np.abs(found)


def term_of(*texts):
    return Formulas("payoff", tuple(parse(text, SCOPE) for text in texts), CONSTANTS)


def values_at(term, counts):
    counts = np.array(counts, float)
    return term.raw_values(counts / counts.sum(axis=0), counts.sum(axis=0))


@pytest.mark.parametrize("seed", range(4))
def test_a_drawn_formula_has_pythons_value_and_is_written_back_to_the_same(seed):
    rng, counts = random.Random(seed), np.random.default_rng(seed).uniform(0.2, 9, (2, 3))
    texts = [drawn_formula(rng, 4) for _ in range(150)]
    expected, is_firm = expected_values(texts, counts, 1e-11)
    found = values_at(term_of(*texts), counts)
    # Python goes on with complex numbers, and cuts a chain of comparisons short. Ours is then no number.
    assert is_firm.mean() > 0.6 and np.isfinite(found[is_firm]).mean() > 0.97
    np.testing.assert_allclose(found[is_firm & np.isfinite(found)], expected[is_firm & np.isfinite(found)], rtol=1e-9)
    again = values_at(term_of(*(written(parse(text, SCOPE)) for text in texts)), counts)
    np.testing.assert_array_equal(again, found)


@numba.njit
def evaluate_in_place(tree, record):
    store(record.counts, evaluate(tree, load(record.counts)))


def in_a_kernel(texts, counts, precision):
    """There are as many rows of counts as formulas, and all but the first two are 0."""
    rows = np.zeros((len(texts), WIDTH), precision)
    rows[:2] = counts
    record = np.array([(rows,)], np.dtype((np.record, [("counts", precision, rows.shape)])))[0]
    evaluate_in_place(term_of(*texts).evaluation(10.0), record)
    return record.counts


@pytest.mark.sampling
@pytest.mark.parametrize(("precision", "rounding"), [(np.float64, 1e-12), (np.float32, 1e-5)])
def test_a_kernel_gives_drawn_formulas_pythons_values(precision, rounding):
    rng, counts = random.Random(7), np.random.default_rng(7).uniform(0.2, 9, (2, WIDTH)).astype(precision)
    texts = [drawn_formula(rng, 3) for _ in range(60)]
    (expected, is_firm), found = (
        expected_values(texts, counts.astype(float), rounding),
        in_a_kernel(texts, counts, precision),
    )
    is_firm &= (np.abs(expected) < 1e30) & ((np.abs(expected) > 1e-30) | (expected == 0))
    assert is_firm.mean() > 0.6
    np.testing.assert_allclose(found[is_firm], expected[is_firm], rtol=30 * rounding)


@pytest.mark.sampling
@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_a_kernels_functions_agree_with_numpy_over_the_whole_range_of_floats(precision):
    kind = np.finfo(precision)
    ends = [0, 1, 2, 3, 0.5, kind.tiny / 64, kind.tiny, 1e-9, 30, np.log(kind.max) - 1, 1e4, kind.max / 2, np.inf]
    numbers = np.array([*ends, *np.negative(ends[1:]), np.nan, *np.random.default_rng(1).normal(0, 9, 6)], precision)
    functions = {"exp(x[0])": np.exp, "log(x[0])": np.log, "tanh(x[0])": np.tanh, "sqrt(x[0])": np.sqrt}
    of_two = {"x[0] ** x[1]": np.power, "min(x[0], x[1])": np.minimum, "max(x[0], x[1])": np.maximum}
    for first, second in np.array(np.meshgrid(numbers, numbers)).reshape(2, -1, WIDTH).swapaxes(0, 1):
        with np.errstate(all="ignore"):
            expected = [each(first) for each in functions.values()] + [each(first, second) for each in of_two.values()]
        found = in_a_kernel([*functions, *of_two], [first, second], precision)
        np.testing.assert_allclose(found[:4], expected[:4], rtol=4 * kind.eps, atol=kind.tiny)
        np.testing.assert_allclose(found[4:], expected[4:], rtol=1000 * kind.eps, atol=kind.tiny)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 ^ 3 ^ 2", 512),
        ("-2 ^ 2", -4),
        ("2 * 3 ^ 2 + 2 ^ -1", 18.5),
        ("x[hawks] + 10 * x['doves'] + 100 * p[ 1 ]", 143),
        ("(p[0] >= 0.3) + (x[0] == 3) + (1 - p[1] <= 0.3) + (x[0] < 3)", 3),
        ("1 - p[0] - p[1]", 0),
        ("2 × n − 1\n + (1 ≤ n)", 20),
        ("1 < n < 5", 0),
    ],
)
def test_a_formula_means_what_the_manual_says(text, value):
    assert values_at(term_of(text), [3, 7])[0] == value


def test_a_constant_may_be_a_word_of_pythons_and_a_type_may_have_any_name():
    e = arrowtui.load(
        BASE,
        names=["tit for tat", "a^b"],
        death="lambda * x[tit for tat] + in * λ * x['a^b']",
        constants={"lambda": 2, "in": 3, "λ": 5},
    )
    assert e.type_capacities == pytest.approx((2 / 2.1, 2 / 15.1))


@pytest.mark.parametrize(
    ("text", "fault", "marked"),
    [
        ("2 * (1 - n / Kk)", "'Kk' is not known; did you mean K?", "Kk"),
        ("2 + z", "give it a value, as in constants = {z = 1}", "z"),
        ("expp(n)", "did you mean exp?", "expp"),
        ("p[hawk]", "did you mean hawks?", "hawk"),
        ("x[2]", "use 0 to 1, or a name such as 'hawks'", "2"),
        ("1 + x", "x needs a type", "x"),
        ("2n", "a product is written a * b", "n"),
        ("K(1 - n)", "a product is written K * (...)", "K"),
        ("(1 + n", "never closed", "("),
        ("1 + * n", "a number or a name is missing", "*"),
        ("max(n)", "two or more arguments", "max"),
        ("n * 0,5", "a decimal needs a point", ","),
        ("n = 3", "to compare, write ==", "="),
        ("1 + n # note", "'#' cannot stand here", "#"),
        ("k[0]", "only for a payoff in groups", "k"),
        ("n + 1 / (K - K)", "this part is infinite", "1 /"),
        ("n.real", "a name has no parts", "."),
        ("print(n)", "is no function", "print"),
        ("__import__('os').system('true')", "cannot stand here", "'os'"),
        ("n if n else 1", "write a * (n < 5) + b * (n >= 5)", "if"),
        ("n > 1 and (n < 9)", "multiply the comparisons", "and"),
        ("(n < 1) or (n > 9)", "take the larger comparison", "or"),
        ("not (n < 1)", "subtract the comparison from 1", "not"),
        ("9 ** 9 ** 9 ** 9", "this part is infinite", "9 ** 9 ** 9"),
        ("n" + " ** n" * 150, "nested at most 40 deep", "n **"),
        ("-" * 900 + "n", "nested at most 40 deep", "-"),
        ("(" * 400 + "n" + ")" * 400, "nested at most 40 deep", "("),
        ("(" * 5000 + "n" + ")" * 5000, "at most 1,000 characters", "("),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_gets_its_cause_and_a_mark(text, fault, marked):
    with pytest.raises(InputError) as refusal:
        arrowtui.load(BASE, birth=text, constants={"K": 5})
    words, shown, mark = str(refusal.value).split("\n")
    assert fault in words and refusal.value.setting == "birth"
    assert shown[mark.index("^") :].startswith(marked) and shown.strip(" .") in text


def test_the_command_line_keeps_the_mark_under_its_place():
    errors = cli("solve", "donation", "--set", "payoff=[b * p[0], 1]", code=2).stderr.splitlines()
    assert errors[1:] == ["    b * p[0]", "    ^"] and "In payoff[0], 'b' is not known" in errors[0]


@pytest.mark.sampling
def test_a_damaged_formula_is_read_or_refused():
    rng = random.Random(0)
    outcomes = [outcome_of(damaged_formula(rng), rng) for _ in range(300)]
    assert 50 < outcomes.count("loaded") < 250
