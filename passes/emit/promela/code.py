"""Terms in Promela, and the deterministic statements that work out those that need any."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import ClassVar

from cifc.passes.emit.lowering.machine import Machine
from cifc.passes.emit.lowering.printer import Infix, indented
from cifc.passes.emit.lowering.sharing import sequenced, shared_parts
from cifc.passes.emit.lowering.terms import Level, Term, conjuncts

Statement = list[str]
"""The lines of one statement, without a separator at the end."""

_MOST_PER_D_STEP = 1000


class Code(Infix):
    """Every name has a prefix, which keeps it from the words of Promela, C and pan."""

    PREFIXES: ClassVar = {"cell": "v_", "choice": "ch_", "named": "a_", "literal": "k_"}
    SYMBOLS: ClassVar = {"and": "&&", "or": "||", "=": "==", "div": "/", "mod": "%"}
    PATTERNS: ClassVar = {
        "not": "!{}",
        "if": "({} -> {} : {})",
        "min": "({0} < {1} -> {0} : {1})",
        "max": "({0} > {1} -> {0} : {1})",
        "div": "({1} == 0 -> 0 : ({1} == -1 -> -{0} : {0} / {1}))",
        "mod": "({1} == 0 || {1} == -1 -> 0 : {0} % {1})",
    }

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine, ())
        self.most_temporaries = 0
        self._temporaries = 0
        for cell in machine.cells:  # first and in order, so that a trail can be read back
            self.reference(cell)

    def pattern(self, term: Term) -> str | None:
        if term.op in ("div", "mod"):
            divisor = term.args[1]
            if not divisor.args and (divisor.low > 0 or divisor.high < -1):
                return None
        return super().pattern(term)

    def _temporary(self) -> str:
        self._temporaries += 1
        self.most_temporaries = max(self.most_temporaries, self._temporaries)
        return f"scratch[{self._temporaries - 1}]"

    @contextmanager
    def _scratch(self) -> Iterator[None]:
        taken = self._temporaries
        with self.scope():
            yield
        self._temporaries = taken

    def _prepare(self, roots: Sequence[Term]) -> list[Statement]:
        """Put the shared parts in temporaries, which the current scope then reads."""
        statements: list[Statement] = []
        for part in shared_parts(roots):
            place = self._temporary()
            if part.levels:
                with self._scratch():
                    cursors = {level.choice: self._temporary() for level in part.levels}
                    statements += self.first_solution(part.levels, cursors, place)
                statements.append([f"{place} = ({place} > 0)"])
            else:
                statements.append([f"{place} = {self.text(part)}"])
            self.locals[part] = place
        return statements

    def store(self, place: str, condition: Term) -> list[Statement]:
        """A conjunct that needs a search is looked at only if those before it hold."""
        has_search = any(part.levels for part in shared_parts([condition]))
        statements: list[Statement] = []
        for position, part in enumerate(conjuncts(condition) if has_search else [condition]):
            with self._scratch():
                own = [*self._prepare([part]), [f"{place} = {self.text(part)}"]]
            statements += [_when(place, statement) for statement in own] if position else own
        return statements

    def assign(self, updates: Mapping[Term, Term]) -> list[Statement]:
        direct, saved = sequenced(updates)
        with self._scratch():
            statements = self._prepare(list(updates.values()))
            places = {cell: self._temporary() for cell in saved}
            pairs = [(places[cell], self.text(updates[cell])) for cell in saved]
            pairs += [(self.reference(cell), self.text(updates[cell])) for cell in direct]
            pairs += [(self.reference(cell), places[cell]) for cell in saved]
        return statements + [[f"{place} = {value}"] for place, value in pairs]

    def first_solution(
        self, levels: Sequence[Level], cursors: Mapping[Term, str], at: str
    ) -> list[Statement]:
        return [[self._restart(levels[0], cursors)], [f"{at} = 1"], self.seek(levels, cursors, at)]

    def _restart(self, level: Level, cursors: Mapping[Term, str]) -> str:
        return f"{cursors[level.choice]} = {self.value(level.choice, level.values[0])}"

    def seek(self, levels: Sequence[Level], cursors: Mapping[Term, str], at: str) -> Statement:
        """Backtracking: `at` is k to test level k and -k to advance it. It ends as 0 for none."""
        options: list[tuple[int, list[Statement]]] = []
        for k, level in enumerate(levels, 1):
            cursor, last = cursors[level.choice], self.value(level.choice, level.values[-1])
            deeper = f"{self._restart(levels[k], cursors)}; " if k < len(levels) else ""
            with self.scope(cursors), self._scratch():
                prepared = self._prepare([level.test])
                test = f"if :: {self.operand(level.test)} -> {deeper}{at} = {k + 1}"
            advance = f"if :: {cursor} < {last} -> {cursor}++; {at} = {k}"
            options.append((k, [*prepared, [test, f":: else -> {at} = -{k} fi"]]))
            options.append((-k, [[advance, f":: else -> {at} = {1 - k} fi"]]))
        if sum(3 + sum(map(_length, body)) for _, body in options) > _MOST_PER_D_STEP:
            options = [(k, d_steps(body)) for k, body in options]
        lines = ["do"]
        for k, body in options:
            lines += [f":: {at} == {k} ->", *indented(sequence(body), 3)]
        return [*lines, ":: else -> break", "od;", "skip"]


def _when(condition: str, statement: Statement) -> Statement:
    return [f"if :: {condition} ->", *indented(statement), ":: else fi"]


def sequence(statements: Iterable[Statement]) -> list[str]:
    lines: list[str] = []
    for statement in statements:
        if lines:
            lines[-1] += ";"
        lines += statement
    return lines


def block(keyword: str, lines: Sequence[str]) -> Statement:
    return [f"{keyword} {{", *indented(lines), "}"]


def _length(statement: Statement) -> int:
    """At least the number of statements that SPIN counts."""
    return sum(1 + line.count(";") + 3 * line.count("::") for line in statement)


def d_steps(statements: Iterable[Statement]) -> list[Statement]:
    """As few as SPIN's limit on their length allows. A long search has its own inside."""
    found: list[Statement] = []
    group: list[Statement] = []
    room = _MOST_PER_D_STEP
    for statement in statements:
        has_own = any(line.lstrip().startswith("d_step") for line in statement)
        if group and (has_own or _length(statement) > room):
            found.append(block("d_step", sequence(group)))
            group, room = [], _MOST_PER_D_STEP
        if has_own:
            found.append(statement)
        else:
            group.append(statement)
            room -= _length(statement)
    return [*found, block("d_step", sequence(group))] if group else found
