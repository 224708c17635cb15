"""Declarations that nothing uses.

Variables are followed through the elaborated model. Constants, types and functions leave no trace
there when a range or another constant uses them, so they count as used if their name is written
anywhere. Events are left to the warning `never-happens`.
"""

from __future__ import annotations

from collections.abc import Iterator

from cifc.ir import ast, walk
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import Diagnostic, warning
from cifc.ir.exprs import Derivative, New, Ref
from cifc.ir.model import Variable
from cifc.ir.source import Span

_VARIABLES = {
    "disc": "discrete variable",
    "shared": "shared variable",
    "cont": "continuous variable",
    "input": "input variable",
    "alg": "algebraic variable",
}
_Declaring = (
    ast.Alias
    | ast.Enum
    | ast.EnumLiteral
    | ast.Event
    | ast.Variable
    | ast.Parameter
    | ast.Function
    | ast.Location
    | ast.Component
    | ast.Instance
    | ast.Equation
)


def unused_declarations(syntax: ast.Program, model: Composition) -> Iterator[Diagnostic]:
    """A file without automata is a library, and so is an imported one, apart from its state."""
    if not model.automata:
        return
    own_file = syntax.files[0].span.source
    for span, what, name in (*_unused_variables(syntax, model), *_unwritten(syntax, model)):
        if span.source == own_file or what == _VARIABLES["disc"]:
            message = f"the {what} '{name.rpartition('.')[2]}' is never used"
            yield warning("unused", message, span)


def _unused_variables(syntax: ast.Program, model: Composition) -> Iterator[tuple[Span, str, str]]:
    used = {node.name for node in walk.nodes(model) if isinstance(node, Ref | New | Derivative)}
    elsewhere, parameters = _beyond_the_model(syntax)
    offered = _interface(model)
    instances: dict[Span, list[Variable]] = {}
    for variable in model.declarations.variables:
        instances.setdefault(variable.span, []).append(variable)
    for span, variables in instances.items():
        name, kind = variables[0].name, variables[0].kind
        if name.rpartition(".")[2] in elsewhere or any(v.name in used for v in variables):
            continue
        if span in parameters:
            yield span, "parameter", name
        elif name not in offered:
            yield span, _VARIABLES[kind], name


def _interface(model: Composition) -> set[str]:
    """The algebraic and input variables that are there for a file that imports or merges this one.

    Those are the ones in groups, and in a plant without requirements, also those in automata.
    """
    kinds = {a.kind for a in model.automata} | {i.kind for i in model.conditions.invariants}
    bare_plant = "plant" in kinds and not kinds & {"requirement", "supervisor"}
    private = {""} if bare_plant else {"", *[automaton.name for automaton in model.automata]}
    return {
        variable.name
        for variable in model.declarations.variables
        if variable.kind in ("alg", "input") and variable.name.rpartition(".")[0] not in private
    }


def _beyond_the_model(syntax: ast.Program) -> tuple[set[str], set[Span]]:
    """The names whose use may leave no trace in the model, and the places of all parameters.

    Those are arguments, the subjects of a `switch` with only an `else`, and what a definition takes
    from outside, since it may have no instance.
    """
    names: set[str] = set()
    parameters: set[Span] = set()
    for node in walk.nodes(syntax):
        if isinstance(node, ast.Instance):
            names.update(_last_part(a) for a in node.arguments if isinstance(a, ast.Name))
        elif isinstance(node, ast.Conditional) and node.subject and len(node.arms) == 1:
            names.update(map(_last_part, _references(node.subject)))
        elif isinstance(node, ast.Component) and node.parameters is not None:
            parameters.update(parameter.name.span for parameter in node.parameters)
            own = {p.name.text for p in walk.nodes(node) if isinstance(p, ast.Variable)}
            names.update(_last_part(name) for name in _references(node) if name.text not in own)
    return names, parameters


def _unwritten(syntax: ast.Program, model: Composition) -> Iterator[tuple[Span, str, str]]:
    written = {_last_part(name) for name in _references(syntax)}
    declared = model.declarations
    candidates = [
        *[(c.span, "constant", c.name, ()) for c in declared.constants],
        *[(a.span, "type", a.name, ()) for a in declared.aliases],
        *[(f.span, "function", f.name, ()) for f in declared.functions],
        *[(e.span, "enumeration", e.type.name, e.type.literals) for e in declared.enums],
    ]
    unused = {
        span: (span, what, name)
        for span, what, name, literals in candidates
        if written.isdisjoint([name.rpartition(".")[2], *literals])
    }
    return iter(unused.values())


def _references(root: ast.Program | ast.Component | ast.Expr) -> Iterator[ast.Name]:
    """The names in a part of the syntax, apart from those that declare or define something."""
    declaring: set[int] = set()
    for node in walk.nodes(root):
        if isinstance(node, _Declaring):
            declaring.add(id(node.name))
        elif isinstance(node, ast.Name) and id(node) not in declaring:
            yield node


def _last_part(name: ast.Name) -> str:
    return name.text.lstrip("^").rpartition(".")[2]
