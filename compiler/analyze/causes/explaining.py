"""The reasons for dead edges and for a blocking state."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from cifc.compiler.analyze.causes.conditions import Precondition, Preconditions, SourceEdge
from cifc.compiler.analyze.causes.contradictions import Contradiction, Contradictions, TooMuchWork
from cifc.compiler.analyze.causes.formulas import Formulas
from cifc.compiler.analyze.causes.links import Links
from cifc.compiler.analyze.causes.ranking import Ranking, Trust, formula_of, unranked
from cifc.compiler.analyze.questions import Questions
from cifc.compiler.analyze.results import Analysis, DeadEdge, Reason
from cifc.compiler.engines.space import Space, States
from cifc.ir.composition import Automaton
from cifc.ir.exprs import FALSE
from cifc.ir.model import REQUIRED
from cifc.ir.sync import Synchronized
from cifc.ir.values import Value
from cifc.passes.common.names import label_of

_TOO_LONG = Reason(None, "the reason takes too long to find")
_UNEXPLAINED = (
    "no guards and requirements were found that contradict each other; the step may have a "
    "run-time error, or no choices and new values may suit it"
)


class Causes:
    """It explains what never happens in some `states` of a complete space."""

    def __init__(
        self, questions: Questions, found: Analysis, space: Space[States], states: States
    ) -> None:
        linear, timers = questions.linear, questions.timed.timers if questions.timed else ()
        # A stage after `sync` has no automata any more, but it still has the marker predicates.
        without_automata = Synchronized(linear.declarations, linear.conditions, (), (), ())
        self._source = questions.source or without_automata
        self._formulas = Formulas(linear)
        self._conditions = Preconditions(self._source, self._formulas, timers)
        self._contradictions = Contradictions(space, states)
        dead = {event.name for event in found.dead_events or ()}
        exclusions = [each for each in self._source.conditions.invariants if each.event]
        self._working = {each.span for each in exclusions if each.event not in dead}

    def of_dead_edges(self, edges: Sequence[DeadEdge]) -> tuple[DeadEdge, ...]:
        """The same edges, with their reasons. Without the time to rank them, each is a cause."""
        listed = set(edges)
        names = {
            SourceEdge(automaton.name, edge): name
            for automaton in self._source.automata
            for edge in automaton.edges
            if (name := DeadEdge(automaton.name, label_of(edge.event), edge.span)) in listed
        }
        dead: dict[SourceEdge, list[Contradiction]] = {}
        try:
            for own in names:
                unexplained = Precondition(own.edge.span, _UNEXPLAINED, FALSE, about_states=False)
                dead[own] = self._against(own) or [(unexplained,)]
            links = Links(self._formulas, self._contradictions, dead, dead.__contains__)
            causes = Ranking(dead, links, self._trust).causes()
        except TooMuchWork:
            causes = unranked(dead)
        found: dict[DeadEdge, DeadEdge] = {}
        for number, (direct, following) in enumerate(causes, 1):
            for own in (*direct, *following):
                reasons = tuple(self._reasons(direct.get(own) or dead[own][0], "never"))
                name, follows = names[own], own not in direct
                found.setdefault(name, name.explained(reasons, number, follows, own.edge.target))
        return tuple([found.get(e) or e.explained((_TOO_LONG,), None, False, None) for e in edges])

    def of_blocking(self, state: Mapping[str, Value]) -> Iterator[Reason]:
        """Why no marked state comes after `state`. The `states` are all that do come after it."""
        try:
            unmarked = self._contradictions.among(list(self._conditions.of_marking()))
        except TooMuchWork:
            yield _TOO_LONG
            return
        try:
            causes = list(self._holding_back(unmarked, state))
        except TooMuchWork:
            causes = []
        yield from causes
        for each in unmarked:
            yield from self._reasons(each, "never again")

    def _holding_back(
        self, unmarked: Sequence[Contradiction], state: Mapping[str, Value]
    ) -> Iterator[Reason]:
        """The causes of the edges that are needed on the way to a marked state, and are dead."""
        edges = [own for automaton in self._source.automata for own in _ahead(automaton, state)]
        against = cache(self._against)
        links = Links(self._formulas, self._contradictions, edges, against)
        pending, dead = list(unmarked), dict[SourceEdge, list[Contradiction]]()
        for each in pending:
            for own in links.enablers(formula_of(each)):
                if own not in dead:
                    dead[own] = against(own)
                    pending += dead[own]
        for direct, _ in Ranking(dead, links, self._trust).causes():
            for own, each in direct.items():
                if self._contradictions.is_possible(self._conditions.location(own).formula):
                    for span, text in self._reasons(each, "never again"):
                        yield Reason(span, f"{label_of(own.edge.event)}: {text}")
                    break

    def _against(self, own: SourceEdge) -> list[Contradiction]:
        """What must hold after the step is asked only if the rest can hold together."""
        among, before = self._contradictions.among, self._conditions.of_edge(own)
        return among(before) or among([*before, *self._conditions.after_edge(own)])

    def _trust(self, condition: Precondition) -> Trust:
        if condition.kind not in REQUIRED:
            return Trust.PLANT
        return Trust.WORKING_REQUIREMENT if condition.span in self._working else Trust.REQUIREMENT

    def _reasons(self, contradiction: Contradiction, never: str) -> Iterator[Reason]:
        """The likeliest mistake comes first."""
        first, *others = sorted(contradiction, key=lambda c: (self._trust(c), bool(c.locations)))
        if not first.about_states:
            yield Reason(first.span, first.text)
        elif not others:
            yield Reason(first.span, f"{first.text}, but that is {never} the case")
        else:
            rest = "the next" if len(others) == 1 else f"the next {len(others)}"
            text = f"{first.text}, but that is {never} the case together with {rest}"
            yield Reason(first.span, text)
        yield from (Reason(each.span, each.text) for each in others)


def _ahead(automaton: Automaton, state: Mapping[str, Value]) -> list[SourceEdge]:
    """The edges that the automaton could still get to, if nothing held it back."""
    targets: dict[Value, list[str]] = {}
    for edge in automaton.edges:
        targets.setdefault(edge.source, []).append(edge.target)
    pending = [state.get(automaton.name, automaton.locations[0].name)]
    reached = set(pending)
    for location in pending:
        new = set(targets.get(location, ())) - reached
        reached |= new
        pending += new
    return [SourceEdge(automaton.name, e) for e in automaton.edges if e.source in reached]
