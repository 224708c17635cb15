"""The base of every IR class: an immutable record with slots and a cached hash.

`Record` stands in for `@dataclass(frozen=True, slots=True)`, which takes most of a millisecond to
define each class and hashes a whole tree on every look-up. A record's constructor is made lazily.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module
from operator import attrgetter
from types import CodeType, FunctionType
from typing import Any, ClassVar, NoReturn, TypeVar, dataclass_transform

__all__ = ["Node", "Record", "fields", "record", "replace"]


class PydanticType:
    """pydantic can validate and dump a subclass. It is imported only when it asks."""

    __slots__ = ()

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: object) -> Any:
        return import_module("cifc.ir.json.pydantic_types").core_schema(cls)


def _refuse_change(node: object, name: str, *value: object) -> NoReturn:
    raise AttributeError(f"{type(node).__name__} is immutable; use replace()")


class Node(PydanticType):
    """Equal fields make equal nodes. A subclass is made by `Record` or `@record`."""

    __slots__ = ("_hash",)
    __match_args__: ClassVar[Any] = ()
    _defaults: ClassVar[dict[str, object]]
    _values: ClassVar[Callable[[object], object]]

    __setattr__ = __delattr__ = _refuse_change

    def __hash__(self) -> int:
        known: int | None = getattr(self, "_hash", None)
        if known is None:
            try:
                known = hash(type(self)._values(self))
            except RecursionError:  # Python 3.12 allows little recursion through C
                known = _hash_from_the_leaves(self)
            object.__setattr__(self, "_hash", known)
        return known

    def __eq__(self, other: object) -> bool:
        cls = type(self)
        try:
            return self is other or (cls is type(other) and cls._values(self) == cls._values(other))
        except RecursionError:
            return _equal(self, other)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), tuple(fields(self).values())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, fields(self).values()))})"


def _hash_from_the_leaves(item: Any) -> int:
    values: Any = type(item)._values(item) if isinstance(item, Node) else item
    for value in values if type(values) is tuple else ():
        if type(value) is tuple:
            _hash_from_the_leaves(value)
        elif isinstance(value, Node) and not hasattr(value, "_hash"):
            object.__setattr__(value, "_hash", _hash_from_the_leaves(value))
    return hash(values)


def _equal(a: Any, b: Any) -> bool:
    pending = [(a, b)]
    while pending:
        a, b = pending.pop()
        if a is b:
            continue
        if isinstance(a, Node) and type(a) is type(b):
            pending += zip(fields(a).values(), fields(b).values(), strict=True)
        elif type(a) is tuple is type(b) and len(a) == len(b):
            pending += zip(a, b, strict=True)
        elif a != b:
            return False
    return True


_with_constructor: list[Any] = []
_N = TypeVar("_N", bound=Node)


def _with_fields(name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
    """A class with a field for each annotation."""
    hints = body.get("__annotations__", {})
    names = tuple([field for field, hint in hints.items() if "ClassVar" not in str(hint)])
    body["_defaults"] = {field: body.pop(field) for field in names if field in body}
    body["_values"] = staticmethod(attrgetter(*names, "__class__"))
    body["__slots__"] = body["__match_args__"] = names
    body["__init__"] = _first_call
    return type(name, bases, body)


@dataclass_transform(frozen_default=True)
def record(cls: type[_N]) -> type[_N]:
    """Make a field of each annotation of a class."""
    body = {**vars(cls), "__annotations__": cls.__annotations__}
    del body["__dict__"], body["__weakref__"]
    made: type[_N] = _with_fields(cls.__name__, cls.__bases__, body)
    return made


class _RecordMaker(type):
    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        if bases == (Node,):  # `Record` itself
            return super().__new__(cls, name, bases, body)
        return _with_fields(name, tuple([Node if b is Record else b for b in bases]), body)


@dataclass_transform(frozen_default=True)
class Record(Node, metaclass=_RecordMaker):
    """`class C(Record)` is `@record class C(Node)`, defined in half the time.

    Like `NamedTuple`, it only makes the class, and is not among its bases.
    """


def _guard_against_changes(wanted: bool) -> None:
    """Without the guard, a node is made in half the time.

    The command does without it until it loads a plug-in: mypy and the tests hold cifc's own code.
    """
    for method in ("__setattr__", "__delattr__"):
        setattr(Node, method, _refuse_change if wanted else getattr(object, method))
    while _with_constructor:
        _with_constructor.pop().__init__ = _first_call


@cache
def _constructor(count: int, is_guarded: bool) -> CodeType:
    """Compiling is slow, so all classes with as many fields share the code."""
    store = "set_{0}(self, field_{0})" if is_guarded else "self.field_{0} = field_{0}"
    parameters = "".join([f", field_{n}" for n in range(count)])
    stores = "; ".join(map(store.format, range(count)))
    scope: dict[str, Any] = {}
    exec(f"def __init__(self{parameters}): {stores or 'pass'}", scope)
    code: CodeType = scope["__init__"].__code__
    return code


def _first_call(node: Node, /, *args: object, **named: object) -> None:
    """Write the constructor of the node's class, then run it."""
    cls: Any = type(node)
    names, is_guarded = cls.__match_args__, cls.__setattr__ is _refuse_change
    code = _constructor(len(names), is_guarded).replace(
        co_varnames=("self", *names), co_names=names
    )
    setters = {name: getattr(cls, name).__set__ for name in names} if is_guarded else {}
    cls.__init__ = FunctionType(code, setters, None, tuple(cls._defaults.values()))
    _with_constructor.append(cls)
    cls.__init__(node, *args, **named)


def _field_values(node: Any) -> tuple[Any, ...]:
    values: tuple[Any, ...] = node._values(node)[:-1] if node.__match_args__ else ()
    return values


def fields(node: Node) -> dict[str, Any]:
    """From the name of each field to its value."""
    return dict(zip(node.__match_args__, _field_values(node), strict=True))


def replace(node: _N, /, **changes: object) -> _N:
    """A copy of `node` with some fields changed."""
    values = list(_field_values(node))
    for name, value in changes.items():
        if name not in node.__match_args__:
            raise TypeError(f"{type(node).__name__} has no field '{name}'")
        values[node.__match_args__.index(name)] = value
    return type(node)(*values)
