"""Rates as the kernels take them: a tree of named tuples, whose value has a row for each type.

The tree's shape is in its numba type and its numbers are floats, so only a new shape compiles. A leaf is a float, a
tuple with a float for each type, `CountRows`, `Size`, a `Program` or a `Polynomial`.
"""

import functools
from typing import Any, NamedTuple, TypeAlias

from arrowtui.importing import IMPORT_LOCK

from .arrays import LARGEST_RATE, Matrix
from .lane_type import LanesType, pack, unpack
from .lanes import emit_matrix_product, rows_of
from .polynomials import Polynomial, emit_polynomial
from .programs import Program, emit_program

with IMPORT_LOCK:
    from numba import types
    from numba.extending import intrinsic

Tree: TypeAlias = "float | tuple[Any, ...]"


class CountRows(NamedTuple):
    """The count of each type."""


class Size(NamedTuple):
    """The total count."""


class OverSize(NamedTuple):
    """The operand divided by the total count."""

    operand: Tree


class MatrixTimes(NamedTuple):
    matrix: Matrix
    operand: Tree


class Add(NamedTuple):
    left: Tree
    right: Tree


class Multiply(NamedTuple):
    left: Tree
    right: Tree


class Divide(NamedTuple):
    left: Tree
    right: Tree


class OnlyWhere(NamedTuple):
    """The right side where the left is above 0. Elsewhere it is 0, even if the right side is no number there."""

    left: Tree
    right: Tree


class AtLeastZero(NamedTuple):
    """It is 0 where the operand is no number."""

    operand: Tree


class Outside(NamedTuple):
    """0 where the right side lies between the left and `LARGEST_RATE`, and 1 elsewhere."""

    left: Tree
    right: Tree


OPERATIONS = {"+": Add, "*": Multiply, "/": Divide, "where": OnlyWhere}
_INSTRUCTIONS = {Add: "fadd", Multiply: "fmul", Divide: "fdiv"}


@intrinsic
def evaluate(typing: Any, tree: Any, counts: Any) -> Any:
    """The tree's value at these counts, in their precision. LLVM merges what several trees compute alike."""
    one_row = LanesType(counts.dtype)

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        count_rows = rows_of(builder, values[1])
        size = functools.reduce(builder.fadd, count_rows)

        def spread(number: float) -> Any:
            return unpack(context, builder, context.get_constant(types.float64, number), types.float64, one_row)[0]

        def only_where(condition: Any, row: Any) -> Any:
            return builder.select(builder.fcmp_ordered(">", condition, spread(0)), row, spread(0))

        def outside(least: Any, row: Any) -> Any:
            ends = builder.fcmp_ordered(">=", row, least), builder.fcmp_ordered("<=", row, spread(LARGEST_RATE))
            return builder.select(builder.and_(*ends), spread(0), spread(1))

        def emit(value: Any, kind: Any) -> list[Any]:
            if not isinstance(kind, types.BaseTuple):
                return unpack(context, builder, value, kind, counts)
            fields = [(builder.extract_value(value, i), member) for i, member in enumerate(kind)]
            node = getattr(kind, "instance_class", None)
            if node is None:
                return [emit(*field)[0] for field in fields]
            if not fields:
                return count_rows if node is CountRows else [size] * counts.rows
            if node is Program:
                return emit_program(context, builder, value, kind, count_rows, one_row)
            if node is Polynomial:
                p = [builder.fdiv(row, size) for row in count_rows]
                return emit_polynomial(context, builder, value, kind, p, one_row)
            operand = emit(*fields[-1])
            if node is AtLeastZero:
                return [only_where(row, row) for row in operand]
            if node is OverSize:
                inverse = builder.fdiv(spread(1), size)
                return [builder.fmul(row, inverse, flags=("contract",)) for row in operand]
            if node is MatrixTimes:
                return emit_matrix_product(context, builder, *fields[0], operand, one_row)
            pairs = zip(emit(*fields[0]), operand, strict=True)
            if node is OnlyWhere:
                return [only_where(a, b) for a, b in pairs]
            if node is Outside:
                return [outside(a, b) for a, b in pairs]
            return [getattr(builder, _INSTRUCTIONS[node])(a, b, flags=("contract",)) for a, b in pairs]

        return pack(builder, emit(values[0], tree))

    return counts(tree, counts), generate
