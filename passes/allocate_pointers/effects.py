"""The paper's L on a transition: what each automaton adds to the edge, and their conjunction.

    a: N --go--> P when g do u        =>     when a = N and g  do u, a := P
    several automata together         =>     all of their guards, updates and relations

The paper has nothing else. Unexpanded alternatives, channels and variables that two automata assign
each have a module of their own.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar

from cifc.ir import build, walk
from cifc.ir.exprs import TRUE, Expr, Local
from cifc.ir.linear import Origin
from cifc.ir.lits import Move, Stay
from cifc.ir.model import Annotation, Assign, Predicate, Update
from cifc.passes.allocate_pointers.pointers import Pointers
from cifc.passes.common.writes import Write

_T = TypeVar("_T")


class Effect(NamedTuple):
    """What a part of a transition contributes to its edge.

    `frame` has each variable that the relation gives a new value, with the condition for that.
    `writes` is for `shared_writes`, and `sent` and `receives` are for `channels`.
    """

    origins: tuple[Origin, ...]
    guard: Expr = TRUE
    updates: tuple[Update, ...] = ()
    choices: tuple[Local, ...] = ()
    relation: Expr = TRUE
    frame: tuple[tuple[str, Expr], ...] = ()
    annotations: tuple[Annotation, ...] = ()
    writes: tuple[tuple[Write, ...], ...] = ()
    sent: Expr | None = None
    receives: int = 0


_NOTHING_ELSE = Effect(())[3:]  # than origins, a guard and updates


def of_move(move: Move, pointers: Pointers, sets_pointer: bool = True) -> Effect:
    automaton, edge, rewrite = move.automaton, move.edge, pointers.rewrite
    is_in = pointers.tests[automaton]
    guard: Expr = is_in[edge.source]
    if edge.guard is not TRUE:
        guard = build.all_of([guard, rewrite(edge.guard)])
    updates = edge.updates and walk.map_updates(edge.updates, rewrite)
    if sets_pointer:
        pointer, target = is_in[edge.target].args
        updates += (Assign(pointer, target, edge.span),)
    written = edge.guard_span and Predicate(edge.guard, edge.guard_span)
    origins = (Origin(automaton, edge.source, edge.target, edge.span, written),)
    relation = TRUE if edge.relation is TRUE else rewrite(edge.relation)
    frame = tuple([(name, TRUE) for name in edge.frame]) if edge.frame else ()
    annotations = edge.annotations and walk.map_exprs(edge.annotations, rewrite)
    return Effect(origins, guard, updates, edge.choices, relation, frame, annotations)


def of_stay(stay: Stay, pointers: Pointers) -> Effect:
    return Effect((Origin(stay.automaton, None, None, stay.span),), pointers.rewrite(stay.guard))


def together(parts: Sequence[Effect]) -> Effect:
    origins: list[Origin] = []
    updates: list[Update] = []
    guards, special = [], []
    for part in parts:
        origins += part.origins
        updates += part.updates
        guards.append(part.guard)
        if part[3:] != _NOTHING_ELSE:
            special.append(part)
    if not special:
        return Effect(tuple(origins), build.all_of(guards), tuple(updates))
    _, _, _, choices, relations, frames, annotations, writes, _, receives = zip(
        *special, strict=True
    )
    return Effect(
        tuple(origins),
        build.all_of(guards),
        tuple(updates),
        joined(choices),
        build.all_of(relations),
        joined(frames),
        joined(annotations),
        joined(writes),
        None,
        sum(receives),
    )


def joined(tuples: Iterable[tuple[_T, ...]]) -> tuple[_T, ...]:
    return tuple(chain.from_iterable(tuples))
