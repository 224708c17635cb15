"""Running a controller program as its classes describe it, with no back end in between."""

from walks import Walk

from cifc.ir.controller import MAX_EVENTS, Assignment, Stop
from cifc.ir.machine import data
from cifc.ir.machine.terms import TRUE, constant, number, substitute
from cifc.ir.types import BOOL, REAL, EnumType


def _default(term):
    return (
        number(0.0) if term.sort == REAL else constant(min(max(term.low, 0), term.high), term.sort)
    )


def _text(value):
    if isinstance(value.sort, EnumType):
        return value.sort.literals[value.low]
    if value.sort == BOOL:
        return "true" if value.low else "false"
    return repr(value.number if value.sort == REAL else value.low)


def _run(statements, values):
    """The answer is `ok`, `disabled` or an error."""
    for statement in statements:
        if isinstance(statement, Assignment):
            values[statement.target] = substitute(statement.value, values)
        elif (
            substitute(statement.when, values) is TRUE
            if isinstance(statement, Stop)
            else not _search(statement.loops, values)
        ):
            return f"error: {statement.error.line}" if statement.error else "disabled"
    return "ok"


def _search(loops, values):
    loop, *inner = loops
    for value in loop.values:
        values[loop.choice] = constant(value, loop.choice.sort)
        _run(loop.setup, values)
        if substitute(loop.test, values) is TRUE and (not inner or _search(inner, values)):
            return True
    return False


def _take(event, values):
    answers = (_run(edge.body, values) for edge in event.edges)
    return next((answer for answer in answers if answer != "disabled"), "disabled")


class Interpreter:
    """It answers as the program that `-DCIFC_MAIN` makes. A loop stops after `most` events."""

    def __init__(self, program, most=MAX_EVENTS):
        self.program, self.most = program, most
        self.values = {scalar.value: _default(scalar.value) for scalar in program.inputs}
        self.start = _run(program.start.body, self.values)

    def __call__(self, command):
        verb, _, word = command.partition(" ")
        if self.start != "ok":
            return self.start
        events = {event.name: event for event in self.program.events}
        if verb == "state":
            return " ".join(f"{s.name}={_text(self.values[s.value])}" for s in self.program.state)
        if verb == "enabled":
            return " ".join(n for n, e in events.items() if _take(e, {**self.values}) != "disabled")
        if verb == "take":
            return _take(events[word], self.values) if word in events else "disabled"
        return " ".join(self._cycle(float(word)))

    def set(self, given):
        """`given` is from the names of scalars to constants."""
        own = {s.value: given[s.name] for s in self.program.inputs if s.name in given}
        values = self.values | own
        if (answer := _run(self.program.read.body, values)) == "ok":
            self.values = values
        return answer

    def _cycle(self, seconds):
        self.values[self.program.seconds] = number(seconds)
        if (answer := _run(self.program.delay.body, self.values)) != "ok":
            yield answer
            return
        for loop in self.program.loops:
            first = 0
            for _ in range(self.most):
                again = loop if self.program.order == "sweep" and first else ()
                tries = ((event, _take(event, self.values)) for event in (*loop[first:], *again))
                event, answer = next((t for t in tries if t[1] != "disabled"), (None, "disabled"))
                if answer != "ok":
                    break
                yield event.name
                first = event.resume
            if answer != "disabled":
                yield "error: endless" if answer == "ok" else answer
                return


class ProgramWalk(Walk):
    """A walk of the program beside the simulator."""

    def __init__(self, model, program):
        super().__init__(model, Interpreter(program, most=12), order=program.order)

    def set(self, variable, value):
        cells = data.scalars(data.unknowns("cell", variable.name, variable.type))
        flat = data.stored(data.flattened(value, variable.type, reals=True), variable.type)
        return self.ask.set({c.name: v for c, v in zip(cells, data.scalars(flat), strict=True)})
