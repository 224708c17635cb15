"""Running Structured Text, as MATIEC compiles it, beside the C of the same controller program.

`CIFC_MATIEC` names MATIEC's folder, which has `iec2c` and `lib`. `CC` may name a C compiler.
"""

import os
import subprocess
from pathlib import Path
from string import Template

from cifc.ir.types import BOOL, REAL
from cifc.passes.emit.c import C
from cifc.passes.emit.c.names import Names
from cifc.passes.emit.lowering.iec import project
from cifc.passes.emit.st import ST

HEAD = """\
#include <stdio.h>
#include "iec_std_lib.h"
#include "accessor.h"
#include "POUS.h"
#include "POUS.c"
TIME __CURRENT_TIME;
BOOL __DEBUG;
"""

_SHARED = """\
static unsigned long long seed;
static long long pick(long long count) {
    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (long long)((seed >> 24) % (unsigned long long)count);
}
/* Mostly a small value or an end of the range, and now and then one just outside it. */
static long long any_integer(long long low, long long high, long long outside) {
    const long long small = pick(7) - 2, kind = pick(40);
    if (kind == 0 && outside) return high + 1;
    if (kind < 8) return kind < 4 ? low : high;
    return kind < 30 && low <= small && small <= high ? small : low + pick(high - low + 1);
}
static double any_real(void) {
    static const double odd[] = {0.0, 1.0, -1.0, 0.5, -2.5, 27.0, 1e-9, 3e9, -2147483648.5, 1e308};
    return pick(3) ? (pick(20001) - 10000) / 1000.0 : odd[pick(10)];
}
#define SAME(what, in_c, in_st) \\
    if (!((in_c) == (in_st) || fabs((double)(in_c) - (in_st)) <= TOLERANCE * fabs(in_c))) { \\
        printf("%s differs in cycle %d: %s is %.17g in C, and %.17g\\n", name, cycle, what, \\
            (double)(in_c), (double)(in_st)); \\
        return; \\
    }
"""

_RUN = Template("""\
#include "$name.h"
static void run_$name(void) {
    static $block plc;
    static ${name}_state state;
    static ${name}_inputs inputs;
    static ${name}_algebraic values;
    const char *name = "$name";
    int cycle, started = 0, failed = 0;
    seed = 1;
    ${block}_init__(&plc, 0);
    for (cycle = 0; cycle < $cycles; cycle++) {
        const double seconds = pick(50) || !started ? pick(9) * 0.3 : -1.0;
        ${name}_result result;
        $inputs
        plc.SECONDS.value = seconds;
        ${block}_body__(&plc);
        if (!started) started = (result = ${name}_init(&state, &inputs)).status == ${name}_OK;
        if (started) result = ${name}_cycle(&state, &inputs, seconds, NULL, NULL);
        failed += result.status != ${name}_OK;
        SAME("the status", (int)result.status, plc.STATUS.value)
        SAME("the line", result.line, plc.ERROR_LINE.value)
        SAME("the event", ((int)result.event + 1) % (${name}_NO_EVENT + 1), plc.ERROR_EVENT.value)
        if (!started) continue;
        $state
        result = ${name}_evaluate(&state, &values);
        SAME("the line without a value", result.line, $undefined)
        if (result.status != ${name}_OK) continue;
        $algebraic
    }
    printf("%s agrees %d\\n", name, failed);
}
""")


def matiec():
    folder = os.environ.get("CIFC_MATIEC")
    return Path(folder) if folder else None


def run_with_matiec(text, main, folder, sources=()):
    """Compile the Structured Text and a C `main` that calls it, and give the lines it prints."""
    (folder / "all.st").write_text(text)
    (folder / "main.c").write_text(HEAD + main)
    library = matiec() / "lib"
    compiler = os.environ.get("CC", "gcc")
    for command in (
        [matiec() / "iec2c", "-I", library, "all.st"],
        [compiler, "-w", "-I", library / "C", "main.c", *sources, "-lm", "-o", "main"],
        [folder / "main"],
    ):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=1800)
        assert done.returncode == 0, f"{command[0]}: {done.returncode} {done.stderr[:2000]}"
    return done.stdout.splitlines()


def _any_value(scalar):
    value = scalar.value
    if value.sort in (BOOL, REAL):
        return "pick(2)" if value.sort == BOOL else "any_real()"
    return f"any_integer({value.low}LL, {value.high}LL, {int(value.high < 200)})"


def _comparison(name, program, cycles):
    """The block's variables are in the order of the program's scalars."""
    names, block = Names(program, name), project(program, name).library[-1]
    inputs, outputs = (
        [f"plc.{v.name.upper()}.value" for v in own] for _, own in block.sections[:2]
    )
    undefined = "plc.UNDEFINED_LINE.value"
    shown = iter([output for output in outputs[4:] if output != undefined])
    changes = [
        f"if (!(cycle % 8 && pick(3))) {own} = inputs.{names.members[s.value]} = {_any_value(s)};"
        for s, own in zip(program.inputs, inputs[1:], strict=True)
    ]
    state = [
        f'SAME("{s.name}", state.{names.members[s.value]}, {next(shown)})' for s in program.state
    ]
    algebraic = [f'SAME("{member}", values.{member}, {next(shown)})' for member in names.algebraic]
    return _RUN.substitute(
        name=name,
        block=block.name.upper(),
        cycles=cycles,
        inputs="\n".join(changes),
        state="\n".join(state),
        algebraic="\n".join(algebraic),
        undefined=undefined if undefined in outputs else 0,
    )


def compare(programs, folder, cycles=40, tolerance=0.0):
    """From the name of each program to `agrees N`, with its failed cycles, or to a difference."""
    for name, program in programs.items():
        for suffix, text in C.files(program, name).items():
            (folder / f"{name}{suffix}").write_text(text)
    text = "\n".join(ST.files(program, name)[".st"] for name, program in programs.items())
    runs = [_comparison(name, program, cycles) for name, program in programs.items()]
    calls = "".join(f"run_{name}();\n" for name in programs)
    main = f"#define TOLERANCE {tolerance}\n{_SHARED}{''.join(runs)}int main(void) {{\n{calls}}}\n"
    lines = run_with_matiec(text, main, folder, [f"{name}.c" for name in programs])
    return dict(line.split(" ", 1) for line in lines)
