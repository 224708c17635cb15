"""What makes every IR class a type for pydantic: for a `TypeAdapter`, or a field of a model.

A node's data is as in a stage's JSON, with the tables as further members of the outermost node.
"""

from __future__ import annotations

from typing import Any

from pydantic_core import CoreSchema, PydanticSerializationUnexpectedValue
from pydantic_core import core_schema as cs

from cifc.ir.check import wellformed
from cifc.ir.json import schemas
from cifc.ir.json.format import TABLES, Reader, Writer
from cifc.ir.source import Source, Span
from cifc.ir.stack import on_large_stack
from cifc.ir.stages import Stage


def core_schema(cls: Any) -> CoreSchema:
    @on_large_stack
    def validate(data: object) -> object:
        if isinstance(data, cls):
            return data
        if not isinstance(data, dict):
            raise ValueError(f"expected a {cls.__name__} or a dictionary")
        own = {name: value for name, value in data.items() if name not in TABLES}
        node = Reader(data).read(own, (cls,))
        if isinstance(ir := node.ir if cls is Stage else node, wellformed.Checkable):
            wellformed.check(ir)
        return node

    @on_large_stack
    def serialize(node: object) -> object:
        if not isinstance(node, cls):
            raise PydanticSerializationUnexpectedValue(f"expected a {cls.__name__}")
        writer = Writer()
        data = writer.plain(node)
        return data | {name: rows for name, rows in writer.tables.items() if rows}

    def describe(_: CoreSchema, handler: Any) -> Any:
        return handler(schemas.node_schema(cls)) | {"title": cls.__name__}

    return cs.no_info_plain_validator_function(
        validate,
        serialization=cs.plain_serializer_function_ser_schema(serialize),
        metadata={"pydantic_js_functions": [describe]},
    )


def source_schema() -> CoreSchema:
    """A source by itself, or in a `Span` by itself, is its path and its text."""
    members = {name: cs.typed_dict_field(cs.str_schema()) for name in ("path", "text")}
    wire = cs.typed_dict_schema(members)
    write = cs.plain_serializer_function_ser_schema(
        lambda source: {"path": source.path, "text": source.text}, return_schema=wire
    )
    return cs.no_info_wrap_validator_function(
        lambda data, validate: data if isinstance(data, Source) else Source(**validate(data)),
        wire,
        serialization=write,
    )


def span_schema() -> CoreSchema:
    """Before version 2.14, pydantic dumps a named tuple without the schemas of its fields."""
    fields = cs.tuple_schema([source_schema(), cs.int_schema(), cs.int_schema()])
    return cs.no_info_after_validator_function(Span._make, fields)
