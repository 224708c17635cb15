"""elaborate: resolve imports, names, types and definitions.

    automaton def Train(alg int i): ... end        alg int t0.i = 0;
    t0: Train(0);                             =>   automaton t0: ... end

Each instance gets its own copy of its definition, under absolute names. Parameters for events,
locations, inputs and components are replaced by their arguments; an algebraic parameter becomes a
variable. `switch` and `<string>automaton` become `if`. An edge with several events becomes several
edges. Equal expressions are one object. All independent errors are reported together.

It grows with the model after instantiation.
"""

from __future__ import annotations

from itertools import islice

from cifc.ir import ast
from cifc.ir.composition import Automaton, Composition
from cifc.ir.diagnostics import warning
from cifc.ir.exprs import FALSE
from cifc.ir.model import Group
from cifc.passes.common.options import Options
from cifc.passes.elaborate.annotations import check_annotations
from cifc.passes.elaborate.declarations import Collector
from cifc.passes.elaborate.declaring import top_scope
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.instances import Instances
from cifc.passes.elaborate.meanings import Meanings
from cifc.passes.elaborate.problems import Problems
from cifc.passes.elaborate.scopes import Scope
from cifc.passes.elaborate.system import compose

_DEEPEST_LISTED = 12


def elaborate(program: ast.Program, options: Options) -> Composition:
    problems = Problems()
    top = top_scope(program, problems)
    meanings = Meanings(top, problems, program.files, Checker)
    systems = [
        (item, _namespace(file, top))
        for file in program.files
        for item in file.body
        if isinstance(item, ast.System)
    ]
    instances = Instances(meanings)
    model, unused = Collector(meanings, bool(systems)), Collector(meanings, bool(systems))
    scopes, stand_ins = instances.of_model(), instances.of_unused_definitions()
    for scope in scopes:
        model.collect(scope)
    model.check_cycles()
    written = [mark for file in program.files for mark in file.annotations]
    if marks := check_annotations(Checker(meanings, top), written, "the whole model"):
        model.add(Group("", marks))
    composed = problems.attempt(top, compose, meanings, systems, model.automata)
    problems.model_is_checked = True
    for scope in stand_ins:
        unused.collect(scope)
    unused.check_cycles()
    for found in problems.of_severity("warning"):
        options.warn(found)
    problems.raise_any()
    assert composed
    term, automata = composed
    for automaton in automata:
        if not _may_start(automaton):
            message = f"'{automaton.name}' has no initial location, so the model has no state"
            options.warn(warning("no-initial-location", message, automaton.span))
    groups = tuple([(s.name, s.owner.written.span) for s in scopes if s.owner and _is_listed(s)])
    return Composition(model.declarations(), model.conditions(), automata, term, groups)


def _is_listed(scope: Scope) -> bool:
    """The names of nested groups grow with the square of their depth. A deep group that holds
    a component is left out, since the name of that component implies it.
    """
    is_deep = next(islice(scope.containers(), _DEEPEST_LISTED, None), None) is not None
    return scope.sort == "group" and not (is_deep and scope.children)


def _may_start(automaton: Automaton) -> bool:
    for location in automaton.locations:
        if location.initial and all(found.expr is not FALSE for found in location.initial):
            return True
    return False


def _namespace(file: ast.File, top: Scope) -> Scope:
    names = [item.name.text for item in file.body if isinstance(item, ast.Namespace)]
    scope = top
    for part in names[0].split(".") if names else ():
        scope = (part in scope.symbols and scope.symbols[part].inner) or scope
    return scope
