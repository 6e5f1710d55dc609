"""A formula as a tree."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

BY_TYPE = ("x", "p", "k")
"""A type's count, its frequency, and its number in a group."""
VARIABLES = (*BY_TYPE, "n")
FUNCTIONS = ("min", "max", "abs", "exp", "log", "sqrt", "tanh")
TAKEN_NAMES = (*VARIABLES, "d", *FUNCTIONS)


@dataclass(frozen=True)
class Node:
    """
    | kind | value | operands |
    |---|---|---|
    | "number" | the number | |
    | "constant" | its name | |
    | one of the `VARIABLES` | the type's index, if it has one | |
    | "sum" | a "+" or "-" for each operand | the terms |
    | "compare" | the signs between the operands | two or more |
    | "*", "/", "**", or one of the `FUNCTIONS` | | its arguments |
    """

    kind: str
    value: Any = None
    operands: tuple["Node", ...] = ()
    place: int = field(default=0, compare=False)
    """Where it begins in the text."""

    def walk(self) -> Iterator["Node"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    @property
    def variables(self) -> set[str]:
        return {node.kind for node in self.walk() if node.kind in VARIABLES}

    def with_leaves(self, replacement: Callable[["Node"], "Node"]) -> "Node":
        if not self.operands:
            return replacement(self)
        return dataclasses.replace(self, operands=tuple(each.with_leaves(replacement) for each in self.operands))


class Constants(dict[str, float]):
    """The values that formulas may name. It is never changed, so it can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def number(value: float) -> Node:
    return Node("number", float(value))


def with_numbers(formula: Node, constants: Mapping[str, float]) -> Node:
    return formula.with_leaves(lambda leaf: number(constants[leaf.value]) if leaf.kind == "constant" else leaf)


def pair_formula(row: tuple[float, ...], own: int = 0, *, in_groups: bool = False) -> Node:
    """The payoff that a row of a matrix gives: against the population, or against the partner in a group of two."""
    partners = [Node("k" if in_groups else "p", kind) for kind in range(len(row))]
    if in_groups:
        partners[own] = Node("sum", ("+", "-"), (partners[own], number(1)))
    terms = (Node("*", operands=(number(payoff), partner)) for payoff, partner in zip(row, partners, strict=True))
    return Node("sum", ("+",) * len(row), tuple(terms))


def without_one(formula: Node, own: int) -> Node:
    """As one individual of the type `own` sees the others."""

    def less_one(leaf: Node) -> Node:
        return Node("max", operands=(Node("sum", ("+", "-"), (leaf, number(1))), number(0)))

    def replacement(leaf: Node) -> Node:
        if leaf.kind == "p":
            return Node("/", operands=(replacement(Node("x", leaf.value)), replacement(Node("n"))))
        return less_one(leaf) if leaf in (Node("n"), Node("x", own)) else leaf

    return formula.with_leaves(replacement)


def among(formula: Node, kinds: list[int]) -> Node:
    """Where only these types exist, numbered in this order."""

    def replacement(leaf: Node) -> Node:
        if leaf.kind not in BY_TYPE:
            return leaf
        return Node(leaf.kind, kinds.index(leaf.value)) if leaf.value in kinds else number(0)

    return formula.with_leaves(replacement)
