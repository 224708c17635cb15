"""A stage as JSON, and back. docs/stages.md describes the format.

A change to any IR class changes the format. It then needs a new `FORMAT_VERSION` and a migration
in `load`, because every file that a release wrote must go on loading.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from pydantic_core import SchemaValidator, ValidationError
from pydantic_core import core_schema as cs

from cifc.ir import schemas
from cifc.ir.limits import deep_recursion
from cifc.ir.model import Conditions, Declarations
from cifc.ir.node import Node, fields
from cifc.ir.source import Source, Span
from cifc.ir.types import Type

FORMAT_VERSION = 1


class _Writer:
    def __init__(self) -> None:
        self.sources: dict[Source, int] = {}
        self.source_rows: list[str] = []
        self.types: dict[Type, int] = {}
        self.type_rows: list[str] = []
        self.encode = json.JSONEncoder(default=self._node, check_circular=False).encode

    def span(self, span: Span) -> tuple[int, int, int]:
        source = span.source
        if source not in self.sources:
            importer = source.imported_at and self.span(source.imported_at)
            self.sources[source] = len(self.sources)
            row = {"path": source.path, "text": source.text, "imported_at": importer}
            self.source_rows.append(self.encode(row))
        return self.sources[source], span.start, span.end

    def type(self, of: Type) -> int:
        if of not in self.types:
            self.type_rows.append(self.encode(of))
            self.types[of] = len(self.types)
        return self.types[of]

    def _node(self, node: Node) -> dict[str, Any]:
        cls: Any = type(node)
        defaults = cls._defaults
        given = {f: v for f, v in fields(node).items() if f not in defaults or v != defaults[f]}
        plain: dict[str, Any] = schemas.serializer(cls).to_python(
            {"node": cls.__name__, **given}, context=self
        )
        return plain

    def lines(self, node: Node, indent: str) -> str:
        """The outer levels of a stage, with a line for each declaration, edge and so on."""
        members = []
        for name, value in self._node(node).items():
            if isinstance(value, Declarations | Conditions):
                text = self.lines(value, indent + " ")
            elif isinstance(value, tuple) and value and isinstance(value[0], Node):
                text = _rows("[]", [self.encode(item) for item in value], indent + " ")
            else:
                text = self.encode(value)
            members.append(f'"{name}": {text}')
        return _rows("{}", members, indent)


def _rows(brackets: str, rows: list[str], indent: str) -> str:
    inner = ",".join(f"\n{indent} {row}" for row in rows)
    return f"{brackets[0]}{inner}\n{indent}{brackets[1]}" if rows else brackets


@deep_recursion()
def dump(stage: str, ir: Node) -> str:
    writer = _Writer()
    members = [
        f'"format_version": {FORMAT_VERSION}',
        f'"stage": {json.dumps(stage)}',
        f'"ir": {writer.lines(ir, " ")}',
        f'"types": {_rows("[]", writer.type_rows, " ")}',
        f'"sources": {_rows("[]", writer.source_rows, " ")}',
    ]
    return _rows("{}", members, "") + "\n"


class _Reader:
    def __init__(self, root: Any) -> None:
        self.classes = schemas.classes_under(root)
        self.sources: list[Source] = []
        self.types: list[object] = []

    def span(self, reference: tuple[int, int, int]) -> Span:
        source, start, end = reference
        if source >= len(self.sources) or not start <= end <= len(self.sources[source].text):
            raise ValueError("the span is in no source")
        return Span(self.sources[source], start, end)

    def type(self, position: int) -> object:
        if position >= len(self.types):
            raise ValueError("there is no such earlier type")
        return self.types[position]

    def read(self, data: object) -> object:
        if isinstance(data, list):
            return [self.read(item) for item in data]
        if not isinstance(data, dict):
            return data
        name = data.get("node")
        if not isinstance(name, str) or name not in self.classes:
            raise ValueError(f"this stage has no node {json.dumps(name)[:40]}")
        cls: Any = self.classes[name]
        given = {field: self.read(value) for field, value in data.items()}
        valid = _validated(schemas.validator(cls), given, self, f"{name}.")
        del valid["node"]
        return cls(**valid)


def _validated(validator: SchemaValidator, data: object, context: object, where: str) -> Any:
    try:
        return validator.validate_python(data, context=context)
    except ValidationError as problem:
        first = problem.errors()[0]
        raise ValueError(f"{where}{'.'.join(map(str, first['loc'][:2]))}: {first['msg']}") from None


def load(text: str, roots: Mapping[str, type[Node]]) -> tuple[str, Any]:
    """The name and the IR of a stage. `roots` gives each stage's class. It raises `ValueError`."""
    data = json.loads(text)
    version, stage = data.get("format_version"), data.get("stage")
    if version != FORMAT_VERSION:
        found = (
            "no format_version" if version is None else f"format_version {json.dumps(version)[:20]}"
        )
        raise ValueError(f"it has {found}, and this cifc reads version {FORMAT_VERSION}")
    if not isinstance(stage, str) or stage not in roots:
        raise ValueError(f"its stage is {json.dumps(stage)[:40]}, not one of {', '.join(roots)}")
    outline = schemas.envelope(FORMAT_VERSION, stage, cs.any_schema(), cs.any_schema())
    data = _validated(SchemaValidator(outline), data, None, "")
    reader = _Reader(roots[stage])
    for row in data["sources"]:
        importer = row["imported_at"] and reader.span(row["imported_at"])
        reader.sources.append(Source(row["path"], row["text"], importer))
    for row in data["types"]:
        reader.types.append(reader.read(row))
    ir = reader.read(data["ir"])
    if not isinstance(ir, roots[stage]):
        raise ValueError(f"its ir is not a {roots[stage].__name__}")
    return stage, ir
