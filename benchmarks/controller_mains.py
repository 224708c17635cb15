"""The `main` of each program in controllers.py. `PROGRAM CYCLES show` prints the events, and
`PROGRAM CYCLES` the processor time and the number of events. One input changes in each cycle.
"""

import re
from string import Template

from cifc.ir.controller import ControllerProgram
from cifc.ir.machine import Scalar
from cifc.ir.types import BOOL, REAL, EnumType
from cifc.passes.emit.c.names import Names

_MAIN = Template(r"""
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include "$header"

static int show;
static long events;
static unsigned long long seed = 1;

static long pick(long count) {
    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (long)(seed >> 33) % count;
}

$glue

static void change(long input) {
    switch (input) {
$changes
    }
}

int main(int count, char **words) {
    show = count > 2;
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (long input = 0; input < $inputs; input++) change(input);
    first();
    const clock_t start = clock();
    for (long cycles = atol(words[1]); cycles > 0; cycles--) {
        if (show) puts("-");
        change(pick($inputs + 1));
        cycle(0.25);
    }
    if (!show) printf("%f %ld\n", (double)(clock() - start) / CLOCKS_PER_SEC, events);
    return 0;
}
""")

_CIFC = """
static ours_state state;
static ours_inputs inputs;
static void tell(void *context, ours_event event, const ours_state *after) {
    events++;
    if (show) puts(ours_event_name(event));
}
static void check(ours_result result) {
    if (result.status != ours_OK && show) exit(puts("error") < 0);
}
static void cycle(double seconds) { check(ours_cycle(&state, &inputs, seconds, tell, NULL)); }
static void first(void) { check(ours_init(&state, &inputs)); cycle(0.0); }
"""

_ESCET = """
static struct { char none; $members } inputs;
void m_AssignInputVariables(void) { $copies }
void m_InfoEvent(m_Event_ event, BoolType before) {
    if (before) return;
    events++;
    if (show) puts(m_event_names[event]);
}
static void cycle(double seconds) { m_EngineTimeStep(seconds); }
static void first(void) { m_EngineFirstStep(); }
"""


def _value(scalar: Scalar, literals: list[str]) -> str:
    term = scalar.value
    if literals:
        return f"(int[]){{{', '.join(literals)}}}[pick({len(literals)})]"
    if term.sort in (BOOL, REAL):
        return "pick(2)" if term.sort == BOOL else "pick(40) / 4.0"
    low = max(term.low, min(-2, term.high))
    return f"{low} + pick({min(term.high - low + 1, 12)})"


def _main(header: str, glue: str, assignments: list[str]) -> str:
    changes = "\n".join(f"    case {n}: {text}; break;" for n, text in enumerate(assignments))
    return _MAIN.substitute(header=header, glue=glue, changes=changes, inputs=len(assignments))


def main_for_cifc(program: ControllerProgram) -> str:
    names = Names(program, "ours")
    assignments = []
    for scalar in program.inputs:
        literals = names.enums.get((scalar.enum, scalar.value.sort), [])
        assignments.append(f"inputs.{names.members[scalar.value]} = {_value(scalar, literals)}")
    return _main("ours.h", _CIFC, assignments)


def main_for_escet(program: ControllerProgram, header: str) -> str:
    """It raises `LookupError` for an input that is a tuple or an array."""
    pattern = r'Input variable "[^"]* ([^" ]+)"\.(?:(?!\*/).)*\*/\s*extern (\w+) (\w+);'
    declared = {n.replace("$", ""): rest for n, *rest in re.findall(pattern, header, re.DOTALL)}
    members, copies, assignments = [], [], []
    for scalar in program.inputs:
        (of, name), sort = declared[scalar.name], scalar.value.sort
        literals = [f"_m_{word}" for word in sort.literals] if isinstance(sort, EnumType) else []
        members.append(f"{of} {name};")
        copies.append(f"{name} = inputs.{name};")
        assignments.append(f"inputs.{name} = {_value(scalar, literals)}")
    glue = Template(_ESCET).substitute(members=" ".join(members), copies=" ".join(copies))
    return _main("m_engine.h", glue, assignments)
