"""pydantic schemas for the IR classes, made from their annotations.

A node is an object whose `node` names its class. A span and a type are references into the tables
of the file. Nodes are validated and serialized one at a time, since pydantic limits the depth of
nesting to less than a model may have.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic_core import CoreSchema, SchemaSerializer, SchemaValidator
from pydantic_core import core_schema as cs

from cifc.ir.node import Node
from cifc.ir.source import Span
from cifc.ir.types import Type

_Classes = tuple[type[Node], ...]
_Child = Callable[[_Classes], CoreSchema]

_SCALARS: dict[object, CoreSchema] = {
    bool: cs.bool_schema(strict=True),
    int: cs.int_schema(strict=True),
    float: cs.float_schema(strict=True, allow_inf_nan=False),
    str: cs.str_schema(strict=True),
    NoneType: cs.none_schema(),
}
_INDEX = cs.int_schema(strict=True, ge=0)
_SPAN = cs.tuple_schema([_INDEX] * 3)


def _object(
    fields: dict[str, CoreSchema], optional: Sequence[str] = (), ref: str | None = None
) -> CoreSchema:
    members = {
        name: cs.typed_dict_field(of, required=name not in optional) for name, of in fields.items()
    }
    return cs.typed_dict_schema(members, extra_behavior="forbid", ref=ref)


@cache
def _hints(cls: Any) -> dict[str, Any]:
    hints = get_type_hints(cls)
    names: tuple[str, ...] = cls.__match_args__
    return {name: hints[name] for name in names}


def _field(hint: Any, child: _Child, span: CoreSchema) -> CoreSchema:
    origin, args = get_origin(hint), get_args(hint)
    if origin is Literal:
        return cs.literal_schema(list(args))
    if origin is tuple:
        items = [_field(arg, child, span) for arg in args if arg is not Ellipsis]
        return cs.tuple_schema(items, variadic_item_index=0 if Ellipsis in args else None)
    members = args if origin in (Union, UnionType) else (hint,)
    classes = tuple(m for m in members if isinstance(m, type) and issubclass(m, Node))
    choices = [child(classes)] if classes else []
    for member in members:
        if member is Span:
            choices.append(span)
        elif member not in classes and member is not NoneType:
            choices.append(_SCALARS.get(member) or _field(member, child, span))
    schema = cs.union_schema([*choices]) if choices[1:] else choices[0]
    return cs.nullable_schema(schema) if NoneType in members else schema


def _node(cls: Any, child: _Child, span: CoreSchema, ref: str | None = None) -> CoreSchema:
    fields = {name: _field(hint, child, span) for name, hint in _hints(cls).items()}
    return _object({"node": cs.literal_schema([cls.__name__]), **fields}, [*cls._defaults], ref)


def _table_entry(table: str, wire: CoreSchema, classes: tuple[type, ...]) -> CoreSchema:
    """A reference that the context of the validation or serialization looks up or hands out."""

    def read(reference: object, info: cs.ValidationInfo) -> object:
        found = getattr(info.context, table)(reference)
        if not isinstance(found, classes):
            raise ValueError(f"expected {' or '.join(cls.__name__ for cls in classes)}")
        return found

    write = cs.plain_serializer_function_ser_schema(
        lambda value, info: getattr(info.context, table)(value), info_arg=True
    )
    return cs.with_info_after_validator_function(read, wire, serialization=write)


@cache
def _shallow(cls: Any) -> CoreSchema:
    def child(classes: _Classes) -> CoreSchema:
        if issubclass(classes[0], Type):
            return _table_entry("type", _INDEX, classes)
        return cs.is_instance_schema(classes, cls_repr=" or ".join(c.__name__ for c in classes))

    return _node(cls, child, _table_entry("span", _SPAN, (Span,)))


@cache
def validator(cls: Any) -> SchemaValidator:
    return SchemaValidator(_shallow(cls))


@cache
def serializer(cls: Any) -> SchemaSerializer:
    return SchemaSerializer(_shallow(cls))


@cache
def classes_under(root: Any) -> dict[str, type[Node]]:
    """By name, the classes of all nodes that a stage can hold."""
    found = {root.__name__: root}
    pending = [root]

    def child(classes: _Classes) -> CoreSchema:
        pending.extend(cls for cls in classes if cls.__name__ not in found)
        found.update({cls.__name__: cls for cls in classes})
        return _INDEX

    while pending:
        _node(pending.pop(), child, _SPAN)
    return found


def envelope(version: int, stage: str, ir: CoreSchema, of_type: CoreSchema) -> CoreSchema:
    text = _SCALARS[str]
    source = _object({"path": text, "text": text, "imported_at": cs.nullable_schema(_SPAN)})
    return _object(
        {
            "format_version": cs.literal_schema([version]),
            "stage": cs.literal_schema([stage]),
            "ir": ir,
            "types": cs.list_schema(of_type),
            "sources": cs.list_schema(source),
        }
    )


def json_schema(version: int, stage: str, root: Any) -> dict[str, Any]:
    from pydantic.json_schema import GenerateJsonSchema

    def one_of(classes: Sequence[type[Node]]) -> CoreSchema:
        choices = {cls.__name__: cs.definition_reference_schema(cls.__name__) for cls in classes}
        return cs.union_schema([*choices.values()]) if choices else cs.none_schema()

    def child(classes: _Classes) -> CoreSchema:
        return _INDEX if issubclass(classes[0], Type) else one_of(classes)

    classes = classes_under(root).values()
    whole = envelope(
        version, stage, one_of([root]), one_of([c for c in classes if issubclass(c, Type)])
    )
    definitions = [_node(cls, child, _SPAN, cls.__name__) for cls in classes]
    generator = GenerateJsonSchema()
    schema = generator.generate(cs.definitions_schema(whole, definitions))
    return {"$schema": generator.schema_dialect, "title": f"cifc stage '{stage}'", **schema}
