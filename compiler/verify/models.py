"""Reading CIF's values from a model that z3 found."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from cifc.compiler.verify.data import Data
from cifc.compiler.verify.formulas import Formula, Scalar
from cifc.compiler.verify.sampling import random_value
from cifc.ir.types import BoolType, IntType, ListType, RealType, TupleType, Type
from cifc.ir.values import Value, fits

_LONGEST_LIST = 10_000


class ModelReader:
    """What z3 was not told about may be out of range. If `in_range`, it is replaced."""

    def __init__(self, data: Data, model: Callable[[Formula], Scalar], in_range: bool) -> None:
        self._data, self._model, self._in_range = data, model, in_range

    def value(self, formula: Formula, of: Type) -> Value:
        data = self._data
        match of:
            case BoolType():
                return self._model(formula)
            case IntType(low, high):
                return self._integer(formula, low, high)
            case RealType():
                return float(min(max(self._model(formula), -1e308), 1e308))
            case TupleType(fields):
                pairs = zip(data.fields(formula, of), fields, strict=True)
                return tuple([self.value(*pair) for pair in pairs])
            case ListType(element, low, high):
                size = self._integer(data.lists.size(formula), low, high)
                positions = range(min(size, max(low, _LONGEST_LIST)))
                return tuple([self.value(data.item(formula, i), element) for i in positions])
        code = int(self._model(formula))
        value = data.decoded(code, of)
        if value is None or (self._in_range and not fits(value, of)):
            return random_value(of, Random(code))
        return value

    def _integer(self, formula: Formula, low: int, high: int) -> int:
        value = int(self._model(formula))
        return min(max(value, low), high) if self._in_range else value
