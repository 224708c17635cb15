"""The text of the `machine` stage."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from cifc.ir.document import Block, Document
from cifc.ir.layout import STEP, filled
from cifc.ir.listing.common import sections
from cifc.ir.machine import Failure, Machine, Step, terms
from cifc.ir.machine.terms import FALSE, TRUE, Sort, Term, term_text
from cifc.ir.types import EnumType, IntType, RealType

_LARGEST_COPY = 16
_DEEPEST = 32


def machine_document(machine: Machine) -> Document:
    names = _names(machine)

    def line(head: str, term: Term, spelled: bool = False) -> str:
        text = term_text(term, names, spelled)
        return filled(text.split(" "), head, STEP + STEP)

    def step(some: Step) -> Block:
        lines = [f"step {some.label}" + (f"  // {some.origin}" if some.origin else "")]
        if some.guard is not TRUE and not some.checks:
            lines.append(line(f"{STEP}when ", some.guard))
        for choice, values, test in some.levels:
            head = f"{STEP}choose {choice.name} in {values.start}..{values.stop - 1}"
            lines.append(head if test is TRUE or some.checks else line(f"{head} with ", test))
        for check in some.checks:
            if check.fails is not FALSE:
                lines.append(line(f"{STEP}error in {check.what} if ", check.fails))
            if check.holds is not TRUE:
                lines.append(line(f"{STEP}when ", check.holds))
        lines += [line(f"{STEP}{cell.name} := ", value) for cell, value in some.updates.items()]
        return Block("\n".join(lines), tuple(origin.span for origin in some.origins))

    def failure(some: Failure) -> Block:
        return Block(f"{some.message}\n{line(f'{STEP}when ', some.condition)}", (some.span,))

    timing = [line(f"der {c.name} = ", value) for c, value in machine.derivatives.items()]
    timing += [] if machine.urgent is FALSE else [line("urgent ", machine.urgent)]
    cycle: list[Block] = []
    if controller := machine.controller:
        outside = [*(scalar.value for scalar in controller.inputs), controller.seconds]
        cycle = [Block(f"input {sort_text(cell, machine.enums)} {cell.name}") for cell in outside]
        unnamed = [s for s in controller.algebraic if names.get(s.value) != s.name]
        cycle += [Block(line(f"alg {s.name} = ", s.value), (s.span,)) for s in unnamed]
        cycle += step(controller.read), step(controller.delay)
        cycle.append(Block(filled([e.name for e in controller.events], "order ", STEP + STEP)))

    return sections(
        [Block(f"cell {sort_text(cell, machine.enums)} {cell.name}") for cell in machine.cells],
        [Block(line(f"let {name} = ", term, spelled=True)) for term, name in names.items()],
        [Block(line("invariant ", machine.invariant)), Block(line("marked ", machine.marked))],
        [Block(line("never ", never.condition)) for never in machine.never],
        [Block(text) for text in timing],
        cycle,
        [step(machine.start), *map(failure, filter(None, [machine.start_failure]))],
        [step(some) for some in machine.steps],
        [failure(some) for some in machine.failures],
    )


def sort_text(cell: Term, enums: Mapping[Sort, str]) -> str:
    if isinstance(cell.sort, EnumType):
        return enums[cell.sort]
    if isinstance(cell.sort, IntType):
        return f"int[{cell.low}..{cell.high}]"
    return "real" if isinstance(cell.sort, RealType) else "bool"


def _names(machine: Machine) -> dict[Term, str]:
    """Algebraic variables go by their names, and large parts that are used again get numbers."""
    roots = list(machine.terms())
    parts = list(terms.subterms(roots, into_loops=True))
    uses = Counter([*roots, *(inner for part in parts for inner in _inner(part))])
    names: dict[Term, str] = {}
    taken: set[str] = set()
    depths: dict[Term, int] = {}
    for part in parts:
        depth = 1 + max([depths.get(inner, 0) for inner in _inner(part)], default=0)
        if part.op == "named" and part.name not in taken:
            names[part] = part.name
            taken.add(part.name)
        elif depth > _DEEPEST or (uses[part] > 1 and part.size > _LARGEST_COPY):
            names[part] = f"#{len(names) + 1}"
        else:
            depths[part] = depth
    return names


def _inner(term: Term) -> list[Term]:
    return [*term.args, *(level.test for level in term.levels)]
