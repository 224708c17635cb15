"""The `ast` stage as CIF text, one declaration on each line. It parses to the same tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import assert_never

from cifc.ir import ast
from cifc.ir.document import Block, Document
from cifc.ir.keywords import escaped
from cifc.ir.listing.common import ROLES
from cifc.ir.operators import ATOM, POSTFIX, PRECEDENCE, UNARY
from cifc.ir.text import _BRACKETS
from cifc.ir.values import quoted

_Named = ast.Namespace | ast.Alias | ast.Enum | ast.Event | ast.Variable | ast.Instance
_Predicate = ast.Equation | ast.Condition | ast.Invariant
_OneLine = _Named | _Predicate | ast.Import | ast.EventSet | ast.Io | ast.System | ast.Edge


def _all(items: Iterable[ast.Expr]) -> str:
    return ", ".join(map(_expr, items))


def _expr(expr: ast.Expr, level: int = 0) -> str:
    text, own = _text(expr)
    return text if own >= level else f"({text})"


def _text(expr: ast.Expr) -> tuple[str, int]:
    match expr:
        case ast.Name(text):
            return escaped(text), ATOM
        case ast.Token(text):
            return text, ATOM
        case ast.Unary("'" | "^+" as mark, operand):
            return _expr(operand) + mark, ATOM
        case ast.Unary(op, operand):
            inner = _expr(operand, POSTFIX if op == "sample" else UNARY)
            return (f"{op} {inner}" if op.isalpha() else op + inner), UNARY
        case ast.Infix(ops, operands):
            level = PRECEDENCE[ops[0]]
            first, *rest = [_expr(operand, level + 1) for operand in operands]
            return first + "".join(f" {o} {text}" for o, text in zip(ops, rest, strict=True)), level
        case ast.Index(base, index):
            return f"{_expr(base, POSTFIX)}[{_expr(index)}]", POSTFIX
        case ast.Slice(base, start, end):
            bounds = ":".join(_expr(bound) if bound else "" for bound in (start, end))
            return f"{_expr(base, POSTFIX)}[{bounds}]", POSTFIX
        case ast.Call(function, arguments):
            head = function if isinstance(function, str) else _expr(function, POSTFIX)
            return f"{head}({_all(arguments)})", POSTFIX
        case ast.Collection(kind, items):
            words = [_expr(item) for item in items]
            if kind == "dict":
                words = [f"{k}: {v}" for k, v in zip(words[::2], words[1::2], strict=True)]
            return ", ".join(words).join(_BRACKETS[kind]), ATOM
        case ast.Cast(to, operand):
            return f"<{_type(to)}>{_expr(operand, ATOM)}", ATOM
        case ast.Conditional(subject, arms):
            words = [f"switch {_expr(subject)}:"] if subject else []
            for position, arm in enumerate(arms):
                lead = "case" if subject else "elif" if position else "if"
                words.append(f"{lead} {_all(arm.heads)}:" if arm.heads else "else")
                words.append(_expr(arm.value))
            return " ".join([*words, "end"]), ATOM
        case _:
            assert_never(expr)


def _type(of: ast.TypeExpr) -> str:
    if isinstance(of, ast.Name):
        return _expr(of)
    parts = [_type(part) for part in of.parts]
    if of.kind == "tuple":
        fields = (f"{part} {_expr(name)}" for part, name in zip(parts, of.fields, strict=True))
        return f"tuple({'; '.join(fields)})"
    if of.kind == "dict":
        return f"dict({parts[0]} : {parts[1]})"
    if of.kind == "func":
        return f"func {parts[0]}({', '.join(parts[1:])})"
    bounds = f"[{'..'.join(map(_expr, of.bounds))}]" if of.bounds else ""
    return " ".join([of.kind + bounds, *parts])


def _marks(annotations: Sequence[ast.Annotation], mark: str = "@") -> str:
    def argument(given: ast.Argument) -> str:
        return (f"{_expr(given.name)}: " if given.name else "") + _expr(given.value)

    return "".join(
        f"{mark}{a.name.text}({', '.join(map(argument, a.arguments))}) " for a in annotations
    )


def _statements(body: Sequence[ast.Statement], in_function: bool) -> str:
    words = []
    for statement in body:
        match statement:
            case ast.Assignment(target, value):
                words.append(f"{_expr(target)} := {_expr(value)}" + (";" if in_function else ""))
            case ast.Exit(kind, result):
                words.append(f"{kind} {_expr(result)};" if result else f"{kind};")
            case ast.Compound(first, blocks):
                parts: list[str] = []
                for position, block in enumerate(blocks):
                    word = "elif" if position else first
                    head = f"{word} {_all(block.guards)}:" if block.guards else "else"
                    parts += head, _statements(block.body, in_function)
                words.append(" ".join([*parts, "end"]))
            case _:
                assert_never(statement)
    return (" " if in_function else ", ").join(words)


def _variable(variable: ast.Variable) -> str:
    kind, values = variable.kind, variable.values
    words: list[str] = [] if kind == "local" else [kind]
    if kind != "cont":
        words.append(_type(variable.type))
    words.append(_expr(variable.name))
    if values is None:
        words.append("in any")
    elif values:
        words.append(f"in {{{_all(values)}}}" if values[1:] else f"= {_all(values)}")
    if variable.derivative:
        words.append(f"der {_expr(variable.derivative)}")
    return _marks(variable.annotations) + " ".join(words)


def _event(event: ast.Event) -> str:
    of = f" {_type(event.type)}" if event.type else ""
    head = f"{_marks(event.annotations)}{event.control or 'event'}{of}"
    return f"{head} {_expr(event.name)}{event.flags}"


def _parameter(parameter: ast.Variable | ast.Event | ast.Parameter) -> str:
    if isinstance(parameter, ast.Parameter):
        sort = _expr(parameter.definition) if parameter.definition else "location"
        return f"{sort} {_expr(parameter.name)}"
    return _event(parameter) if isinstance(parameter, ast.Event) else _variable(parameter)


def _invariant(invariant: ast.Invariant, mark: str) -> str:
    events, predicate = _all(invariant.events), _expr(invariant.predicate)
    events = f"{{{events}}}" if invariant.events[1:] else events
    text = {"needs": f"{events} needs {predicate}", "disables": f"{predicate} disables {events}"}
    head = f"{invariant.kind} " if invariant.kind else ""
    head += f"invariant {_expr(invariant.name)}: " if invariant.name else "invariant "
    return _marks(invariant.annotations, mark) + head + text.get(invariant.effect, predicate)


def _edge(edge: ast.Edge) -> str:
    triggers = [
        (_expr(t.name) if t.name else "tau")
        + ROLES[t.role]
        + (_expr(t.value, ATOM) if t.value else "")
        for t in edge.triggers
    ]
    clauses = {
        "choose ": ", ".join(map(_variable, edge.choices)),
        "when ": _all(edge.guards),
        "": "now" if edge.urgent else "",
        "do ": _statements(edge.updates, in_function=False),
        "where ": _all(edge.relations),
        "goto ": _expr(edge.target) if edge.target else "",
    }
    words = ["edge", ", ".join(triggers), *(word + text for word, text in clauses.items() if text)]
    return _marks(edge.annotations, "@@") + " ".join(word for word in words if word)


def _term(term: ast.Composed | ast.Name, nested: bool = False) -> str:
    if isinstance(term, ast.Name):
        return _expr(term)
    inner = " || ".join(_term(part, term.events is None) for part in term.terms)
    if term.events is not None:
        return f"sync {{{_all(term.events)}}} ({inner})"
    return f"({inner})" if nested else inner


def _clause(clause: ast.Clause) -> str:
    operand = clause.value or clause.event
    rest = _expr(operand) if operand else _statements(clause.updates, in_function=False)
    return f"{clause.word} {rest}".rstrip()


def _function(function: ast.Function, indent: str) -> str:
    results, parameters = map(_type, function.results), map(_variable, function.parameters)
    head = f"func {', '.join(results)} {_expr(function.name)}({'; '.join(parameters)}):"
    if function.external:
        return f"{_marks(function.annotations)}{head} {function.external.text};"
    lines = [_variable(variable) + ";" for variable in function.variables]
    lines += [_statements([statement], in_function=True) for statement in function.body]
    body = "".join(f"\n{indent}  {line}" for line in lines)
    return f"{_marks(function.annotations)}{head}{body}\n{indent}end"


def _line(item: _OneLine, in_location: bool) -> str:
    """A declaration that ends in `;`, without that."""
    match item:
        case ast.Import(path):
            return f"import {quoted(path)}"
        case ast.Namespace(name):
            return f"namespace {_expr(name)}"
        case ast.Alias(name, of, marks):
            return f"{_marks(marks)}type {_expr(name)} = {_type(of)}"
        case ast.Enum(name, literals, marks):
            words = (_marks(literal.annotations) + _expr(literal.name) for literal in literals)
            return f"{_marks(marks)}enum {_expr(name)} = {', '.join(words)}"
        case ast.Event() | ast.Variable():
            return _parameter(item)
        case ast.Equation(name, derivative, value):
            return f"equation {_expr(name)}" + ("'" if derivative else "") + f" = {_expr(value)}"
        case ast.Condition(keyword, items) | ast.EventSet(keyword, items):
            return f"{keyword} {_all(items)}".rstrip()
        case ast.Invariant():
            return _invariant(item, "@@" if in_location else "@")
        case ast.Io(clauses):
            return " ".join(map(_clause, clauses))
        case ast.Instance(name, definition, arguments, marks):
            return f"{_marks(marks)}{_expr(name)}: {_expr(definition)}({_all(arguments)})"
        case ast.System(term):
            return f"system {_term(term)}"
        case ast.Edge():
            return _edge(item)
        case _:
            assert_never(item)


def _body(
    body: Sequence[ast.Declaration | ast.Edge], indent: str, in_location: bool = False
) -> Iterator[Block]:
    for item in body:
        if isinstance(item, ast.Component):
            head, name = f"{item.kind or ''} {item.sort}".lstrip(), _expr(item.name)
            if item.parameters is not None:
                name = f"def {name}({'; '.join(map(_parameter, item.parameters))})"
            yield Block(f"{indent}{_marks(item.annotations)}{head} {name}:", (item.name.span,))
            yield from _body(item.body, indent + "  ")
            yield Block(indent + "end")
        elif isinstance(item, ast.Location):
            head = f"location {_expr(item.name)}" if item.name else "location"
            ending = ":" if item.body else ";"
            yield Block(indent + _marks(item.annotations) + head + ending, (item.span,))
            yield from _body(item.body, indent + "  ", in_location=True)
        elif isinstance(item, ast.Function):
            yield Block(indent + _function(item, indent), (item.name.span,))
        else:
            span = item.name.span if isinstance(item, _Named) else item.span
            yield Block(f"{indent}{_line(item, in_location)};", (span,))


def file_document(file: ast.File) -> Document:
    marks = [Block(_marks(file.annotations, "@@").rstrip())] if file.annotations else []
    return [*marks, *_body(file.body, "")]


def program_document(program: ast.Program) -> Document:
    document = file_document(program.files[0])
    for file in program.files[1:]:
        document += [Block(f"\n// {quoted(file.span.source.path)}"), *file_document(file)]
    return document
