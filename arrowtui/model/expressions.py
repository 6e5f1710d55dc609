"""Rates as expressions of the state, with a value for each type. numpy evaluates them here, and `kernel` in a kernel.

A state is the frequencies `p`, with the types along the first axis, and the total count `size`. Both may be arrays.
In arithmetic a number stands for every type, and an array has a number for each.
"""

from __future__ import annotations

import abc
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from arrowtui.kernels.arrays import LARGEST_RATE, Floats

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

    @property
    @abc.abstractmethod
    def terms(self) -> tuple[Term, ...]:
        """Those that it is made from. With none, it is linear in the state, or a ratio of two that are."""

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
        if isinstance(other, Linear) and other.is_constant:
            return self * (1 / other.constant)
        return Operation("/", self, other) if isinstance(other, Expression) else self * (1 / other)

    def only_for(self, is_used: Any) -> Expression:
        """It is 0 for the other types."""
        return Operation("where", Linear(1.0 * is_used), self)

    def not_negative(self) -> Expression:
        """For a rate. A formula makes one negative only by rounding, or at a state that is never reached."""
        return _NotNegative(self) if self.terms else self


class Term(Expression):
    """What a user's formulas, or a game in groups, give each type. It stands for one setting."""

    setting: str

    @property
    def jumps_with(self) -> set[str]:
        """Those of x, p and n that it compares."""
        return set()

    def at_size(self, size: float) -> Term:
        """As a function of the frequencies alone."""
        return self

    @property
    @abc.abstractmethod
    def reads_counts(self) -> bool:
        """False if it depends on the frequencies alone."""

    @property
    def reads_frequencies(self) -> bool:
        return True

    @property
    @abc.abstractmethod
    def suits_float32(self) -> bool: ...

    @abc.abstractmethod
    def raw_values(self, p: Floats, size: Any, dtype: Any = float) -> Floats:
        """As the user stated them, with the state's whole shape."""

    @abc.abstractmethod
    def evaluation(self, size: float) -> Any:
        """The tree that a kernel puts in the place of `kernel()`, for a population that starts at this size."""

    @property
    def least(self) -> float:
        return -LARGEST_RATE if self.setting == "payoff" else 0.0

    @property
    def terms(self) -> tuple[Term, ...]:
        return (self,)

    def value(self, p: Floats, size: Any) -> Any:
        """Always within its range. `faults` says where the raw value is not, and no answer uses such a state.

        An absent type has no rates, but whether it could invade is asked. It then counts as one individual.
        """
        with np.errstate(all="ignore"):
            values = self.raw_values(p, size)
            for kind in np.flatnonzero((~np.isfinite(values) & (p == 0)).reshape(len(p), -1).any(axis=1)):
                arrived = p + aligned(np.arange(len(p)) == kind, p[0]) / np.maximum(size, 1)
                values[kind] = np.where(p[kind] == 0, self.raw_values(arrived, np.maximum(size, 1))[kind], values[kind])
        return np.clip(np.where(np.isnan(values), 0, values), self.least, LARGEST_RATE)

    def kernel(self) -> Any:
        from arrowtui.kernels.stated import PLACEHOLDERS

        return PLACEHOLDERS[self.setting]()


@dataclass(frozen=True, eq=False)
class Linear(Expression):
    """constant + by_frequency @ p + by_count @ counts + multiples of terms. Sums and multiples stay in this form."""

    constant: Any = 0.0
    by_frequency: Any = None
    by_count: Any = None
    """One column stands for the same in every column, which a kernel computes sooner."""
    by_term: Mapping[Term, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, term: Term, types: int) -> Linear:
        return cls(np.zeros(types), by_term={term: np.ones(types)})

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(self.by_term)

    @property
    def is_constant(self) -> bool:
        return self.by_frequency is None and self.by_count is None and not self.by_term

    @property
    def is_zero(self) -> bool:
        return not any(np.any(each) for each in (*self.parts, *self.by_term.values()))

    def reads_state(self, types: int) -> bool:
        """Whether its value changes with the counts. An only type's frequency does not."""
        terms = [term for term, weights in self.by_term.items() if weights.any()]
        if np.any(self.by_count) or any(term.reads_counts for term in terms):
            return True
        has_game = self.by_frequency is not None and np.ptp(self.by_frequency, axis=1).any()
        return types > 1 and bool(has_game or any(term.reads_frequencies for term in terms))

    def less_first(self) -> Expression:
        """Each type's value less the first type's. What they share cancels before anything is added to it."""
        constant, by_frequency, by_count = (None if part is None else part - part[0] for part in self.parts)
        differences: Expression = Linear(constant, by_frequency, by_count)
        for term, weights in self.by_term.items():
            unit = np.eye(len(weights))
            differences += Mixture((unit - unit[0]) * weights, term)
        return differences

    @property
    def parts(self) -> tuple[Any, Any, Any]:
        return self.constant, self.by_frequency, self.by_count

    def value(self, p: Floats, size: Any) -> Any:
        value = np.asarray(self.constant).reshape(-1, *[1] * (p.ndim - 1))
        if self.by_frequency is not None:
            value = value + _times(self.by_frequency, p)
        if self.by_count is not None:
            value = value + _times(self.by_count + np.zeros(len(p)), p) * size
        for term, weights in self.by_term.items():
            value = value + weights.reshape(-1, *[1] * (p.ndim - 1)) * term.value(p, size)
        return value

    def kernel(self) -> Any:
        from arrowtui.kernels.expressions import Add, MatrixTimes, Multiply, OverSize, Size

        tree = as_tuples(self.constant)
        if self.by_count is not None:
            counts = Size() if self.by_count.shape[1] == 1 else COUNTS.kernel()
            tree = Add(tree, MatrixTimes(as_tuples(self.by_count), counts))
        if self.by_frequency is not None:
            tree = Add(tree, OverSize(MatrixTimes(as_tuples(self.by_frequency), COUNTS.kernel())))
        for term, weights in self.by_term.items():
            tree = Add(tree, Multiply(as_tuples(weights), term.kernel()))
        return tree

    def __add__(self, other: Any) -> Any:
        if not isinstance(other := as_expression(other), Linear):
            return super().__add__(other)
        constant, by_frequency, by_count = map(_sum, self.parts, other.parts)
        terms = (*self.by_term, *other.by_term)
        by_term = {term: _sum(self.by_term.get(term), other.by_term.get(term)) for term in terms}
        return Linear(constant, by_frequency, by_count, by_term)

    def __mul__(self, other: Any) -> Any:
        other = as_expression(other)
        if not (isinstance(other, Linear) and other.is_constant):
            return other * self if self.is_constant else super().__mul__(other)
        factor, column = other.constant, np.reshape(other.constant, (-1, 1))
        by_frequency, by_count = (None if matrix is None else matrix * column for matrix in self.parts[1:])
        by_term = {term: weights * factor for term, weights in self.by_term.items()}
        return Linear(self.constant * factor, by_frequency, by_count, by_term)


def _sum(first: Any, second: Any) -> Any:
    return second if first is None else first if second is None else first + second


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    sign: str
    left: Expression
    right: Expression

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(dict.fromkeys(self.left.terms + self.right.terms))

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

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.operand.terms

    def value(self, p: Floats, size: Any) -> Any:
        return _times(self.matrix, self.operand(p, size))

    def kernel(self) -> Any:
        from arrowtui.kernels.expressions import MatrixTimes

        return MatrixTimes(as_tuples(self.matrix), self.operand.kernel())


@dataclass(frozen=True, eq=False)
class _NotNegative(Expression):
    operand: Expression

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.operand.terms

    def value(self, p: Floats, size: Any) -> Any:
        value = self.operand.value(p, size)
        return np.where((value > 0) & (value < np.inf), value, 0)

    def kernel(self) -> Any:
        from arrowtui.kernels.expressions import AtLeastZero

        return AtLeastZero(self.operand.kernel())


class _OwnCount(Expression):
    @property
    def terms(self) -> tuple[Term, ...]:
        return ()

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
