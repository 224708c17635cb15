"""Small changes to the source, drawn at random, and a way to switch one on in a running process.

No file is changed: each drawn place is imported as `CHANGED if switch(n) else ORIGINAL`.
Only the bodies of functions change, apart from annotations, patterns, text and assertions.
"""

import ast
import builtins
import copy
import random
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

_PAIRS = [
    (ast.Eq, ast.NotEq), (ast.Lt, ast.LtE), (ast.Gt, ast.GtE), (ast.Is, ast.IsNot),
    (ast.In, ast.NotIn), (ast.And, ast.Or), (ast.Add, ast.Sub), (ast.BitAnd, ast.BitOr),
    ("min", "max"), ("any", "all"),
]  # fmt: skip
_OTHER: dict[Any, Any] = {**dict(_PAIRS), **{second: first for first, second in _PAIRS}}
_UNCHANGED_FIELDS = {"annotation", "returns", "pattern", "decorator_list", "defaults"}


class Mutant(NamedTuple):
    path: Path
    original: ast.expr | ast.stmt
    changed: ast.expr | ast.stmt

    def change(self) -> str:
        before, after = (ast.unparse(n).splitlines()[0] for n in (self.original, self.changed))
        return f"{before}  ->  {after}"


def _changes(node: ast.AST, is_condition: bool) -> Iterator[ast.expr | ast.stmt]:
    match node:
        case ast.UnaryOp(ast.Not() | ast.USub(), operand):
            yield operand
        case ast.Compare(left, ops, right):
            for index, op in enumerate(ops):
                swapped = [*ops[:index], _OTHER[type(op)](), *ops[index + 1 :]]
                yield ast.Compare(left, swapped, right)
        case ast.BoolOp(op, values):
            yield ast.BoolOp(_OTHER[type(op)](), values)
            for index in range(len(values)):
                rest = values[:index] + values[index + 1 :]
                yield ast.BoolOp(op, rest) if len(rest) > 1 else rest[0]
        case ast.BinOp(left, op, right) if type(op) in _OTHER:
            yield ast.BinOp(left, _OTHER[type(op)](), right)
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value)):
            yield ast.Constant(value + 1)
        case ast.Name(name, ast.Load()) if name in _OTHER:
            yield ast.Name(_OTHER[name], ast.Load())
        case ast.expr() if is_condition:
            yield ast.UnaryOp(ast.Not(), node)
        case ast.Expr(ast.Call(ast.Name("assert_never"))):
            pass
        case (
            ast.Expr(ast.Call() | ast.Yield() | ast.YieldFrom())
            | ast.Assign([ast.Attribute() | ast.Subscript()])
            | ast.If(orelse=[])
            | ast.AugAssign()
            | ast.Break()
            | ast.Continue()
        ):
            yield ast.Pass()


def _mutants(path: Path, parent: ast.AST, in_function: bool) -> Iterator[Mutant]:
    for field, value in ast.iter_fields(parent):
        for node in value if isinstance(value, list) else [value]:
            if field in _UNCHANGED_FIELDS or isinstance(node, ast.Assert):
                continue
            if in_function and isinstance(node, ast.expr | ast.stmt):
                for changed in _changes(node, field in ("test", "ifs", "guard")):
                    yield Mutant(path, node, changed)
            if isinstance(node, ast.AST):
                inside = in_function or isinstance(node, ast.FunctionDef | ast.Lambda)
                yield from _mutants(path, node, inside)


class Sample:
    """Some of the mutants of some files. They go by their position in `drawn`."""

    def __init__(self, paths: Iterable[Path], seed: int, count: int) -> None:
        self._trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in paths}
        found = [m for path, tree in self._trees.items() for m in _mutants(path, tree, False)]
        random.Random(seed).shuffle(found)
        self.possible = len(found)
        self.drawn = found[:count]
        self.active: int | None = None
        self.reached: Counter[int] = Counter()

    def _switch(self, number: int) -> bool:
        self.reached[number] += 1
        return number == self.active

    def install(self) -> None:
        """From now on, the files are imported with their switches."""
        plain, trees, switches = SourceFileLoader.get_code, self._trees, _Switches(self.drawn)

        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            if Path(loader.path) not in trees:
                return plain(loader, name)
            tree = switches.visit(trees[Path(loader.path)])
            return compile(ast.fix_missing_locations(tree), loader.path, "exec", dont_inherit=True)

        vars(builtins)["__mutant__"] = self._switch
        SourceFileLoader.get_code = get_code  # type: ignore[assignment, method-assign]


class _Switches(ast.NodeTransformer):
    def __init__(self, drawn: list[Mutant]) -> None:
        self._at: dict[ast.AST, list[tuple[int, Any]]] = {}
        for number, mutant in enumerate(drawn):
            self._at.setdefault(mutant.original, []).append((number, copy.deepcopy(mutant.changed)))

    def visit(self, node: ast.AST) -> Any:
        result: Any = copy.copy(node)
        for field, value in ast.iter_fields(node):
            if isinstance(value, list):
                setattr(result, field, list(value))
        result = self.generic_visit(result)
        for number, changed in self._at.get(node, ()):
            on = ast.Call(ast.Name("__mutant__", ast.Load()), [ast.Constant(number)], [])
            if isinstance(node, ast.stmt):
                result = ast.copy_location(ast.If(on, [changed], [result]), node)
            else:
                result = ast.copy_location(ast.IfExp(on, changed, result), node)
        return result
