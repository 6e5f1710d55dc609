"""From the text of a formula to its tree, or to an error with a mark under the mistake.

The standard library's `ast` gives the structure. It is shown a stand-in for the text, in which every name is a
placeholder, so a constant may be called `lambda` and a type may have a space in its name.
"""

import ast
import functools
import itertools
import math
import re
import threading
from typing import NamedTuple, NoReturn

from rich.cells import cell_len

from arrowtui import limits
from arrowtui.errors import InputError, excerpt
from arrowtui.words import suggestion

from .tree import BY_TYPE, FUNCTIONS, Node

NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
       | (?P<name>{NAME.pattern})(?:\s*\[(?P<index>\s*"[^"]*"\s*|\s*'[^']*'\s*|[^\[\]]*)\])?
       | (?P<sign>\*\*|[<>=]=|[-+*/^<>(),−–×·≤≥])
       | (?P<space>\s+)
       | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_SIGNS = {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="}
_HINTS = {"=": "to compare, write ==", "!": "for 'not equal', write 1 - (a == b)", ".": "a name has no parts"}
_WORD_HINTS = {
    "if": "for 'a if n < 5 else b', write a * (n < 5) + b * (n >= 5)",
    "and": "multiply the comparisons, as in (n > 5) * (n < 9)",
    "or": "take the larger comparison, as in max(n < 5, n > 9)",
    "not": "subtract the comparison from 1, as in 1 - (n < 5)",
}
_OPERATORS = {ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_TERM_SIGNS = {ast.Add: "+", ast.UAdd: "+", ast.Sub: "-", ast.USub: "-"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "=="}
_SHOWN_WIDTH = 70
_parsing = threading.Lock()  # before Python 3.11.8, two threads in `ast.parse` can make it raise


class Scope(NamedTuple):
    """What a formula may name."""

    types: tuple[str, ...]
    constants: tuple[str, ...]
    group_size: int | None = None
    """Only for a payoff in groups."""


def marked(text: str, place: int) -> str:
    """Two indented lines: the part of the formula around the place, and a mark under it."""
    text = re.sub(r"\s", " ", text)
    text = "".join(sign if sign.isprintable() else "?" for sign in text[: limits.FORMULA_LENGTH + _SHOWN_WIDTH])
    start = max(0, min(place - _SHOWN_WIDTH // 2, len(text) - _SHOWN_WIDTH))
    opening, ending = "..." * (start > 0), "..." * (start + _SHOWN_WIDTH < len(text))
    shown = opening + text[start : start + _SHOWN_WIDTH] + ending
    return f"\n    {shown}\n    {' ' * cell_len(opening + text[start:place])}^"


@functools.lru_cache(maxsize=256)
def parse(text: str, scope: Scope) -> Node:
    return _Parser(text, scope).tree()


class _Parser:
    def __init__(self, text: str, scope: Scope) -> None:
        self._text, self._scope = text, scope
        if len(text) > limits.FORMULA_LENGTH:
            fault = f"a formula has at most {limits.FORMULA_LENGTH:,} characters, and this has {len(text):,}"
            self._refuse(f"{fault}; shorten it with constants.", limits.FORMULA_LENGTH)
        self._tokens = [token for token in _TOKEN.finditer(text) if not token["space"]]
        self._check_tokens()
        # Every token takes three columns of the stand-in, so a column tells its token.
        self._stand_in = "".join(_SIGNS.get(token[0], token["sign"] or "v").ljust(3) for token in self._tokens)

    def _refuse(self, fault: str, place: int) -> NoReturn:
        raise InputError(fault + marked(self._text, place))

    def _check_tokens(self) -> None:
        opened: list[int] = []
        for token in self._tokens:
            if sign := token["other"]:
                hint = _HINTS.get(sign, "brackets are round, but for x[i] and p[i]" if sign in "[]{}" else "remove it")
                self._refuse(f"{excerpt(sign)} cannot stand here; {hint}.", token.start())
            if token[0] in _WORD_HINTS and token[0] not in self._scope.constants:
                self._refuse(f"a formula has no '{token[0]}'; {_WORD_HINTS[token[0]]}.", token.start())
            if token[0] == "(":
                opened.append(token.start())
            elif token[0] == ")" and not opened:
                self._refuse("this bracket closes nothing; remove it.", token.start())
            elif token[0] == ")":
                opened.pop()
            if len(opened) > limits.FORMULA_DEPTH:
                self._refuse_depth(token.start())
        if opened:
            self._refuse("this bracket is never closed; close it.", opened[-1])
        for before, token in itertools.pairwise(self._tokens):
            ends_value, begins_value = before[0] == ")" or not before["sign"], token[0] == "(" or not token["sign"]
            is_call = before["name"] == before[0] and token[0] == "("
            if ends_value and begins_value and not is_call:
                self._refuse("a sign is missing here; a product is written a * b.", token.start())

    def _refuse_depth(self, place: int) -> NoReturn:
        self._refuse(f"a formula is nested at most {limits.FORMULA_DEPTH} deep; write it more simply.", place)

    def _place(self, column: int) -> int:
        return self._tokens[column // 3].start() if column // 3 < len(self._tokens) else len(self._text)

    def tree(self) -> Node:
        try:
            with _parsing:
                body = ast.parse(self._stand_in, mode="eval").body
        except SyntaxError as error:
            column = error.offset - 1 if error.offset else len(self._stand_in)
            self._refuse("a number or a name is missing here; add one.", self._place(column))
        except (RecursionError, MemoryError):  # how Python's parser reports a long run of signs
            self._refuse_depth(0)
        return self._node(body, 1)

    def _node(self, found: ast.expr, depth: int) -> Node:
        place = self._place(found.col_offset)
        if depth > limits.FORMULA_DEPTH:
            self._refuse_depth(place)

        def branch(kind: str, value: object, *operands: ast.expr) -> Node:
            return Node(kind, value, tuple(self._node(each, depth + 1) for each in operands), place)

        match found:
            case ast.Name():
                return self._leaf(self._tokens[found.col_offset // 3])
            case ast.UnaryOp(op, operand):
                return branch("sum", (_TERM_SIGNS[type(op)],), operand)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return branch(_OPERATORS[type(op)], None, left, right)
            case ast.BinOp():
                signs, terms = zip(*_terms(found), strict=True)
                return branch("sum", signs, *terms)
            case ast.Compare(left, ops, others):
                return branch("compare", tuple(_COMPARISONS[type(op)] for op in ops), left, *others)
            case ast.Call(ast.Name(), arguments, []):
                return branch(self._function(self._tokens[found.col_offset // 3], len(arguments)), None, *arguments)
            case ast.Tuple([first, *_]):
                fault = "a comma parts only the arguments of min and max; a decimal needs a point."
                self._refuse(fault, self._text.index(",", self._place((first.end_col_offset or 1) - 1)))
        self._refuse("a number or a name is missing here; add one.", place)

    def _function(self, token: re.Match[str], arguments: int) -> str:
        name = token[0]
        if name not in FUNCTIONS:
            is_value = name in (*self._scope.constants, "n", "d")
            hint = f"; a product is written {name} * (...)." if is_value else suggestion(name, FUNCTIONS)
            self._refuse(f"{excerpt(name)} is no function{hint or f'; use {_listed(FUNCTIONS)}.'}", token.start())
        if (arguments < 2) if name in ("min", "max") else (arguments != 1):
            wanted = "two or more arguments" if name in ("min", "max") else "one argument"
            self._refuse(f"{name} takes {wanted}, not {arguments}.", token.start())
        return name

    def _leaf(self, token: re.Match[str]) -> Node:
        name, place, scope = token["name"], token.start(), self._scope
        if token["number"]:
            if not math.isfinite(value := float(token[0])):
                self._refuse("this number is too large; keep it below 1e308.", place)
            return Node("number", value, place=place)
        self._check_name(name, place)
        if (name in BY_TYPE) != (token["index"] is not None):
            self._refuse(
                f"{name} needs a type, as in {name}[0]." if name in BY_TYPE else f"{name} takes no type.", place
            )
        if name in BY_TYPE:
            return Node(name, self._type(token["index"].strip(), token.start("index")), place=place)
        if name == "d":
            return Node("number", float(scope.group_size or 0), place=place)
        return Node("n", place=place) if name == "n" else Node("constant", name, place=place)

    def _check_name(self, name: str, place: int) -> None:
        in_groups = self._scope.group_size is not None
        known = (*(("k", "d") if in_groups else ("x", "p", "n")), *self._scope.constants)
        if name in known:
            return
        if name in FUNCTIONS:
            self._refuse(f"{name} is a function; write {name}(...).", place)
        if name in ("k", "d"):
            self._refuse(f"{name} is only for a payoff in groups; give group_size, or use another name.", place)
        if name in ("x", "p", "n"):
            self._refuse(f"a payoff in groups cannot read {name}; use k[i], d and constants.", place)
        hint = suggestion(name, known) or f"; give it a value, as in constants = {{{name[:40]} = 1}}."
        self._refuse(f"{excerpt(name)} is not known{hint}", place)

    def _type(self, index: str, place: int) -> int:
        types, numbers = self._scope.types, [str(kind) for kind in range(len(self._scope.types))]
        if index in numbers and index in types and types.index(index) != int(index):
            self._refuse(f"{index} is both a type's number and another's name; put a name in quotes.", place)
        if index in numbers:
            return int(index)
        name = index[1:-1] if len(index) > 1 and index[0] == index[-1] in "\"'" else index
        if name not in types:
            hint = "" if name.isdecimal() else suggestion(name, types)
            hint = hint or f"; use 0 to {len(types) - 1}, or a name such as {excerpt(types[0])}."
            self._refuse(f"there is no type {excerpt(name)}{hint}", place)
        return types.index(name)


def _terms(found: ast.expr) -> list[tuple[str, ast.expr]]:
    """Those of a + b - c, which Python nests to the left."""
    terms = []
    while isinstance(found, ast.BinOp) and type(found.op) in _TERM_SIGNS:
        terms.append((_TERM_SIGNS[type(found.op)], found.right))
        found = found.left
    return [("+", found), *reversed(terms)]


def _listed(words: tuple[str, ...]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}"
