"""From a tree back to text that parses to the same value."""

from .tree import BY_TYPE, Node

_BINDING = {"compare": 1, "sum": 2, "*": 3, "/": 3, "**": 5}
_SIGNED, _TIGHTEST = 4, 6


def written(formula: Node, *, digits: int = 17) -> str:
    def operand(node: Node, least_binding: int) -> str:
        return text(node) if _binding(node) >= least_binding else f"({text(node)})"

    def text(node: Node) -> str:
        kind, operands = node.kind, node.operands
        if kind == "number":
            return repr(float(f"{node.value:.{digits}g}")).removesuffix(".0")
        if kind in BY_TYPE:
            return f"{kind}[{node.value}]"
        if not operands:
            return node.value or kind
        if kind == "sum" and len(operands) == 1:
            return node.value[0].strip("+") + operand(operands[0], _BINDING["**"])
        if kind in ("sum", "compare"):
            signs = node.value[-len(operands) + 1 :]
            first, *others = (operand(each, _BINDING[kind] + 1) for each in operands)
            return " ".join([first, *(f"{sign} {each}" for sign, each in zip(signs, others, strict=True))])
        if kind == "**":
            return f"{operand(operands[0], _TIGHTEST)} ** {operand(operands[1], _SIGNED)}"
        if kind in _BINDING:
            return f"{operand(operands[0], _BINDING[kind])} {kind} {operand(operands[1], _SIGNED)}"
        return f"{kind}({', '.join(map(text, operands))})"

    return text(formula)


def _binding(node: Node) -> int:
    is_signed = (node.kind == "sum" and len(node.operands) == 1) or (node.kind == "number" and node.value < 0)
    return _SIGNED if is_signed else _BINDING.get(node.kind, _TIGHTEST)
