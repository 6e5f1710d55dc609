"""What a formula computes, as a few plain operations. numpy does them at once; for a kernel they are recorded.

It is Python's arithmetic, but for two rules. A sum that is 0 within its rounding is 0, so 1 - p[0] - p[1] is never
negative, and p[0] >= 0.3 holds at 3 in 10. And what is no number stays so, even through min, max or a comparison.
"""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import SUM_ROUNDING

from .tree import VARIABLES, Node

Apply = Callable[..., Any]
"""Takes the name of an operation, and its operands."""

_NUMPY: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negative": np.negative,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "tanh": np.tanh,
    "above zero": lambda a: np.heaviside(a, 0),
    "from zero": lambda a: np.heaviside(a, 1),
    "snapped": lambda a, size: a * ~(np.abs(a) < size * SUM_ROUNDING[a.dtype.itemsize]),
}
_MULTIPLIED_POWERS = (2, 3, 4)


def _computed(node: Node, leaf: Callable[[Node], Any], apply: Apply) -> Any:
    """`leaf` gives the value of a node, or None to have it computed from its operands."""
    if (known := leaf(node)) is not None:
        return known
    values = [_computed(operand, leaf, apply) for operand in node.operands]
    if node.kind == "sum":
        return _sum(node.value, values, apply)
    if node.kind == "compare":
        pairs = zip(node.value, itertools.pairwise(values), strict=True)
        return functools.reduce(functools.partial(apply, "*"), [_compared(sign, *pair, apply) for sign, pair in pairs])
    if node.kind == "**" and node.operands[1].value in _MULTIPLIED_POWERS and node.operands[1].kind == "number":
        return functools.reduce(functools.partial(apply, "*"), values[:1] * int(node.operands[1].value))
    return (
        apply(node.kind, *values) if len(values) == 1 else functools.reduce(functools.partial(apply, node.kind), values)
    )


def _sum(signs: Sequence[str], terms: Sequence[Any], apply: Apply) -> Any:
    total = terms[0] if signs[0] == "+" else apply("negative", terms[0])
    for sign, term in zip(signs[1:], terms[1:], strict=True):
        total = apply(sign, total, term)
    if len(terms) == 1:
        return total
    # Where the sum is near 0, the last term is no larger than the others together.
    size = functools.reduce(functools.partial(apply, "+"), [apply("abs", term) for term in terms[:-1]])
    return apply("snapped", total, size)


def _compared(sign: str, left: Any, right: Any, apply: Apply) -> Any:
    excess = _sum("+-", (right, left) if "<" in sign else (left, right), apply)
    if sign == "==":
        excess = apply("negative", apply("abs", excess))
    return apply("from zero" if "=" in sign else "above zero", excess)


def value_of(formula: Node, constants: Mapping[str, float], variables: Mapping[str, Any], dtype: Any = float) -> Any:
    """`variables` holds n, and a row for each type of x, p or k."""

    def leaf(node: Node) -> Any:
        if node.kind in VARIABLES:
            return np.asarray(variables[node.kind] if node.value is None else variables[node.kind][node.value], dtype)
        return None if node.operands else np.asarray(constants.get(node.value, node.value), dtype)

    with np.errstate(all="ignore"):  # what is no number is found afterwards, with its state
        return _computed(formula, leaf, lambda name, *operands: _NUMPY[name](*operands))


class Recording(NamedTuple):
    steps: tuple[tuple[Any, ...], ...]
    """Each is an operation and the places of earlier steps; a variable and its type; or "number" and its place."""
    results: tuple[int, ...]
    numbers: tuple[float, ...]


def recorded(formulas: Sequence[Node], constants: Mapping[str, float]) -> Recording:
    """What the formulas share is computed once. The steps do not depend on the values of the constants."""
    steps: dict[tuple[Any, ...], int] = {}
    fixed_parts: dict[Node, int] = {}

    def step(*instruction: Any) -> int:
        return steps.setdefault(instruction, len(steps))

    def leaf(node: Node) -> int | None:
        if not node.variables:
            return step("number", fixed_parts.setdefault(node, len(fixed_parts)))
        return None if node.operands else step(node.kind, node.value)

    results = tuple(_computed(formula, leaf, step) for formula in formulas)
    return Recording(tuple(steps), results, tuple(float(value_of(part, constants, {})) for part in fixed_parts))
