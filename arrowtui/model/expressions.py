"""Rates as expressions of the state, with a value for each type. numpy evaluates them here, and `kernel` in a kernel.

A state is the frequencies `p`, with the types along the first axis, and the total count `size`. Both may be arrays.
In arithmetic a number stands for every type, and an array has a number for each.
"""

from __future__ import annotations

import abc
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import Floats

_OPERATIONS: dict[str, Any] = {
    "+": np.add,
    "*": np.multiply,
    "/": np.divide,
    "where": lambda condition, value: np.where(condition > 0, value, 0),
}


class Expression(abc.ABC):
    __array_ufunc__ = None  # numpy then leaves `array * expression` to this class

    @abc.abstractmethod
    def value(self, p: Floats, size: Any) -> Any:
        """For a `p` with at least as many further axes as `size` has. It need only broadcast to the state's shape."""

    @abc.abstractmethod
    def kernel(self) -> Any:
        """As a tree of `kernels.expressions`. This loads numba."""

    def __call__(self, p: Any, size: Any = 0.0) -> Floats:
        p = aligned(p, size)
        return self.value(p, size) + np.zeros(np.broadcast(p, size).shape)

    def __add__(self, other: Any) -> Any:
        return Operation("+", self, as_expression(other))

    def __mul__(self, other: Any) -> Any:
        return Operation("*", self, as_expression(other))

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __sub__(self, other: Any) -> Any:
        return self + -1 * other

    def __truediv__(self, other: Any) -> Any:
        return Operation("/", self, other) if isinstance(other, Expression) else self * (1 / other)

    def only_for(self, is_used: Any) -> Expression:
        """It is 0 for the other types."""
        return Operation("where", Linear(1.0 * is_used), self)


@dataclass(frozen=True, eq=False)
class Linear(Expression):
    """constant + by_frequency @ p + by_count @ counts. Sums and multiples of these stay in this form."""

    constant: Any = 0.0
    by_frequency: Any = None
    by_count: Any = None
    """One column stands for the same in every column, which a kernel computes sooner."""

    @property
    def is_constant(self) -> bool:
        return self.by_frequency is None and self.by_count is None

    @functools.cached_property
    def corners(self) -> Floats:
        """Row i, column j: type i's value among a few of type j. Its values in any few lie between these."""
        return self.constant[:, None] + self.by_frequency

    def less_first(self) -> Linear:
        """Each type's value less the first type's. What they share cancels before anything is added to it."""
        return Linear(*(None if part is None else part - part[0] for part in self.parts))

    @property
    def parts(self) -> tuple[Any, Any, Any]:
        return self.constant, self.by_frequency, self.by_count

    def value(self, p: Floats, size: Any) -> Any:
        value = np.asarray(self.constant).reshape(-1, *[1] * (p.ndim - 1))
        if self.by_frequency is not None:
            value = value + _times(self.by_frequency, p)
        if self.by_count is not None:
            value = value + _times(self.by_count + np.zeros(len(p)), p) * size
        return value

    def kernel(self) -> Any:
        from arrowtui.kernels.expressions import Add, MatrixTimes, OverSize, Size

        tree = as_tuples(self.constant)
        if self.by_count is not None:
            counts = Size() if self.by_count.shape[1] == 1 else COUNTS.kernel()
            tree = Add(tree, MatrixTimes(as_tuples(self.by_count), counts))
        if self.by_frequency is not None:
            tree = Add(tree, OverSize(MatrixTimes(as_tuples(self.by_frequency), COUNTS.kernel())))
        return tree

    def __add__(self, other: Any) -> Any:
        if not isinstance(other := as_expression(other), Linear):
            return super().__add__(other)
        pairs = zip(self.parts, other.parts, strict=True)
        return Linear(*(b if a is None else a if b is None else a + b for a, b in pairs))

    def __mul__(self, other: Any) -> Any:
        other = as_expression(other)
        if not (isinstance(other, Linear) and other.is_constant):
            return other * self if self.is_constant else super().__mul__(other)
        column = np.reshape(other.constant, (-1, 1))
        return Linear(self.constant * other.constant, *(None if m is None else m * column for m in self.parts[1:]))


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    sign: str
    left: Expression
    right: Expression

    def value(self, p: Floats, size: Any) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):  # where a rate is not used, it need be no number
            return _OPERATIONS[self.sign](self.left.value(p, size), self.right.value(p, size))

    def kernel(self) -> Any:
        from arrowtui.kernels.expressions import OPERATIONS

        return OPERATIONS[self.sign](self.left.kernel(), self.right.kernel())


@dataclass(frozen=True, eq=False)
class Mixture(Expression):
    """matrix @ operand: each type's value is a sum over the values of all types."""

    matrix: Floats
    operand: Expression

    def value(self, p: Floats, size: Any) -> Any:
        return _times(self.matrix, self.operand(p, size))

    def kernel(self) -> Any:
        from arrowtui.kernels.expressions import MatrixTimes

        return MatrixTimes(as_tuples(self.matrix), self.operand.kernel())


class _OwnCount(Expression):
    def value(self, p: Floats, size: Any) -> Any:
        return p * size

    def kernel(self) -> Any:
        from arrowtui.kernels.expressions import CountRows

        return CountRows()


COUNTS = _OwnCount()


def as_expression(value: Any) -> Expression:
    return value if isinstance(value, Expression) else Linear(value)


def as_tuples(numbers: Any) -> Any:
    """A number, a list or a matrix, as the kernels take it."""
    values = np.asarray(numbers, float)
    if values.ndim == 0:
        return float(values)
    return tuple(values.tolist() if values.ndim == 1 else map(as_tuples, values))


def aligned(p: Any, size: Any) -> Floats:
    """With as many further axes as `size` has."""
    p = np.asarray(p, float)
    return p.reshape(len(p), *[1] * (np.ndim(size) - p.ndim + 1), *p.shape[1:])


def _times(matrix: Floats, by_type: Floats) -> Floats:
    return (matrix @ by_type.reshape(len(by_type), -1)).reshape(by_type.shape)
