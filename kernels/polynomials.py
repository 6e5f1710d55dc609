"""The mean payoffs of a game in groups, which are polynomials in the frequencies.

The loops stand in a function of their own that is marked as pure, so that LLVM merges its calls at one state.
"""

from typing import Any, NamedTuple

from arrowtui.importing import IMPORT_LOCK

from .arrays import Floats, Integers
from .lane_type import LanesType, pack, unpack
from .lanes import rows_of

with IMPORT_LOCK:
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils

_INDEX = ir.IntType(64)


class Polynomial(NamedTuple):
    """The sum over its terms of a coefficient times, for each type, `power` factors p (p - fall) (p - 2 fall) ..."""

    powers: Integers  # (terms, types)
    coefficients: Floats  # (terms, types): each row of the result has its own
    fall: float
    degree: int


def emit_polynomial(context: Any, builder: Any, polynomial: Any, kind: Any, p: list[Any], row: LanesType) -> list[Any]:
    powers, coefficients, fall, degree = cgutils.unpack_tuple(builder, polynomial)
    powers, coefficients = (
        context.make_array(kind[i])(context, builder, a) for i, a in enumerate((powers, coefficients))
    )
    terms = builder.extract_value(powers.shape, 0)
    arguments = [pack(builder, p), *unpack(context, builder, fall, kind[2], row), degree, terms]
    arguments += [powers.data, coefficients.data]
    signature = ir.FunctionType(arguments[0].type, [each.type for each in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"polynomial_{len(p)}_{row.dtype}")
    if function.is_declaration:
        function.linkage = "linkonce_odr"
        for attribute in ("readnone", "nounwind", "noinline"):
            function.attributes.add(attribute)
        _define(context, function, row)
    return rows_of(builder, builder.call(function, arguments))


def _define(context: Any, function: Any, row: LanesType) -> None:
    builder = ir.IRBuilder(function.append_basic_block())
    frequencies, fall, degree, terms, powers, coefficients = function.args
    p, vector = rows_of(builder, frequencies), frequencies.type.element
    types_count, length = _INDEX(len(p)), builder.add(degree, _INDEX(1))
    sums = [cgutils.alloca_once_value(builder, ir.Constant(vector, None)) for _ in p]
    tables = [builder.alloca(vector, length) for _ in p]  # of each type's products, by their number of factors

    def spread(number: Any, kind: Any) -> Any:
        return unpack(context, builder, number, kind, row)[0]

    for table in tables:
        builder.store(spread(_INDEX(1), types.int64), table)
    with cgutils.for_range(builder, degree) as loop:
        fallen = builder.fmul(spread(loop.index, types.int64), fall)
        for table, frequency in zip(tables, p, strict=True):
            place = builder.gep(table, [loop.index])
            product = builder.fmul(builder.load(place), builder.fsub(frequency, fallen))
            builder.store(product, builder.gep(place, [_INDEX(1)]))

    with cgutils.for_range(builder, terms) as loop:
        places = [builder.add(builder.mul(loop.index, types_count), _INDEX(kind)) for kind in range(len(p))]
        weight = None
        for table, place in zip(tables, places, strict=True):
            factor = builder.load(builder.gep(table, [builder.load(builder.gep(powers, [place]))]))
            weight = factor if weight is None else builder.fmul(weight, factor)
        for total, place in zip(sums, places, strict=True):
            coefficient = spread(builder.load(builder.gep(coefficients, [place])), types.float64)
            term = builder.fmul(coefficient, weight, flags=("contract",))
            builder.store(builder.fadd(builder.load(total), term, flags=("contract",)), total)
    builder.ret(pack(builder, [builder.load(total) for total in sums]))
