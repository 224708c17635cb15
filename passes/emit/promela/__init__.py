"""`--emit promela`: one process for SPIN, with one loop and an atomic option for each edge.

An option starts only if it can finish, so SPIN stores no state in between and sees the deadlocks.
Where that is not a plain expression, the loop first works it out into a flag. Flags and choices
are zero again when a step ends. A run-time error of CIF is a failed assertion.
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir.backend import Backend, Lowering
from cifc.passes.emit.lowering import search, terms
from cifc.passes.emit.lowering.machine import Failure, Machine, Never, Step
from cifc.passes.emit.lowering.names import harmless
from cifc.passes.emit.lowering.printer import SUPPORTED, indented
from cifc.passes.emit.lowering.sharing import shared_parts
from cifc.passes.emit.lowering.terms import FALSE, Term
from cifc.passes.emit.lowering.wrapping import wrapped
from cifc.passes.emit.promela.code import Code, Statement, block, d_steps, sequence

_TYPES = (("bit", 0, 1), ("byte", 0, 255), ("short", -(2**15), 2**15 - 1))
_BYTES = {"bit": 1 / 8, "byte": 1, "short": 2, "int": 4}
_DEFAULT_VECTOR = 1024
_LONGEST_MACRO = 1000
_OPERATOR_ENDS = tuple("&|=<>+-*/%:")  # a line break elsewhere may end a statement


def _type(low: int, high: int) -> str:
    return next((name for name, least, most in _TYPES if least <= low and high <= most), "int")


def _fits_in_formula(condition: Term) -> bool:
    """Whether it can be a macro in an `ltl` formula, which SPIN reads into a small buffer.

    A formula has no conditional, misreads `x < -1`, and would divide by 0 in the set-up state.
    """
    for part in terms.subterms([condition]):
        if part.op in ("if", "min", "max", "div", "mod") or (
            part.op == "constant" and part.low < 0
        ):
            return False
    longest_name = max((len(cell.name) for cell in condition.reads), default=0)
    return condition.size * (longest_name + 8) <= _LONGEST_MACRO and not shared_parts([condition])


def _unless_deadlock(line: str) -> list[str]:
    return ["#ifndef DEADLOCK", line, "#endif"]


class _Program:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._code = Code(machine)
        self._transient: dict[str, str] = {}
        self._flags: dict[str, Term] = {}
        self._marked_is_stored = not _fits_in_formula(machine.marked)

    def _variable(self, name: str, of: str, used: list[str]) -> str:
        """A variable that is zero between steps. SPIN must restore it, so it is not hidden."""
        self._transient[name] = of
        used.append(name)
        return name

    def _pick(self, part: search.Part, used: list[str]) -> list[Statement]:
        """Give the choices any one solution, without a dead end."""
        code = self._code
        picked = {c: self._variable(code.text(c), _type(*c.bounds), used) for c, _, _ in part}
        if len(part) == 1 and len(part[0].values) <= search.FEW_VALUES:
            cases = [case for case in search.cases(part[0]) if case[1] is not FALSE]
            if not any(shared_parts([test]) for _, test in cases):
                name = picked[part[0].choice]
                options = [f":: {code.text(test)} -> {name} = {code.text(v)}" for v, test in cases]
                return [["if", *options, "fi"]]
        cursors = {c: self._variable(f"next_{picked[c]}", _type(*c.bounds), used) for c in picked}
        at = self._variable("seek_at", "int", used)
        take = [[f"{picked[choice]} = {cursors[choice]}"] for choice in picked]
        ahead = d_steps([*take, [f"{at} = -{len(part)}"], code.seek(part, cursors, at)])
        turn = sequence([*ahead, [f"if :: break :: {at} > 0 fi"]])
        loop = ["do", ":: skip;", *indented(turn, 3), "od;", "skip"]
        return [*d_steps(code.first_solution(part, cursors, at)), loop]

    def _guard(self, condition: Term) -> Statement:
        if not shared_parts([condition]):
            return [self._code.operand(condition)]
        flag = f"can_{len(self._flags) + 1}"
        self._flags[flag], self._transient[flag] = condition, "bit"
        return [flag]

    def _step(self, step: Step) -> list[str]:
        if (enabled := step.enabled) is FALSE:
            return []
        used: list[str] = []
        guard = self._guard(enabled)
        picks = [statement for part in step.parts for statement in self._pick(part, used)]
        effect = [[f'printf("{harmless(step.label)}\\n")'], *self._code.assign(step.updates)]
        effect += [[f"{name} = 0"] for name in dict.fromkeys(used)]
        statements = [guard, *picks, *d_steps(effect)] if picks else d_steps([guard, *effect])
        return _option(step.origin, statements)

    def _report(self, condition: Term, message: str, *assertion: Statement) -> list[str]:
        statements = [self._guard(condition), [f'printf("{message}\\n")'], *assertion]
        return _option("", d_steps(statements))

    def _turn(
        self, steps: Sequence[Step], failures: Sequence[Failure], never: Sequence[Never], idle: str
    ) -> list[str]:
        """The options for one step of the model. With flags, it is one option around the rest."""
        self._flags = {}
        options = []
        for failure in failures:
            options += self._report(failure.condition, failure.message, ["assert(false)"])
        for number, forbidden in enumerate(never, 1):
            flag = f"never_{number}"  # so that pan names the property
            self._transient[flag] = "bit"
            message = f"{flag} is violated: {forbidden.text}"
            assertion = [f"{flag} = 1"], [f"assert(!{flag})"], [f"{flag} = 0"]
            options += self._report(forbidden.condition, message, *assertion)
        options += [line for step in steps for line in self._step(step)]
        options = options or [":: false"]
        if not self._flags and not self._marked_is_stored:
            return options
        code = self._code
        before = [line for flag, test in self._flags.items() for line in code.store(flag, test)]
        after = [[f"{flag} = 0"] for flag in self._flags]
        if self._marked_is_stored:
            after += code.store("marked", self._machine.marked)
        choose = ["if", *options, *_unless_deadlock(idle), "fi;", "skip"]
        return _option("", [["skip"], *d_steps(before), choose, *d_steps(after)])

    def _body(self) -> list[str]:
        machine = self._machine
        lines = []
        if machine.only_initial_state is None:
            failures = [machine.start_failure] if machine.start_failure else []
            start = machine.start._replace(origin="The set-up state picks an initial state.")
            options = self._turn([start], failures, (), ":: else -> goto end_set_up")
            lines = [*_unless_deadlock("end_set_up:"), "if", *options, "fi;"]
        options = self._turn(machine.steps, machine.failures, machine.never, ":: else")
        return [*lines, *_unless_deadlock("end:"), "do", *options, "od"]

    def _declarations(self) -> list[tuple[str, str]]:
        code, machine = self._code, self._machine
        initial = machine.only_initial_state or {}
        found = []
        for cell in machine.cells:
            value = f" = {code.text(initial[cell])}" if initial else ""
            found.append((_type(*cell.bounds), code.text(cell) + value))
        if self._marked_is_stored:
            is_marked = terms.substitute(machine.marked, initial) is terms.TRUE
            found.append(("bit", f"marked = {int(is_marked)}"))
        return found + [(of, name) for name, of in self._transient.items()]

    def program(self) -> str:
        code, machine = self._code, self._machine
        body, declarations = self._body(), self._declarations()
        marked = None if self._marked_is_stored else code.text(machine.marked)
        lines = ["/* Written by cifc. With spin -DDEADLOCK, a deadlock is an invalid end state. */"]
        size = int(sum(_BYTES[of] for of, _ in declarations)) + 64
        if size > _DEFAULT_VECTOR:
            lines += ["c_decl {", f"\\#define VECTORSZ {2 * size}", "}"]
        lines += [f"#define {name} {value.low}" for name, value in code.literals()]
        lines += [f"#define {code.text(term)} ({text})" for term, text in code.definitions.items()]
        if marked:
            lines.append(f"#define marked ({marked})")
        lines += ["", *[f"{of} {declared};" for of, declared in declarations]]
        if code.most_temporaries:
            lines.append(f"hidden int scratch[{code.most_temporaries}];")
        return wrapped([*lines, "", *block("active proctype M()", body)], "/*", _OPERATOR_ENDS)


def _option(comment: str, statements: Sequence[Statement]) -> list[str]:
    first, *rest = block("atomic", sequence(statements)) if len(statements) > 1 else statements[0]
    return [f":: {first} /* {comment} */" if comment else f":: {first}", *indented(rest, 3)]


PROMELA = Backend(
    "promela",
    ".pml",
    ("product", "merged", "factored"),
    lambda machine: _Program(machine).program(),
    f"Promela for SPIN: {SUPPORTED}",
    lowering=Lowering(),
    never=True,
)
