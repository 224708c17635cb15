"""A plain interpreter of terms and machines."""

import operator
from collections import Counter


def quotient(a, b):
    return int(a / b) if b else 77


OPERATIONS = {
    "=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt,
    ">=": operator.ge, "+": operator.add, "-": operator.sub, "*": operator.mul, "min": min,
    "max": max, "div": quotient, "mod": lambda a, b: a - b * quotient(a, b), "not": operator.not_,
    "named": int, "and": lambda *args: all(args), "or": lambda *args: any(args),
    "if": lambda condition, a, b: a if condition else b,
}  # fmt: skip


def value(term, known):
    """`known` has the cells and choices, and takes the values of the parts."""
    if term not in known:
        if term.levels:
            return next(solutions(term.levels, known), None) is not None
        args = [value(arg, known) for arg in term.args]
        known[term] = int(OPERATIONS[term.op](*args)) if args else term.low
    return known[term]


def solutions(levels, known):
    if not levels:
        yield known
        return
    choice, values, test = levels[0]
    for inner in ({**known, choice: picked} for picked in values):
        if value(test, inner):
            yield from solutions(levels[1:], inner)


def machine_figures(machine):
    """The figures of `cifc explore`, or None if a failure is reached."""

    def targets(step, known):
        found = solutions(step.levels, known) if value(step.guard, known) else ()
        found = {tuple(value(step.updates.get(c, c), k) for c in machine.cells) for k in found}
        assert bool(found) == value(step.enabled, known)
        return found

    if machine.start_failure and value(machine.start_failure.condition, {}):
        return None
    states = list(targets(machine.start, {}))
    assert (len(states) == 1) == (machine.only_initial_state is not None)
    seen, found, events = set(states), Counter(initial=len(states)), Counter()
    for state in states:
        known = dict(zip(machine.cells, state, strict=True))
        if any(value(failure.condition, known) for failure in machine.failures):
            return None
        assert value(machine.invariant, known)
        steps = {(step.label, t) for step in machine.steps for t in targets(step, known)}
        events.update(label for label, _ in steps)
        found.update(states=1, deadlocks=not steps, marked=value(machine.marked, known))
        states += {target for _, target in steps} - seen
        seen.update(target for _, target in steps)
    return *[found[key] for key in ("initial", "states", "deadlocks", "marked")], events
