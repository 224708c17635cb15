"""pydantic schemas for the IR classes, made from their annotations.

A node is an object whose `node` names its class. A span, a type and a term are references into
tables. Nodes are validated and serialized one at a time, since pydantic limits the depth of nesting
to less than a model may have.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic_core import CoreSchema, SchemaSerializer, SchemaValidator
from pydantic_core import core_schema as cs

from cifc.ir.controller import ControllerProgram
from cifc.ir.machine import Machine
from cifc.ir.machine.terms import Level, Term
from cifc.ir.node import Node
from cifc.ir.source import Span
from cifc.ir.sts import Sts
from cifc.ir.types import Type
from cifc.ir.values import Dictionary

Classes = tuple[Any, ...]
_Reference = Callable[[Classes], CoreSchema]
"""The schema for a field that holds a node of one of some classes, a `Span` or a `Term`."""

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


def _converted(wire: CoreSchema, read: Callable[..., Any], write: Callable[..., Any]) -> CoreSchema:
    """For a value that JSON has as a list."""
    serializer = cs.plain_serializer_function_ser_schema(write, return_schema=wire)
    return cs.no_info_after_validator_function(read, wire, serialization=serializer)


@cache
def _hints(cls: Any) -> dict[str, Any]:
    hints = get_type_hints(cls, localns={c.__name__: c for c in (ControllerProgram, Machine, Sts)})
    return {name: hints[name] for name in cls.__match_args__}


def _field(hint: Any, reference: _Reference) -> CoreSchema:
    origin, args = get_origin(hint), get_args(hint)
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hint in (Span, Term):
        return reference((hint,))
    if hint is range:
        ends = _field(tuple[int, int], reference)
        return _converted(ends, lambda pair: range(*pair), lambda some: (some.start, some.stop))
    if hint is Level:
        triple = _field(tuple[Term, range, Term], reference)
        return _converted(triple, Level._make, tuple)
    if origin is Mapping:
        pair = cs.tuple_schema([_field(arg, reference) for arg in args])
        return _converted(cs.list_schema(pair), Dictionary, lambda mapping: list(mapping.items()))
    if origin is Callable:
        return cs.callable_schema()
    if origin is Literal:
        return cs.literal_schema(list(args))
    if origin is tuple:
        items = [_field(arg, reference) for arg in args if arg is not Ellipsis]
        return cs.tuple_schema(items, variadic_item_index=0 if Ellipsis in args else None)
    members = args if origin in (Union, UnionType) else (hint,)
    classes = tuple(m for m in members if isinstance(m, type) and issubclass(m, Node))
    choices = [reference(classes)] if classes else []
    choices += [_field(m, reference) for m in args if m not in classes and m is not NoneType]
    schema = cs.union_schema([*choices]) if choices[1:] else choices[0]
    return cs.nullable_schema(schema) if NoneType in members else schema


def _members(cls: Any, reference: _Reference) -> dict[str, CoreSchema]:
    fields = {name: _field(hint, reference) for name, hint in _hints(cls).items()}
    return {"node": cs.literal_schema([cls.__name__]), **fields}


def is_type(cls: type) -> bool:
    return issubclass(cls, Type)


def _table_entry(table: str, wire: CoreSchema, classes: Classes) -> CoreSchema:
    """A reference that the context of the validation or serialization looks up or hands out."""

    def read(given: object, validate: Callable[[object], object], info: Any) -> object:
        found = given
        if not isinstance(given, classes):
            found = getattr(info.context, table)(validate(given))
        if not isinstance(found, classes):
            raise ValueError(f"expected {' or '.join(cls.__name__ for cls in classes)}")
        return found

    write = cs.plain_serializer_function_ser_schema(
        lambda value, info: getattr(info.context, table)(value), info_arg=True
    )
    return cs.with_info_wrap_validator_function(read, wire, serialization=write)


def _shallow_reference(classes: Classes) -> CoreSchema:
    if classes[0] is Span:
        return _table_entry("span", _SPAN, classes)
    if classes[0] is Term or is_type(classes[0]):
        return _table_entry("term" if classes[0] is Term else "type", _INDEX, classes)
    return cs.is_instance_schema(classes, cls_repr=" or ".join(c.__name__ for c in classes))


@cache
def validator(cls: Any) -> SchemaValidator:
    """For the fields of one node, whose children are nodes already."""
    return SchemaValidator(_object(_members(cls, _shallow_reference), ["node", *cls._defaults]))


@cache
def serializer(cls: Any) -> SchemaSerializer:
    """For the fields of one node. It leaves the children as they are."""
    return SchemaSerializer(_object(_members(cls, _shallow_reference), [*cls._defaults]))


@cache
def children(cls: Any) -> dict[str, Classes]:
    """From each field to the classes of the nodes and terms that it can hold."""

    def held(hint: Any) -> Classes:
        if isinstance(hint, type) and issubclass(hint, Node | Term):
            return (hint,)
        return tuple(found for arg in get_args(hint) for found in held(arg))

    return {name: held(hint) for name, hint in _hints(cls).items()}


def _classes_under(root: Any) -> list[Any]:
    found = {root: None}
    pending = [root]
    while pending:
        for classes in children(pending.pop()).values():
            pending += [cls for cls in classes if cls not in found]
            found |= dict.fromkeys(classes)
    return list(found)


def tables(of_type: CoreSchema, of_term: CoreSchema | None) -> dict[str, CoreSchema]:
    text = _SCALARS[str]
    source = _object({"path": text, "text": text, "imported_at": cs.nullable_schema(_SPAN)})
    found: dict[str, CoreSchema] = {"types": cs.list_schema(of_type)}
    found["sources"] = cs.list_schema(source)
    return found | ({"subterms": cs.list_schema(of_term)} if of_term else {})


def envelope(version: int, stage: str, ir: CoreSchema, rest: dict[str, CoreSchema]) -> CoreSchema:
    head = {"format_version": cs.literal_schema([version]), "stage": cs.literal_schema([stage])}
    return _object({**head, "ir": ir, **rest}, ["subterms"])


class _Description:
    """A whole schema, which only says what the JSON looks like."""

    def __init__(self, root: Any, name: Callable[[type], str]) -> None:
        self._name = name
        classes = _classes_under(root)
        types = self.one_of([cls for cls in classes if is_type(cls)])
        self.tables = tables(types, self.one_of([Term]) if Term in classes else None)
        self.definitions = [
            _object(_members(cls, self.reference), [*cls._defaults], name(cls)) for cls in classes
        ]

    def one_of(self, classes: Sequence[type]) -> CoreSchema:
        choices = [cs.definition_reference_schema(self._name(cls)) for cls in classes]
        return cs.union_schema([*choices]) if choices else cs.none_schema()

    def reference(self, classes: Classes) -> CoreSchema:
        if classes[0] is Span:
            return _SPAN
        return _INDEX if classes[0] is Term or is_type(classes[0]) else self.one_of(classes)


def node_schema(cls: Any) -> CoreSchema:
    """Of a node by itself, which has the tables among its own members."""
    described = _Description(cls, lambda inner: f"{inner.__module__}.{inner.__name__}:0")
    members = _members(cls, described.reference) | described.tables
    whole = _object(members, ["node", *cls._defaults, *described.tables])
    return cs.definitions_schema(whole, described.definitions)


def json_schema(version: int, stage: str, root: Any) -> dict[str, Any]:
    from pydantic.json_schema import GenerateJsonSchema

    described = _Description(root, lambda cls: cls.__name__)
    whole = envelope(version, stage, described.one_of([root]), described.tables)
    generator = GenerateJsonSchema()
    schema = generator.generate(cs.definitions_schema(whole, described.definitions))
    return {"$schema": generator.schema_dialect, "title": f"cifc stage '{stage}'", **schema}
