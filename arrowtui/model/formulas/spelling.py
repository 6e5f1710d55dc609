"""One type's value of an expression, as a formula with the numbers in."""

from typing import Any

import numpy as np

from ..expressions import Expression, Linear, Operation, Term
from .terms import Formulas
from .tree import Node, number, with_numbers
from .writing import written

_DIGITS = 10

PAYOFF = Formulas("payoff", (), {})
"""Stands for a payoff that is written out elsewhere."""


def text_of(formula: Node) -> str:
    return written(formula, digits=_DIGITS)


def number_text(value: float) -> str:
    return text_of(number(value))


def spelled(expression: Expression, kind: int, *, names_payoff: bool = True) -> Node:
    """A payoff that is no matrix is only named, unless `names_payoff` is False."""
    if isinstance(expression, Operation):
        left, right = (spelled(each, kind) for each in (expression.left, expression.right))
        if expression.sign == "+":
            return Node("sum", ("+", "+"), (left, right))
        return right if expression.sign == "where" else Node(expression.sign, operands=(left, right))
    assert isinstance(expression, Linear)
    parts: list[tuple[float, Node | None]] = [(_own(expression.constant, kind), None)]
    parts += [(weights[kind], _term(term, kind, names_payoff)) for term, weights in expression.by_term.items()]
    if expression.by_frequency is not None:
        parts += [(weight, Node("p", other)) for other, weight in enumerate(expression.by_frequency[kind])]
    if expression.by_count is not None:
        row = expression.by_count[kind]
        parts += [(w, Node("x", other)) for other, w in enumerate(row)] if np.ptp(row) else [(row[0], Node("n"))]
    return _sum([(float(weight), node) for weight, node in parts if weight])


def _own(values: Any, kind: int) -> float:
    return values[kind] if np.ndim(values) else values


def _term(term: Term, kind: int, names_payoff: bool) -> Node:
    if term.setting == "payoff" and names_payoff:
        return Node("constant", "payoff")
    assert isinstance(term, Formulas)
    return with_numbers(term.rows[kind], term.constants)


def _sum(parts: list[tuple[float, Node | None]]) -> Node:
    """Of each weight times its node."""
    signs: list[str] = []
    terms: list[Node] = []
    for weight, node in parts:
        if node is not None and node.kind == "number":
            weight, node = weight * node.value, None
        size = weight if not terms else abs(weight)
        if node is not None and node.kind == "sum" and weight == 1 and not terms and len(node.operands) > 1:
            signs, terms = list(node.value), list(node.operands)  # so that it needs no brackets
            continue
        product = number(size) if node is None else node if size == 1 else Node("*", operands=(number(size), node))
        signs.append("-" if terms and weight < 0 else "+")
        terms.append(product)
    return Node("sum", tuple(signs), tuple(terms)) if len(terms) > 1 else terms[0] if terms else number(0)
