"""A stepper with the user's formulas. Its rates hold placeholders, and each formula stands once beside it.

So every use of a formula reads the same floats, and LLVM computes it once for each state.
"""

from typing import Any, NamedTuple

from arrowtui.importing import IMPORT_LOCK

from .contracts import Stepper
from .expressions import Tree, evaluate
from .jit import method
from .lane_type import Lanes
from .lanes import filled, negated, total, where

with IMPORT_LOCK:
    from numba import types
    from numba.extending import intrinsic


class BirthFormula(NamedTuple):
    """A placeholder, as are the next two."""


class DeathFormula(NamedTuple):
    pass


class PayoffFormula(NamedTuple):
    pass


PLACEHOLDERS = {"birth": BirthFormula, "death": DeathFormula, "payoff": PayoffFormula}


class NoFormulas(NamedTuple):
    """Linear rates are checked before a run, so nothing is left to check in it."""

    trees: None = None

    @method
    def has_invalid_rate(self, counts: Lanes) -> Lanes:
        return filled(total(counts), 0) > 0

    @method
    def is_no_number(self, after: Lanes) -> Lanes:
        return filled(total(after), 0) > 0


class CheckedFormulas(NamedTuple):
    trees: tuple[Tree, ...]  # in the order of `PLACEHOLDERS`
    faults: Tree  # above 0 for a type whose rates are not valid

    @method
    def has_invalid_rate(self, counts: Lanes) -> Lanes:
        return total(where(counts > 0, evaluate(filled_in(self.faults, self.trees), counts), 0)) > 0

    @method
    def is_no_number(self, after: Lanes) -> Lanes:
        """Of the counts after a step. A diffusion's step also takes the rates at states that are not checked."""
        return negated(total(after) == total(after))


class Stated(NamedTuple):
    """An engine in one environment."""

    stepper: Stepper
    formulas: NoFormulas | CheckedFormulas


@intrinsic
def filled_in(typing: Any, whole: Any, formulas: Any) -> Any:
    """A stepper or a tree, with each placeholder replaced by its formula."""
    places = {} if formulas == types.none else {kind: place for place, kind in enumerate(PLACEHOLDERS.values())}

    def new_type(kind: Any) -> Any:
        if not (places and isinstance(kind, types.BaseNamedTuple)):
            return kind
        if kind.instance_class in places:
            return formulas[places[kind.instance_class]]
        return types.BaseTuple.from_types(list(map(new_type, kind)), kind.instance_class)

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        def new_value(kind: Any, value: Any) -> Any:
            if new_type(kind) == kind:
                return value
            if kind.instance_class in places:
                return builder.extract_value(values[1], places[kind.instance_class])
            members = [new_value(member, builder.extract_value(value, i)) for i, member in enumerate(kind)]
            return context.make_tuple(builder, new_type(kind), members)

        return new_value(whole, values[0])

    return new_type(whole)(whole, formulas), generate
