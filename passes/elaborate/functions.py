"""Type checking of user functions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never

from cifc.ir import ast, walk
from cifc.ir.diagnostics import error
from cifc.ir.exprs import Local
from cifc.ir.model import (
    Assign,
    Case,
    Function,
    FunctionVariable,
    IfStatement,
    Jump,
    Return,
    Statement,
    While,
)
from cifc.ir.types import FuncType, Type, has_equality, parts
from cifc.passes.common.strings import string_value
from cifc.passes.elaborate.annotations import check_annotations
from cifc.passes.elaborate.declaring import declare
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.meanings import Meanings
from cifc.passes.elaborate.paths import from_model
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Scope, Symbol
from cifc.passes.elaborate.updates import check_updates


def check_function(meanings: Meanings, symbol: Symbol, written: ast.Function) -> Function:
    scope = Scope(symbol, "function", symbol.scope)
    local_symbols = [
        declare(scope, variable.name, variable, meanings.problems)
        for variable in (*written.parameters, *written.variables)
    ]
    for parameter in local_symbols[: len(written.parameters)]:
        parameter.is_parameter = True
    of = meanings.type_of(symbol)
    assert isinstance(of, FuncType)
    checker = Checker(meanings, scope)
    annotations = check_annotations(Checker(meanings, symbol.scope), written.annotations)
    body = meanings.problems.attempt(scope, _Body(checker, of.result).statements, written.body)
    declared = each(lambda local: _variable(checker, local), local_symbols)
    parameters, variables = declared[: len(of.parameters)], declared[len(of.parameters) :]
    external = _external(written.external, meanings) if written.external else None
    if external and not all(map(has_equality, parts(of))):
        message = "an external function cannot take or give a function or a distribution"
        raise error("type", message, written.name.span)
    if body and not _returns(body):
        message = f"'{written.name.text}' can end without a 'return'"
        raise error("incomplete", message, written.name.span)
    ordered = _in_order(variables, scope)
    span = written.name.span
    return Function(
        symbol.name, of.result, tuple(parameters), span, ordered, body or (), external, annotations
    )


def _external(token: ast.Token, meanings: Meanings) -> str:
    reference = string_value(token)
    if not reference.startswith("java:"):
        message = 'CIF has only Java as an external language: "java:package.Class.method"'
        raise error("unsupported", message, token.span)
    method, bar, class_path = reference.partition("|")
    folder = meanings.folders[token.span.source]
    entries = [entry and from_model(entry, folder) for entry in class_path.split(";")]
    return method + bar + ";".join(entries)


def _variable(checker: Checker, symbol: Symbol) -> FunctionVariable:
    written, local = symbol.declaration, checker.meanings.reference(symbol)
    assert isinstance(written, ast.Variable) and isinstance(local, Local)
    what = f"the initial value of '{local.name}'"
    value = checker.within(written.values[0], local.type, what) if written.values else None
    return FunctionVariable(local, value, check_annotations(checker, written.annotations))


def _in_order(variables: Sequence[FunctionVariable], scope: Scope) -> tuple[FunctionVariable, ...]:
    by_name = {variable.local.name: variable for variable in variables}
    uses = {
        name: [part.name for part in walk.nodes(variable.value) if isinstance(part, Local)]
        for name, variable in by_name.items()
    }
    order = walk.dependency_order(uses)
    for name, *others in order:
        if others or name in uses[name]:
            span = scope.symbols[name].written.span
            raise error("cycle", f"'{name}' is defined in terms of itself", span)
    return tuple(by_name[name] for name, *_ in order)


def _returns(body: Sequence[Statement]) -> bool:
    for statement in body:  # not `any` and `all`: Python 3.12 allows little recursion through C
        if isinstance(statement, IfStatement):
            branches = [*(case.body for case in statement.cases), statement.otherwise]
            if False not in [_returns(branch) for branch in branches]:
                return True
        elif isinstance(statement, Return):
            return True
    return False


class _Body:
    def __init__(self, checker: Checker, result: Type, in_loop: bool = False) -> None:
        self._checker = checker
        self._result = result
        self._in_loop = in_loop

    def statements(self, written: Sequence[ast.Statement]) -> tuple[Statement, ...]:
        return tuple(each(self._statement, written))

    def _statement(self, written: ast.Statement) -> Statement:
        match written:
            case ast.Assignment():
                (assignment,) = check_updates(self._checker, [written], _only_locals)
                assert isinstance(assignment, Assign)
                return assignment
            case ast.Compound("while", blocks):
                loop = _Body(self._checker, self._result, in_loop=True)._case(blocks[0])
                return While(loop.condition, loop.body)
            case ast.Compound(_, blocks):
                cases = each(self._case, blocks)
                otherwise = () if blocks[-1].guards else cases.pop().body
                return IfStatement(tuple(cases), otherwise)
            case ast.Exit(kind, value, span):
                if kind == "return":
                    assert value
                    return Return(self._checker.within(value, self._result, "the returned value"))
                if not self._in_loop:
                    raise error("misplaced", f"'{kind}' stands only in a 'while' loop", span)
                return Jump(kind)
            case _:
                assert_never(written)

    def _case(self, block: ast.Block) -> Case:
        return Case(
            self._checker.condition(block.guards, "a condition"), self.statements(block.body)
        )


def _only_locals(name: ast.Name, symbol: Symbol) -> None:
    if symbol.scope.sort != "function":
        message = f"a function assigns only its own parameters and variables, not '{name.text}'"
        raise error("assignment", message, name.span)
