"""Choosing the engine, and running it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from cifc.compiler.analyze.questions import Questions
from cifc.compiler.analyze.results import Engine
from cifc.compiler.analyze.verdicts import Verdicts
from cifc.compiler.engines.explicit.subject import reading_time
from cifc.compiler.engines.space import StartFails, Stopped
from cifc.compiler.engines.watch import out_of_memory
from cifc.ir.diagnostics import CifError, error
from cifc.ir.source import Span

_FIRST_STATES = 10_000
_GROWTH = 4


def run(questions: Questions, engine: Engine, megabytes: int, verdicts: Verdicts) -> None:
    """It raises `Stopped` if it cannot come to an end."""
    try:
        if engine == "explicit" or not _symbolic(questions, engine, megabytes, verdicts):
            _refuse_time(questions)
            _explicit(questions, verdicts)
    except StartFails as failure:
        verdicts.start_fails(failure)
        raise Stopped("the initial states have a run-time error") from None


def _symbolic(questions: Questions, engine: Engine, megabytes: int, verdicts: Verdicts) -> bool:
    """False if the model is left to the explicit engine, as it has no finite encoding."""
    from cifc.compiler.analyze.turns import ExplicitIsFirst, ExplicitTurns
    from cifc.compiler.engines.bdd.attempts import Attempts
    from cifc.compiler.engines.bdd.model import SymbolicModel
    from cifc.compiler.engines.bdd.space import SymbolicSpace
    from cifc.compiler.engines.bdd.system import System

    marks = questions.marks.names
    try:
        system = System(questions.linear, {p.expr: p for p in questions.predicates}, marks)
    except CifError:
        _refuse_time(questions)
        if engine == "symbolic":
            raise
        return False
    verdicts.controller.add_to(system)
    turns = ExplicitTurns(questions, system, megabytes) if engine == "auto" else None

    def decide(model: SymbolicModel, nearby: bool = False) -> None:
        verdicts.decide("symbolic", SymbolicSpace(model, nearby))

    attempts = Attempts(
        system, megabytes, decide, turns.take if turns else None, questions.controller
    )
    try:
        if attempts.in_source_order() or attempts.in_other_orders():
            return True
        attempts.aside(partial(decide, nearby=True))
        if attempts.to_the_end():
            return True
        if turns:
            turns.take_last()
    except ExplicitIsFirst as first:
        verdicts.decide("explicit", first.space)
        return True
    raise out_of_memory(megabytes)


def _explicit(questions: Questions, verdicts: Verdicts) -> None:
    """What is found is judged now and then, since the search may never end."""
    from cifc.compiler.analyze.explicit import ExplicitSpace

    space, most = ExplicitSpace(questions), _FIRST_STATES
    while not space.complete:
        try:
            space.search(most)
        except Stopped:
            verdicts.decide("explicit", space)
            raise
        verdicts.decide("explicit", space)
        most *= _GROWTH


def _refuse_time(questions: Questions) -> None:
    for cause, span in _uses_of_time(questions):
        message = (
            f"a model with time cannot be analyzed, and {cause}: a verdict that leaves time out "
            "would not hold for it; '--abstract-time' takes the source of a model whose only use "
            "of time is timers, and 'cifc simulate --until T' runs any"
        )
        raise error("unsupported", message, span)


def _uses_of_time(questions: Questions) -> Iterator[tuple[str, Span]]:
    model = questions.linear
    variables = model.declarations.variables
    yield from ((f"'{v.name}' is continuous", v.span) for v in variables if v.kind == "cont")
    predicates = [(p.expr, p.span) for p in (*model.conditions.initial, *questions.predicates)]
    values = [(variable.values, variable.span) for variable in variables]
    yield from (("this reads 'time'", span) for span in reading_time(model, [*predicates, *values]))
