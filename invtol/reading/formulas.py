"""Formulas: arithmetic, powers and a list of functions over named dimensions. Nothing else can be said in one."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import lru_cache, reduce

from invtol.errors import InputError, one_of, quoted, suggestion
from invtol.expressions.expression import Expression
from invtol.expressions.functions import Formula
from invtol.reading import units
from invtol.reading.numbers import tidy
from invtol.reading.quantities import Quantity
from invtol.runtime import caps

_ONE_ARGUMENT = ("sqrt", "exp", "log", "log10", "abs", "sin", "cos", "tan", "asin", "acos", "atan", "radians")
FUNCTIONS = (*_ONE_ARGUMENT, "atan2", "hypot", "min", "max", "nominal")
_ALSO = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|{_NAME}(?:\.{_NAME})*|`(?:[^`]|``)+`|\*\*|\S")
_UNIT_WORD = r"(°[CF]?|[%℃℉]|[^\W\d_²³]+)(?:[²³]|(?:\^|\*\*)-?[1-9])?(?![\w.]|\s*\()"
_FIRST_UNIT, _FURTHER_UNIT = re.compile(rf" *(?:(?<= )1/)?{_UNIT_WORD}"), re.compile(rf"[*·/]{_UNIT_WORD}")
_SIGNS = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "^": "**"}


class WrittenQuantity(str):
    """The name of a quantity that is written into a formula, such as `90 deg`. It is a constant without a name."""

    __slots__ = ()

    @property
    def quantity(self) -> Quantity:
        """Its number and its unit."""
        value, _, unit = self.partition(" ")
        return Quantity(float(value), unit)


class AtNominal(str):
    """A name inside `nominal()`. It is spelt `nominal(NAME)`, and stands for the name's value with nominal parts."""

    __slots__ = ()

    @property
    def name(self) -> str:
        """The name itself."""
        return self.removeprefix("nominal(").removesuffix(")")


def formula(text: str, numbers: Mapping[str, float] | None = None) -> Formula:
    """Takes a formula's text, and any names that stand for plain `numbers`. Returns it as a function of the others.

    A name that is not one word, or words joined by dots, goes in backticks.

    >>> import numpy as np
    >>> float(formula("hypot(a, `side b`) / 2")(np.array([3.0, 4.0])))
    2.5
    """
    caps.at_most(len(text), caps.FORMULA_CHARACTERS, "characters in a formula", "split it into several requirements")
    return _remembered(text) if len(text) < 1000 and not numbers else _Parser(text, numbers).parse()


def as_name(name: str) -> str:
    """A dimension's name as a formula writes it."""
    return name if re.fullmatch(r"[^\W\d]\w*", name) and name != "pi" else f"`{name.replace('`', '``')}`"


@lru_cache(maxsize=4096)
def _remembered(text: str) -> Formula:
    return _Parser(text).parse()


class _Parser:
    """Recursive descent. Sums and products are loops, so only brackets and powers count as nesting."""

    def __init__(self, text: str, numbers: Mapping[str, float] | None = None) -> None:
        self._text, self._numbers, self._end = text, numbers or {}, 0
        self._built, self._depth = Expression(), 0
        self._at_nominal = False
        self._token, self._place = "", 0
        self._take()

    def parse(self) -> Formula:
        output = self._sum()
        if self._token:
            raise self._unexpected("an operator such as + or *")
        return Formula(self._built, output)

    def _take(self) -> str:
        taken, match = self._token, _TOKEN.search(self._text, self._end)
        self._end = match.end() if match else len(self._text)
        self._token, self._place = (_SIGNS.get(match[0], match[0]), match.start() + 1) if match else ("", 0)
        return taken

    def _unexpected(self, wanted: str) -> InputError:
        if not self._token:
            return InputError(f"the formula ends too soon; add {wanted}")
        cure = "write decimals with a point" if self._token == "," else f"{wanted} belongs there"
        return InputError(f"{quoted(self._token)} at character {self._place} is not allowed; {cure}")

    def _sum(self) -> int:
        terms = [(1.0, self._product())]
        while self._token in ("+", "-"):
            terms.append((1.0 if self._take() == "+" else -1.0, self._product()))
        return self._built.sum(terms)

    def _product(self) -> int:
        node = self._signed()
        while self._token in ("*", "/"):
            divide, right = self._take() == "/", self._signed()
            node = self._built.product(node, self._built.power(right, -1) if divide else right)
        return node

    def _signed(self) -> int:
        self._depth += 1
        caps.at_most(self._depth - 1, caps.NESTING, "levels of brackets or powers", "simplify the formula")
        sign = 1.0
        while self._token in ("+", "-"):
            sign *= 1 if self._take() == "+" else -1
        if sign < 0 and (unit := self._unit_ahead()) and units.unit_of(tidy(unit)).zero:
            node, sign = self._number("-"), 1.0  # -40 °C is a temperature, and not the negative of 313.15 K
        else:
            node = self._atom()
        if self._token == "**":
            self._take()
            exponent, built = self._signed(), self._built
            if (constant := built.constant_of(exponent)) is not None:
                node = built.power(node, constant)
            else:
                node = built.call("exp", built.product(exponent, built.call("log", node)))
        self._depth -= 1
        return node if sign > 0 else self._built.scaled(sign, node)

    def _atom(self) -> int:
        token = self._token
        if token == "(":
            self._take()
            node = self._sum()
            self._close()
            return node
        if re.match(r"\.?[0-9]", token):
            return self._number()
        if len(token) > 2 and token[0] == "`":
            return self._named(self._take()[1:-1].replace("``", "`"))
        if not re.match(r"[^\W\d]", token):
            raise self._unexpected("a number, a name or a bracket")
        self._take()
        if self._token == "(":
            return self._call(token)
        return self._built.number(math.pi) if token == "pi" else self._named(token)

    def _named(self, name: str) -> int:
        if name in self._numbers:
            return self._built.number(self._numbers[name])
        return self._built.variable(AtNominal(f"nominal({name})") if self._at_nominal else name)

    def _number(self, sign: str = "") -> int:
        unit = self._unit_ahead()
        self._end += len(unit)
        digits = sign + self._take()
        if not unit:
            return self._built.number(float(digits))
        return self._built.variable(WrittenQuantity(f"{digits} {tidy(unit)}"))

    def _unit_ahead(self) -> str:
        """The unit after the present token, if that is a number. It ends at a space, or at a word that is no unit."""
        if not re.match(r"\.?[0-9]", self._token):
            return ""
        end, pattern = self._end, _FIRST_UNIT
        while (match := pattern.match(self._text, end)) and units.is_name(tidy(match[1])):
            if "/" in self._text[self._end : end]:
                raise InputError(
                    f"the unit {quoted(self._text[self._end : match.end()].strip())} could be read in two ways; "
                    "name the quantity under [constants], or put spaces round an operator that follows it"
                )
            end, pattern = match.end(), _FURTHER_UNIT
        return self._text[self._end : end]

    def _close(self) -> None:
        if self._token != ")":
            raise self._unexpected("a closing bracket")
        self._take()

    def _call(self, written: str) -> int:
        name = _ALSO.get(written.lower(), written.lower())
        if name not in FUNCTIONS:
            # sinh is no slip for sin.
            cure = one_of(FUNCTIONS) if hasattr(math, name) else suggestion(name, FUNCTIONS)
            raise InputError(f"{quoted(written)} is not a function that a formula may call; {cure}")
        arguments: list[int] = []
        outside, self._at_nominal = self._at_nominal, self._at_nominal or name == "nominal"
        while not arguments or self._token == ",":
            self._take()
            arguments.append(self._sum())
        self._close()
        self._at_nominal = outside
        least, most = (1, 1) if name in (*_ONE_ARGUMENT, "nominal") else (2, 2 if name == "atan2" else math.inf)
        if not least <= len(arguments) <= most:
            wanted = "one argument" if least == 1 else "two arguments" + " or more" * (most > 2)
            raise InputError(f"{name} takes {wanted}, not {len(arguments)}; check its commas")
        return _applied(self._built, name, arguments)


def _applied(built: Expression, name: str, arguments: list[int]) -> int:
    match name:
        case "nominal":
            return arguments[0]
        case "sqrt":
            return built.power(arguments[0], 0.5)
        case "log10":
            return built.scaled(1 / math.log(10), built.call("log", *arguments))
        case "radians":
            return built.scaled(math.pi / 180, arguments[0])
        case "hypot":
            return built.power(built.sum((1, built.power(each, 2)) for each in arguments), 0.5)
        case "min" | "max":
            sign = 1 if name == "max" else -1
            signed = [built.scaled(sign, each) for each in arguments]
            return built.scaled(sign, reduce(lambda one, other: built.call("max", one, other), signed))
    return built.call(name, *arguments)
