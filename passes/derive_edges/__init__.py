"""derive-edges: the action transitions of the linear transition system.

    t0: N --go--> P                      <N, _, C> --go--> <P, _, O>
    Gate: C --go--> O            =>      <_, N, C> --go--> <_, P, O>
    go: (t0 or t1) and Gate

The paper's three linear action rules are the three cases of `_Steps.of`. Its rules expand every
combination; here that is one of three exact forms (see `forms`), chosen for each action. The
number of edges is known, and checked, before any is built.

It grows with the result: linearly in the `factored` form.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never

from cifc.ir import build
from cifc.ir.analysis import Analysis
from cifc.ir.backend import Form
from cifc.ir.diagnostics import CifError, error
from cifc.ir.exprs import TRUE, At
from cifc.ir.keywords import escet_order
from cifc.ir.limits import count_text
from cifc.ir.lits import Choice, Lits, Move, Stay, Step, Transition, leaves
from cifc.ir.node import Record
from cifc.ir.predicates import Tabulated
from cifc.ir.source import Span
from cifc.ir.sync import AllOf, OneOf, Parties, Party
from cifc.passes.common.bound_names import with_absolute_choices
from cifc.passes.common.facts import Reader
from cifc.passes.common.options import Options
from cifc.passes.common.writes import write_sets
from cifc.passes.derive_edges.forms import Forms, choice, cost, text_size, together
from cifc.passes.derive_edges.probes import guard_probes

_SMALL = 4  # a product is small if it has each source edge this often at most, on average


class _Plan(Record):
    event: str | None
    form: Form
    step: Step
    edges: int


def derive_edges(model: Tabulated, options: Options) -> Lits:
    locations = {
        table.automaton: {row.location: position for position, row in enumerate(table.rows)}
        for table in model.tables
    }
    analysis = Analysis(model.declarations)
    forms = Forms(Reader(analysis, locations))
    steps = _Steps(model, forms)
    plans = [_plan(a.event, steps.of(a.parties, a.event), forms, options) for a in model.actions]
    if sum(plan.edges for plan in plans) > options.max_edges:
        raise _too_many(plans, forms, options)
    transitions = [
        Transition(plan.event, step)
        for plan in plans
        if plan.edges
        for step in ([plan.step] if plan.form == "factored" else forms.expand(plan.step))
    ]
    if options.keeps_failures:
        transitions += guard_probes(model.graphs, transitions, analysis)
    return Lits(
        model.declarations, model.conditions, model.tables, tuple(transitions), model.synchronizing
    )


class _Steps:
    def __init__(self, model: Tabulated, forms: Forms) -> None:
        self._forms = forms
        self._spans = {table.automaton: table.span for table in model.tables}
        self._monitored = {(g.automaton, event) for g in model.graphs for event in g.monitors}
        self._moves: dict[tuple[str, str | None, str], list[Move]] = {}
        for graph in model.graphs:
            for edge in graph.edges:
                key = graph.automaton, edge.event, edge.role
                own = with_absolute_choices(graph.automaton, edge) if edge.choices else edge
                self._moves.setdefault(key, []).append(Move(graph.automaton, own))

    def of(self, parties: Parties, event: str | None) -> Step:
        match parties:
            case Party():  # the rule for an automaton
                automaton = parties.automaton
                moves = self._moves.get((automaton, event, parties.role), ())
                options = [m for m in moves if m.edge.guard is TRUE or self._forms.may_fire(m)]
                if self._monitored and (automaton, event) in self._monitored:
                    stay = self._stay(automaton, event)
                    return choice([*options, stay] if self._forms.may_fire(stay) else options)
                return options[0] if len(options) == 1 else Choice(tuple(options))
            case OneOf():  # the rule for interleaving
                parts = sorted(parties.parts, key=_by_name)
                return choice([self.of(part, event) for part in parts])
            case AllOf():  # the rule for synchronization
                return together([self.of(part, event) for part in parties.parts])
            case _:
                assert_never(parties)

    def _stay(self, automaton: str, event: str | None) -> Stay:
        edges = [move.edge for move in self._moves.get((automaton, event, "sync"), ())]
        enabled = build.any_of(build.all_of([At(automaton, e.source), e.guard]) for e in edges)
        return Stay(automaton, build.negation(enabled), self._spans[automaton])


def _by_name(parties: Parties) -> list[tuple[str, str]]:
    """Of several automata that can do an event, ESCET takes the first by name, and so do we."""
    if isinstance(parties, Party):
        return [escet_order(parties.automaton)]
    return [key for part in sorted(map(_by_name, parties.parts)) for key in part]


def _plan(event: str | None, step: Step, forms: Forms, options: Options) -> _Plan:
    wanted, product = options.edges, cost(step)
    expanded = _Plan(event, "product", step, product.edges)
    if wanted == "product" or product.edges <= 1:
        return expanded
    is_small = product.moves <= _SMALL * len(leaves(step)) and product.edges <= options.max_edges
    if wanted == "auto" and is_small and "product" in options.forms:
        return expanded
    written = write_sets(step)
    if written.in_part & written.conflicts:
        return expanded  # one edge cannot both assign a part of a variable and relate the whole
    folded = forms.merge(step)
    merged = _Plan(event, "merged", folded, cost(folded).edges)
    factored = _Plan(event, "factored", folded, 1)
    if wanted == "factored" and "factored" not in options.forms and merged.edges > 1:
        message = (
            f"'{event or 'tau'}' needs 'choose' in the factored form, which this back end cannot "
            "express; use '--emit core', or leave out '--edges'"
        )
        raise error("unsupported", message, _span(folded))
    if wanted != "auto":
        return merged if wanted == "merged" else factored
    return min(
        (plan for plan in (expanded, merged, factored) if plan.form in options.forms),
        key=lambda p: (p.edges > options.max_edges, text_size(p.step, p.form != "factored")),
    )


def _span(step: Step) -> Span:
    first = leaves(step)[0]
    return first.edge.span if isinstance(first, Move) else first.span


def _too_many(plans: Sequence[_Plan], forms: Forms, options: Options) -> CifError:
    worst = max(plans, key=lambda plan: plan.edges)
    automata = list(dict.fromkeys(leaf.automaton for leaf in leaves(worst.step)))
    named = ", ".join(automata[:5]) + (f" and {len(automata) - 5:,} more" if automata[5:] else "")
    total = sum(plan.edges for plan in plans)
    merged = cost(forms.merge(worst.step)).edges if worst.form == "product" else worst.edges
    if total - worst.edges + merged <= options.max_edges:
        advice = f"'--edges merged' needs {count_text(merged)}"
    elif worst.form == "factored":
        advice = "raise '--max-edges'"
    else:
        backend = "" if "factored" in options.forms else "--emit core "
        advice = f"'{backend}--edges factored' needs one, or raise '--max-edges'"
    message = (
        f"'{worst.event or 'tau'}' would become {count_text(worst.edges)} edges in the "
        f"{worst.form} form, and the limit for the whole model is {options.max_edges:,}; "
        f"it involves {named}; {advice}"
    )
    return error("too-many-edges", message, _span(worst.step))
