"""The operations that z3 has no theory for: real arithmetic, sets, strings, functions and the like.

Each is an unknown function, with another that says when it fails. z3 is told that a result is of
its type. When a counterexample rests on a wrong guess at such a function, `lemmas` gives the true
values for the arguments that z3 used, and z3 tries again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cifc.compiler.engines.reference.states import TooManyCases
from cifc.compiler.verify.data import Data, kind_of
from cifc.compiler.verify.formulas import Formula, Formulas
from cifc.compiler.verify.models import ModelReader
from cifc.ir.operations import Operation
from cifc.ir.types import Type, has_equality
from cifc.ir.values import Failure, Value, fits

_Signature = tuple[tuple[Type, ...], Type]


class Result(NamedTuple):
    """An evaluation. `value` means nothing where `fails` holds."""

    value: Formula
    fails: Formula


class Meaning(NamedTuple):
    """Operations with one `name` are the same wherever their types are of the same kinds."""

    name: str
    run: Operation
    total: bool


class _Symbol(NamedTuple):
    """`signatures` are those of its uses. A call's hold for the function that it calls only."""

    value: str
    fails: str | None
    meaning: Meaning
    signatures: dict[Formula | None, dict[_Signature, None]]

    def signatures_for(self, args: Sequence[Formula]) -> dict[_Signature, None]:
        return self.signatures.setdefault(args[0] if self.meaning.name == "call" else None, {})


class Uninterpreted:
    def __init__(self, formulas: Formulas, data: Data) -> None:
        self._f, self._data = formulas, data
        self._by_operation: dict[tuple[str, ...], _Symbol] = {}
        self._by_name: dict[str, _Symbol] = {}

    def apply(
        self, meaning: Meaning, args: Sequence[Formula], parameters: Sequence[Type], of: Type
    ) -> Result:
        key = meaning.name, *map(kind_of, parameters), kind_of(of)
        if key not in self._by_operation:
            sorts = [arg.sort for arg in args]
            value = self._f.function(sorts, self._data.sort(of))
            fails = None if meaning.total else self._f.function(sorts, "Bool")
            symbol = self._by_operation[key] = _Symbol(value, fails, meaning, {})
            self._by_name[value] = self._by_name[fails or value] = symbol
        symbol = self._by_operation[key]
        symbol.signatures_for(args)[tuple(parameters), of] = None
        return self._result(symbol, args, of)

    def _result(self, symbol: _Symbol, args: Sequence[Formula], of: Type) -> Result:
        f = self._f
        fails = f.make(symbol.fails, "Bool", *args) if symbol.fails else f.false
        return Result(f.make(symbol.value, self._data.sort(of), *args), fails)

    def facts(self, formula: Formula) -> Iterator[Formula]:
        """Arguments of their types give a result of its type."""
        f, data, args = self._f, self._data, formula.args
        symbol = self._by_name.get(formula.op)
        if not symbol or symbol.value != formula.op:
            return
        for parameters, of in symbol.signatures_for(args):
            if (typed := data.fits(formula, of)) is not f.true:
                succeeds = f.no(self._result(symbol, args, of).fails)
                yield f.implies(f.both(succeeds, *map(data.fits, args, parameters)), typed)

    def lemmas(self, formula: Formula, reader: ModelReader) -> Iterator[Formula]:
        """What the operation really gives for the arguments that it has in z3's model."""
        symbol = self._by_name.get(formula.op)
        if not symbol:
            return
        for parameters, of in symbol.signatures_for(formula.args):
            pairs = zip(formula.args, parameters, strict=True)
            values = [reader.value(*pair) for pair in pairs]
            if has_equality(of) and all(map(fits, values, parameters)):
                yield self._lemma(symbol, values, (parameters, of))
                return

    def _lemma(self, symbol: _Symbol, values: list[Value], signature: _Signature) -> Formula:
        f, data, (parameters, of) = self._f, self._data, signature
        result = self._result(symbol, list(map(data.constant, values, parameters)), of)
        try:
            value = symbol.meaning.run(*values)
        except TooManyCases:
            return f.true
        except Failure:  # a function may only be external, or too deep for cifc
            return result.fails if symbol.fails and all(map(has_equality, parameters)) else f.true
        return f.both(f.no(result.fails), f.equal(result.value, data.constant(value, of)))
