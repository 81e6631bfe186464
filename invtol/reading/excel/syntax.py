"""Parses a cell's formula into a tree, from openpyxl's tokens. Names and references are resolved on the way."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.formula.translate import Translator, TranslatorError

from invtol.errors import InputError
from invtol.reading.excel.references import Area, References
from invtol.reading.excel.values import BLANK, COMPARISONS, Array, Failed, Fault, Value, error, unfollowed
from invtol.reading.sheets.cells import Ref
from invtol.runtime import caps

_PRECEDENCE = dict.fromkeys(COMPARISONS, 1) | {"&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
_PREFIX = re.compile(r"^(@|_XLFN\.|_XLWS\.)+")
_END = Token("", "END")
_SIMPLIFY = "simplify the formula, and check that no name refers to itself"


class Call(NamedTuple):
    """A function and its arguments."""

    name: str
    arguments: list[Node]


class Chain(NamedTuple):
    """Operators that are applied from left to right. A long sum is one chain, and not a deep tree."""

    first: Node
    steps: list[tuple[str, Node]]


class Opaque(NamedTuple):
    """Something that is not followed and may use any cell, with the references that it does name."""

    fault: Fault
    arguments: list[Node]


Node = Value | Array | Area | Call | Chain | Opaque


class _Malformed(Exception):
    """The tokens are in an order that the parser does not know."""


def parse(formula: str, cell: Ref, references: References) -> Node:
    """Parses the formula in `cell`. What cannot be parsed becomes a node with the fault."""
    try:
        return _Parser(cell, references).formula(formula)
    except InputError as too_large:
        return Value(Fault("broken", str(too_large)))


def nodes(node: Node) -> Iterator[Node]:
    """Lists a tree's root and all that lies below it."""
    yield node
    if isinstance(node, Call | Opaque):
        for each in node.arguments:
            yield from nodes(each)
    elif isinstance(node, Chain):
        yield from nodes(node.first)
        for _, operand in node.steps:
            yield from nodes(operand)


class _Parser:
    def __init__(self, cell: Ref, references: References) -> None:
        self._cell, self._references = cell, references
        self._ahead: list[Any] = []
        self._depth = self._count = 0

    def formula(self, text: str, *, is_name: bool = False) -> Node:
        outer, depth, tokens = self._ahead, self._depth, []
        try:
            if is_name:  # a name's relative references are saved as they would be in A1
                text = Translator(text, "A1").translate_formula(self._cell.address)
            tokens = [each for each in Tokenizer(text).items if each.type != Token.WSPACE]
            self._count += len(tokens)
            caps.at_most(self._count, caps.FORMULA_TERMS, "terms in a formula", _SIMPLIFY)
            self._ahead = [_END, *reversed(tokens)]
            node = self._expression()
            self._take("END")
        except (_Malformed, TokenizerError, TranslatorError, IndexError):
            self._depth = depth + 1
            self._check_depth()
            named = [self._operand(each) for each in tokens if each.subtype == Token.RANGE]
            node = Opaque(unfollowed("syntax", "an unusual syntax"), named)
        self._ahead, self._depth = outer, depth
        return node

    def _check_depth(self) -> None:
        caps.at_most(self._depth, caps.NESTING, "levels of brackets or names", _SIMPLIFY)

    def _take(self, kind: str) -> Any:
        if self._ahead[-1].type != kind:
            raise _Malformed
        return self._ahead.pop()

    def _expression(self, above: int = 0) -> Node:
        self._depth += 1
        self._check_depth()
        first, steps = self._signed(), []
        while self._ahead[-1].type == Token.OP_IN and _PRECEDENCE.get(self._ahead[-1].value, 0) > above:
            sign = self._ahead.pop().value
            steps.append((sign, self._expression(_PRECEDENCE[sign])))
        self._depth -= 1
        return Chain(first, steps) if steps else first

    def _signed(self) -> Node:
        """In Excel a sign binds more tightly than a power: -2^2 is 4."""
        steps: list[tuple[str, Node]] = []
        while self._ahead[-1].type == Token.OP_PRE:
            if self._ahead.pop().value == "-":
                steps.append(("*", Value(-1.0)))
        node = self._atom()
        while self._ahead[-1].type == Token.OP_POST:
            self._ahead.pop()
            steps.append(("/", Value(100.0)))
        return Chain(node, steps) if steps else node

    def _atom(self) -> Node:
        token = self._ahead.pop()
        if token.type == Token.OPERAND:
            return self._operand(token)
        if token.subtype != Token.OPEN:
            raise _Malformed
        if token.type == Token.ARRAY:
            return self._array()
        if token.type == Token.PAREN:
            node = self._expression()
            self._take(Token.PAREN)
            return node
        name, arguments = _PREFIX.sub("", token.value[:-1].upper()), self._arguments()
        self._take(Token.FUNC)
        if name in ("OFFSET", "INDIRECT", "TABLE", "ANCHORARRAY") or ":" in name:
            return Opaque(unfollowed(name), arguments)
        return Call(name, arguments)

    def _arguments(self) -> list[Node]:
        if self._ahead[-1].subtype == Token.CLOSE:
            return []
        arguments = []
        while True:
            omitted = self._ahead[-1].subtype in (Token.ARG, Token.CLOSE)
            arguments.append(BLANK if omitted else self._expression())
            if self._ahead[-1].subtype != Token.ARG:
                return arguments
            self._ahead.pop()

    def _array(self) -> Node:
        """Parses constants in braces, such as {1;-1;-1}."""
        rows: list[list[Value]] = [[]]
        while (token := self._ahead.pop()).type != Token.ARRAY:
            if token.subtype == Token.ROW:
                rows.append([])
            elif token.type == Token.OP_PRE and self._ahead[-1].subtype == Token.NUMBER:
                rows[-1].append(_number(token.value + self._ahead.pop().value))
            elif token.type == Token.OPERAND and isinstance(value := self._operand(token), Value):
                rows[-1].append(value)
            elif token.subtype != Token.ARG:
                raise _Malformed
        if not rows[0] or len(set(map(len, rows))) > 1:
            raise _Malformed
        return Array.of([value for row in rows for value in row], range(len(rows)), range(len(rows[0])))

    def _operand(self, token: Any) -> Node:
        text = token.value
        if token.subtype == Token.TEXT:
            return Value(text[1:-1].replace('""', '"'))
        if token.subtype == Token.NUMBER and not text[0].isalpha():  # to Python, a name such as inf is a number
            return _number(text)
        if text.upper() in ("TRUE", "FALSE"):
            return Value(text.upper() == "TRUE")
        if token.subtype == Token.ERROR:
            return Value(error(text))
        try:
            found = self._references.resolve(text, self._cell)
        except Failed as failed:
            return Opaque(failed.fault, []) if failed.fault.is_unfollowed else Value(failed.fault)
        return found if isinstance(found, Area) else self.formula(found.formula, is_name=True)


def _number(text: str) -> Value:
    try:
        return Value(float(text) if math.isfinite(float(text)) else error("#NUM!"))
    except ValueError:
        raise _Malformed from None
