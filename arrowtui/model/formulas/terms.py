"""The settings `birth`, `death` and `payoff` as expressions, whether they hold numbers or formulas."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui import limits
from arrowtui.errors import InputError, excerpt, refused_as
from arrowtui.kernels.arrays import Floats

from ..expressions import Linear, Term
from .arithmetic import recorded, value_of
from .groups import GroupPayoffs, compositions
from .parse import Scope, marked, parse
from .tree import Node, number, pair_formula, without_one


@dataclass(frozen=True, eq=False)
class Formulas(Term):
    """One for each type."""

    setting: str
    rows: tuple[Node, ...]
    constants: Mapping[str, float]
    held_size: float | None = None
    """If it is given, the formulas are taken at this size, whatever the state's."""

    @property
    def reads_counts(self) -> bool:
        return not self.held_size and any(row.variables & {"x", "n"} for row in self.rows)

    @property
    def reads_frequencies(self) -> bool:
        return any(row.variables for row in self.rows)

    @property
    def jumps_with(self) -> set[str]:
        return {name for row in self.rows for node in row.walk() if node.kind == "compare" for name in node.variables}

    def at_size(self, size: float) -> Term:
        return dataclasses.replace(self, held_size=size)

    @property
    def suits_float32(self) -> bool:
        return not self.jumps_with  # rounding could put a state on the wrong side of a comparison

    def raw_values(self, p: Floats, size: Any, dtype: Any = float) -> Floats:
        whole = p.sum(axis=0)
        size = self.held_size / whole if self.held_size else size
        variables = {"x": p * size, "p": p / whole, "n": whole * size}
        values = {row: value_of(row, self.constants, variables, dtype) for row in set(self.rows)}
        return np.array([np.broadcast_to(values[row], variables["x"].shape[1:]) for row in self.rows])

    def evaluation(self, size: float) -> Any:
        from arrowtui.kernels.programs import Program, Steps

        steps, results, numbers = recorded(self.rows, self.constants)
        return Program(Steps(steps, results), (*numbers, 0.0))  # numba cannot read an empty tuple


def has_formula(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, list | tuple) and any(isinstance(v, str) for v in value))


def _tree(value: Any, label: str, scope: Scope, constants: Mapping[str, float]) -> Node:
    if not isinstance(value, str):
        return pair_formula(value) if isinstance(value, tuple) else number(value)
    with refused_as(f"In {label}, ", label.partition("[")[0]):
        tree = parse(value, scope)
        _check_fixed_parts(tree, value, constants)
    return tree


def _check_fixed_parts(node: Node, text: str, constants: Mapping[str, float]) -> None:
    for operand in node.operands:
        _check_fixed_parts(operand, text, constants)
    if node.operands and not node.variables and not np.isfinite(value := value_of(node, constants, {})):
        raise InputError(f"this part is {non_finite_words(value)}; change its numbers.{marked(text, node.place)}")


def non_finite_words(value: float) -> str:
    return "not a number" if np.isnan(value) else "infinite"


def rate_of(setting: str, value: Any, types: Sequence[str], constants: Mapping[str, float]) -> Linear:
    """From one value, or one for each type."""
    if not has_formula(value):
        return Linear(np.full(len(types), value, float))
    scope = Scope(tuple(types), tuple(constants))
    if isinstance(value, str):
        rows = (_tree(value, setting, scope, constants),) * len(types)
    else:
        rows = tuple(_tree(each, f"{setting}[{kind}]", scope, constants) for kind, each in enumerate(value))
    return Linear.of(Formulas(setting, rows, constants), len(types))


def payoff_term(
    payoff: tuple[Any, ...],
    types: Sequence[str],
    constants: Mapping[str, float],
    group_size: int | None,
    *,
    leaves_itself_out: bool = False,
) -> Term:
    """For a game that is no matrix."""
    scope = Scope(tuple(types), tuple(constants), group_size)
    if group_size:
        rows = [
            _tree(row, f"payoff[{i}]", scope, constants) if isinstance(row, str) else None
            for i, row in enumerate(payoff)
        ]
        table = [
            _group_row(row, payoff[kind], kind, scope, constants) if row else payoff[kind]
            for kind, row in enumerate(rows)
        ]
        return GroupPayoffs(np.array(table, float), group_size, tuple(rows), leaves_itself_out)
    trees = [_tree(row, f"payoff[{kind}]", scope, constants) for kind, row in enumerate(payoff)]
    trees = [without_one(tree, kind) if leaves_itself_out else tree for kind, tree in enumerate(trees)]
    return Formulas("payoff", tuple(trees), constants)


def _group_row(formula: Node, text: str, kind: int, scope: Scope, constants: Mapping[str, float]) -> Floats:
    assert scope.group_size
    groups = compositions(len(scope.types), scope.group_size - 1) + np.eye(len(scope.types))[:, [kind]]
    values = value_of(formula, constants, {"k": groups}) + np.zeros(groups.shape[1])
    if not (is_fine := np.abs(values) <= limits.MAGNITUDE).all():
        column = is_fine.argmin()
        fault = "beyond 1e12" if np.isfinite(values[column]) else non_finite_words(values[column])
        group = f"a group with k = {groups[:, column].astype(int).tolist()}"
        raise InputError(f"payoff[{kind}] = {excerpt(text, 200)} is {fault} in {group}; change the formula.", "payoff")
    return values
