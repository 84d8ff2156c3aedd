"""Row selections such as ``0.1 < Z_B <= 0.9 and MASK == 0``. They are parsed and never executed.

A condition sees each column in its own type: 64-bit integers exactly, and single precision as it is stored.
A missing value costs a row only where it decides the result, so ``a > 1 or b > 1`` needs just one of them.
"""

import ast
import keyword
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...errors import InputError
from ..formats.columns import MissingColumnError, key, named
from ..formats.table_file import Chunk, Request, is_missing, subscript
from . import exact_arithmetic as exact

_Term: TypeAlias = Callable[[Chunk], Any]
_Find: TypeAlias = Callable[[str], str] | None
_MAX_LENGTH = 1000
_UNPARSED = SyntaxError, ValueError, OverflowError, RecursionError
_COMPARISONS = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_COMPARISONS |= {ast.Eq: operator.eq, ast.NotEq: operator.ne}
_JOINS = dict.fromkeys((ast.And, ast.BitAnd), lambda *truths: reduce(np.minimum, truths))
_JOINS |= dict.fromkeys((ast.Or, ast.BitOr), lambda *truths: reduce(np.maximum, truths))
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: partial(exact.exactly, np.add),
    ast.Sub: partial(exact.exactly, np.subtract),
    ast.Mult: partial(exact.exactly, np.multiply),
    ast.Mod: partial(exact.exactly, np.mod),
    ast.FloorDiv: partial(exact.exactly, np.floor_divide),
    ast.Div: partial(exact.roughly, np.divide),
    ast.Pow: exact.power,
    ast.BitAnd: partial(exact.bitwise, np.bitwise_and),
    ast.BitOr: partial(exact.bitwise, np.bitwise_or),
    ast.LShift: lambda a, b: exact.exactly(np.multiply, a, exact.power(2, b)),
    ast.RShift: lambda a, b: exact.exactly(np.floor_divide, a, exact.power(2, b)),
}
_NAMES = ("abs", "sqrt", "exp", "log", "log10", "hypot", "sin", "cos", "arctan2", "radians", "degrees")
_FUNCTIONS: dict[str, np.ufunc] = {name: getattr(np, name) for name in _NAMES}
_TOKENS = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`]*`|[<>!=]?=|<>|[−–]|&&|\|\||(?<![\w.])[^\W\d][\w.]*(?:\[\d+(?:, ?\d+)*\])*"""
)
_SPELLINGS = {"=": "==", "<>": "!=", "−": "-", "–": "-", "&&": " and ", "||": " or "} | {
    spelling: word
    for word in ("and", "or", "not", "True", "False")
    for spelling in (word.lower(), word.upper(), word.title())
}


class Expression(NamedTuple):
    """A parsed condition or formula: its text, the columns it needs, and its function of a chunk of rows."""

    text: str
    requests: list[Request]
    apply: _Term


def parse_selection(text: str, names: Sequence[str], find: _Find = None) -> Expression:
    """Parse a condition on the columns ``names``, which ``find`` looks up. Odd names go in backticks.

    It gives 1 where it is true, −1 where it is false, and 0 where a missing value leaves it open. So "and" is
    the least of its terms, "or" the greatest, and "not" a change of sign.

    >>> cut = parse_selection("1 < z <= 2", ["Z"])
    >>> cut.apply({cut.requests[0]: np.array([1.0, 2.0, np.nan])}).tolist()
    [-1, 1, 0]
    """
    parser = _Parser(names, find)
    try:
        term = parser.condition(parser.parse(text))
        if not parser.requests:
            raise InputError("it names no column")
    except MissingColumnError:
        raise
    except InputError as error:
        raise InputError(f"cannot select on {text[:80]!r}: {error}") from None
    except _UNPARSED:
        example = "write a condition such as 'z > 0.2 and z < 1'"
        raise InputError(f"cannot select on {text[:80]!r}: {example}") from None
    return Expression(text, parser.requests, np.errstate(all="ignore")(term))


def parse_formula(text: str, names: Sequence[str], find: _Find = None) -> Expression | None:
    """Parse arithmetic on the columns ``names``, as in a condition. It is None for a column's name.

    >>> twice = parse_formula("2 * z", ["Z"])
    >>> twice.apply({twice.requests[0]: np.array([1.0, np.nan])}).tolist(), parse_formula("g-r", ["g-r"])
    ([2.0, nan], None)
    """
    if subscript(text, names)[0].lower() in map(str.lower, names):
        return None
    parser = _Parser(names, find)
    try:
        if not isinstance(node := parser.parse(text), ast.BinOp | ast.UnaryOp | ast.Call):
            return None
        # "e-1" may be a loose spelling of the column e_1, unless there is a column e.
        if key(text) in parser.keys and key(re.split(r"\W+", text.strip("- "))[0]) not in parser.keys:
            return None
        term = parser.value(node)
    except InputError:  # which is a ValueError too
        raise
    except _UNPARSED:
        return None

    @np.errstate(all="ignore")
    def values(chunk: Chunk) -> Any:
        return np.where(_any_missing(chunk, parser.requests), np.nan, term(chunk)).astype(float)

    return Expression(text, parser.requests, values) if parser.requests else None


def inputs(text: str, names: Sequence[str]) -> list[str]:
    """The columns that some arithmetic uses, or else the one that ``text`` names."""
    formula = parse_formula(text, names)
    return [subscript(ask.name, names)[0] for ask in (formula.requests if formula else [Request(text)])]


def quoted(name: str, names: Sequence[str] = ()) -> str:
    """A column's name as a condition spells it, or arithmetic on the columns ``names`` in brackets."""
    if names and parse_formula(name, names):
        return f"({name})"
    return name if re.fullmatch(r"[^\W\d][\w.]*(\[[\d,]+\])?", name) else f"`{name}`"


def _any_missing(chunk: Chunk, requests: Sequence[Request]) -> Any:
    return reduce(operator.or_, (is_missing(chunk[request]) for request in requests), np.False_)


def _of(function: Callable[..., Any], terms: Iterable[_Term]) -> _Term:
    """A function of the values of these terms."""
    terms = list(terms)
    return lambda chunk: function(*(term(chunk) for term in terms))


class _Parser:
    """Builds a function of a chunk from the few kinds of syntax that a selection may use."""

    def __init__(self, names: Sequence[str], find: _Find) -> None:
        self.keys = {key(name) for name in names}
        self.find = find or partial(named, names)
        self.requests: list[Request] = []
        self.quoted: dict[str, str] = {}

    def parse(self, text: str) -> ast.expr:
        if len(text) > _MAX_LENGTH:
            raise InputError(f"it is longer than {_MAX_LENGTH} characters")
        return ast.parse(_TOKENS.sub(self.respell, text).strip(), mode="eval").body

    def respell(self, token: re.Match[str]) -> str:
        """Python's spelling of a token. A name that Python would not take gets an alias."""
        word = token[0]
        if word in _SPELLINGS and not (word.istitle() and key(word) in self.keys):
            return _SPELLINGS[word]
        odd = word[0] not in "'\"" and (keyword.iskeyword(word) or not word.isidentifier())
        if not (word[0] == "`" or word[-1] == "]" or (odd and key(word.partition("[")[0]) in self.keys)):
            return word
        alias = f"_quoted_{len(self.quoted)}"
        self.quoted[alias] = word.strip("`")
        return alias

    def _written(self, node: ast.expr) -> str:
        """A part of the condition, with its columns' own names."""
        return _TOKENS.sub(lambda token: self.quoted.get(token[0], token[0]), ast.unparse(node))

    def condition(self, node: ast.expr) -> _Term:
        compares = ast.Compare in map(type, ast.walk(node))
        match node:
            case ast.BoolOp(op, values):
                return _of(_JOINS[type(op)], map(self.condition, values))
            case ast.BinOp(left, op, right) if type(op) in _JOINS and compares:
                return _of(_JOINS[type(op)], map(self.condition, (left, right)))
            case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
                return _of(np.negative, [self.condition(operand)])
            case ast.Compare(left, ops, others):
                # Python reads "a > 1 & b < 2" as "a > (1 & b) < 2", which nobody means.
                if any(isinstance(getattr(side, "op", None), ast.BitAnd | ast.BitOr) for side in others[:-1]):
                    raise InputError("join conditions with 'and' or 'or'")
                return _of(_JOINS[ast.And], map(self._compare, [left, *others], ops, others))
        raise InputError(f"{self._written(node)} is not a comparison; add one, such as == 0 or == True")

    def _compare(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> _Term:
        if type(op) not in _COMPARISONS:
            raise InputError("compare with <, <=, ==, !=, >= or >")
        words = [s.value for s in (left, right) if isinstance(s, ast.Constant) and isinstance(s.value, str)]
        before = len(self.requests)
        first, second = self.value(left, bool(words)), self.value(right, bool(words))
        needed = [] if "" in words else self.requests[before:]

        def test(chunk: Chunk) -> Any:
            holds = exact.compare(_COMPARISONS[type(op)], first(chunk), second(chunk))
            return (2 * holds.astype("i1") - 1) * ~_any_missing(chunk, needed)

        return test

    def value(self, node: ast.expr, text: bool = False) -> _Term:
        match node:
            case ast.Name(name):
                request = Request(self.find(self.quoted.get(name, name)), "text" if text else "exact")
                self.requests.append(request)
                return lambda chunk: np.ma.getdata(chunk[request])
            case ast.Constant(str(word)) if text:
                return lambda chunk: word
            case _ if text:
                raise InputError("text can only be compared with a column")
            case ast.Constant(int(number) | float(number)):
                constant = int(number) if abs(number) < 2**127 and number == int(number) else float(number)
                return lambda chunk: constant
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                factor = -1 if isinstance(sign, ast.USub) else 1
                return _of(partial(_ARITHMETIC[ast.Mult], factor), [self.value(operand)])
            case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
                return _of(_ARITHMETIC[type(op)], map(self.value, (left, right)))
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                if len(arguments) == _FUNCTIONS[name].nin:
                    evaluate = exact.exactly if name == "abs" else exact.roughly
                    return _of(partial(evaluate, _FUNCTIONS[name]), map(self.value, arguments))
        raise InputError(
            f"{self._written(node)} is not a column, a number, + - * / ** or {', '.join(_FUNCTIONS)}"
        )
