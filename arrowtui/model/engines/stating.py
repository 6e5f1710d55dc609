"""Join each environment's stepper with its formulas, so that all differ only in their floats. This loads numba."""

import functools
from collections.abc import Sequence
from typing import Any

from ..expressions import Term
from ..process import Requirement


def stated(
    steppers: Sequence[Any], terms: Sequence[Sequence[Term]], requirements: Sequence[Sequence[Requirement]], size: float
) -> tuple[Any, ...]:
    """The first three have an entry for each environment."""
    from arrowtui.kernels.expressions import Add, Outside
    from arrowtui.kernels.stated import PLACEHOLDERS, CheckedFormulas, NoFormulas, Stated

    if not terms[0]:
        return tuple(Stated(stepper, NoFormulas()) for stepper in steppers)
    trees = [{term.setting: term.evaluation(size) for term in own} for own in terms]
    found = []
    for stepper, own_trees, own_terms, own_requirements in zip(steppers, trees, terms, requirements, strict=True):
        formulas = [
            _chosen(own_trees[name], [each[name] for each in trees]) if name in own_trees else 0.0
            for name in PLACEHOLDERS
        ]
        faults: list[Any] = [
            Outside(term.least, term.kernel()) for term in own_terms if not _is_covered(term, own_requirements)
        ]
        faults += [Outside(0.0, each.quantity.kernel()) for each in own_requirements]
        found.append(Stated(stepper, CheckedFormulas(tuple(formulas), functools.reduce(Add, faults))))
    return tuple(found)


def _is_covered(term: Term, requirements: Sequence[Requirement]) -> bool:
    """A payoff need only be a number, and where it is none, neither is any quantity that it enters."""
    return term.least < 0 and any(term in each.quantity.terms for each in requirements)


def _chosen(own: Any, every: Sequence[Any]) -> Any:
    """A tree with the value of `own`, and the shape that every one of the trees gets. An absent type's value is 0."""
    from arrowtui.kernels.environments import fixed_parts
    from arrowtui.kernels.expressions import Add, CountRows, OnlyWhere

    by_shape = {fixed_parts(tree): tree for tree in (*every, own)}
    choices: list[Any] = [OnlyWhere(float(tree is own), tree) for tree in by_shape.values()]
    return OnlyWhere(CountRows(), functools.reduce(Add, choices) if len(choices) > 1 else own)
