"""A numba type for one value in each of WIDTH replicates, with numpy's operators.

A `Lanes` value is a stack of LLVM vectors: one row, or a row for each type of the game. One row broadcasts
against many. A plain number broadcasts against any, and takes the lanes' precision. Because the vectors
are explicit, vector code does not depend on the optimiser's mood, and LLVM splits them to fit any processor.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from arrowtui.importing import IMPORT_LOCK

from .arrays import MOST_LANES

with IMPORT_LOCK:
    from llvmlite import binding, ir
    from numba import types
    from numba.core.typing.templates import AbstractTemplate, infer_global, signature
    from numba.extending import lower_builtin, models, register_model

# Two registers to a row. With one, a step waits on its own results; with more, they spill to memory.
WIDTH = MOST_LANES if binding.get_host_cpu_features().get("avx512f") else MOST_LANES // 2

Lanes: TypeAlias = Any
"""How a kernel's annotations name a `LanesType` value, which exists only in compiled code."""


class LanesType(types.Type):
    def __init__(self, dtype: Any, rows: int = 1) -> None:
        self.dtype = dtype
        self.rows = rows
        super().__init__(name=f"Lanes({dtype}, {rows})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        vector = ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH)
        super().__init__(manager, lanes, ir.ArrayType(vector, lanes.rows))


def common_type(*operands: Any) -> LanesType | None:
    """The type that the operands broadcast to, if they do."""
    lanes = [operand for operand in operands if isinstance(operand, LanesType)]
    numbers = [operand for operand in operands if isinstance(operand, types.Number | types.Boolean)]
    if not lanes or len(lanes) + len(numbers) < len(operands):
        return None
    rows = max(each.rows for each in lanes)
    if any(each.dtype != lanes[0].dtype or each.rows not in (1, rows) for each in lanes):
        return None
    return LanesType(lanes[0].dtype, rows)


def unpack(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> list[Any]:
    """The vectors of `value`, broadcast to the type `wanted`."""
    if isinstance(given, LanesType):
        return [builder.extract_value(value, row % given.rows) for row in range(wanted.rows)]
    number = context.cast(builder, value, given, wanted.dtype)
    blank = ir.Constant(ir.VectorType(number.type, WIDTH), ir.Undefined)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    everywhere = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    return [builder.shuffle_vector(first, blank, everywhere)] * wanted.rows


def pack(builder: Any, vectors: Sequence[Any]) -> Any:
    value = ir.Constant(ir.ArrayType(vectors[0].type, len(vectors)), ir.Undefined)
    for row, vector in enumerate(vectors):
        value = builder.insert_value(value, vector, row)
    return value


def _define(operation: Any, on_floats: str | None, on_integers: str | None, *, compares: bool = False) -> None:
    class Typing(AbstractTemplate):
        def generic(self, operands: Any, keywords: Any) -> Any:
            common = common_type(*operands)
            if common is None or not (on_floats if isinstance(common.dtype, types.Float) else on_integers):
                return None
            return signature(LanesType(types.boolean, common.rows) if compares else common, *operands)

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        common = common_type(*call.args)
        assert common is not None
        floats = isinstance(common.dtype, types.Float)
        instruction = _instruction(builder, str(on_floats if floats else on_integers), floats, compares)
        left, right = (unpack(context, builder, *each, common) for each in zip(values, call.args, strict=True))
        return pack(builder, list(map(instruction, left, right)))

    infer_global(operation)(Typing)
    for operand_types in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(operation, *operand_types)(lower)


def _instruction(builder: Any, name: str, floats: bool, compares: bool) -> Callable[[Any, Any], Any]:
    if compares:
        compare = builder.fcmp_ordered if floats else builder.icmp_unsigned
        return lambda left, right: compare(name, left, right)
    # Fused multiply-add is the only liberty taken with floating point.
    return lambda left, right: getattr(builder, name)(left, right, flags=("contract",) if floats else ())


for _names, _on_floats, _on_integers in (
    ("add iadd", "fadd", "add"),
    ("sub isub", "fsub", "sub"),
    ("mul imul", "fmul", "mul"),
    ("truediv itruediv", "fdiv", None),
    ("and_ iand", None, "and_"),
    ("or_ ior", None, "or_"),
    ("xor ixor", None, "xor"),
    ("lshift", None, "shl"),
    ("rshift", None, "lshr"),
):
    for _name in _names.split():
        _define(getattr(operator, _name), _on_floats, _on_integers)

for _name, _sign in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _define(getattr(operator, _name), _sign, _sign, compares=True)
