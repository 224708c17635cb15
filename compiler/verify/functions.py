"""What is known about the model's own functions, which z3 does not look into."""

from __future__ import annotations

from collections.abc import Mapping

from cifc.ir import walk
from cifc.ir.exprs import Expr, Ref
from cifc.ir.model import Assign, Constant, Function, FunctionVariable, Return
from cifc.ir.node import Node, fields
from cifc.ir.source import Span
from cifc.ir.types import EnumType, TupleType


def fingerprint(function: Expr, declared: Mapping[str, Constant | Function]) -> str:
    """Equal for two functions only if they, and all that they use, are written alike."""
    used = dict.fromkeys([function.name] if isinstance(function, Ref) else [])
    for name in (pending := list(used)):
        more = {node.name: None for node in walk.nodes(declared[name]) if isinstance(node, Ref)}
        pending += [other for other in more if other not in used]
        used |= more
    return repr(_meaning((function, *[declared[name] for name in used])))


def is_identity(function: Constant | Function | None) -> bool:
    """Whether it is `result := given; return result;`, which only checks the range of a value."""
    match function:
        case Function(
            parameters=(FunctionVariable(given),),
            variables=(FunctionVariable(result, None),),
            body=(Assign(target, value), Return(returned)),
        ):
            return (
                value == given and target == result == returned and result.type == function.result
            )
    return False


def _meaning(item: object) -> object:
    """Without spans, and without the names in a type, which make no difference to its values."""
    match item:
        case Span():
            return None
        case TupleType(parts):
            return "TupleType", _meaning(parts)
        case EnumType(_, literals):
            return "EnumType", literals
        case Node():
            return type(item).__name__, _meaning(tuple(fields(item).values()))
        case tuple():
            return [_meaning(part) for part in item]
    return item
