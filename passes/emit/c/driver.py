"""The program that `-DCIFC_MAIN` makes of a controller. It answers each line with one line."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from string import Template

from cifc.ir.types import BOOL, REAL, EnumType
from cifc.passes.emit.c.names import Names, c_type
from cifc.passes.emit.lowering.machine import Scalar
from cifc.passes.emit.lowering.names import place

_DRIVER = Template(
    r"""
#ifdef CIFC_MAIN
/* A program to try the controller. It answers each line of its input with one line:
 *   enabled            the enabled events
 *   take EVENT         ok or disabled
 *   set INPUT VALUE    ok
 *   cycle SECONDS      the events that were taken
 *   state              NAME=VALUE for each variable
 * An error is `error: ` and a message, after the events that were taken before it.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DRIVER_BOOL, DRIVER_INT, DRIVER_REAL, DRIVER_ENUM };

typedef struct {
    const char *name;
    const char *place;
    int kind;
    const char *const *literals;
    long item_size; /* for the size of a list: the number of scalars in one item */
} driver_field;

${literals}\
static const driver_field driver_input_fields[] = {
${inputs}\
    {NULL, NULL, 0, NULL, 0}
};

static const driver_field driver_state_fields[] = {
${state}\
    {NULL, NULL, 0, NULL, 0}
};

/* The inputs as the commands have set them. A double holds a value of any of their types. */
typedef struct {
    double of[sizeof driver_input_fields / sizeof *driver_input_fields];
} driver_values;

static ${p}_inputs driver_write(const driver_values *values) {
    ${p}_inputs inputs = {0};
    (void)values;
${writes}\
    return inputs;
}

static void driver_read(const ${p}_state *s, double *values) {
    (void)s;
    (void)values;
${reads}\
}

typedef struct {
    ${p}_state state;
    driver_values inputs;
    bool started; /* the inputs that are set before any other command are the initial ones */
    const char *space;
} driver_session;

static void driver_word(driver_session *session, const char *word) {
    printf("%s%s", session->space, word);
    session->space = " ";
}

static void driver_tell(void *session, ${p}_event event, const ${p}_state *state) {
    (void)state;
    driver_word((driver_session *)session, ${p}_event_name(event));
}

static bool driver_report(driver_session *session, ${p}_result result) {
    if (result.status == ${p}_DISABLED) driver_word(session, "disabled");
    if (result.status == ${p}_OK || result.status == ${p}_DISABLED) return result.status == ${p}_OK;
    driver_word(session, "error: ");
    if (result.line) printf("%s:%ld: ", result.file, result.line);
    printf("%s", result.message);
    return false;
}

static bool driver_parse(const driver_field *field, const char *word, double *value) {
    char *end;
    if (field->kind == DRIVER_BOOL) {
        *value = !strcmp(word, "true");
        return !strcmp(word, "true") || !strcmp(word, "false");
    }
    if (field->kind == DRIVER_ENUM) {
        long position = 0;
        if (strrchr(word, '.')) word = strrchr(word, '.') + 1;
        while (field->literals[position] && strcmp(field->literals[position], word)) position++;
        *value = (double)position;
        return field->literals[position] != NULL;
    }
    if (field->kind == DRIVER_REAL) {
        *value = strtod(word, &end);
        return !*end;
    }
    *value = (double)strtoll(word, &end, 10);
    return !*end && *value >= INT32_MIN && *value <= INT32_MAX;
}

/* A tuple or a list takes a value for each of its scalars, as in `set pair (1, true)`. */
static void driver_set(driver_session *session, const char *name) {
    static const char separators[] = " \t\r\n,()[]";
    const size_t length = strlen(name);
    const char *word = strtok(NULL, separators), *place = NULL;
    driver_values values = session->inputs;
    long given = 0;
    bool fits = true, complete = true;
    for (const driver_field *field = driver_input_fields; field->name; field++) {
        const char *rest = strncmp(field->name, name, length) ? "?" : field->name + length;
        double *value = &values.of[field - driver_input_fields];
        if (*rest && *rest != '.') continue;
        place = field->place;
        if (field->item_size && !strcmp(rest, ".size")) {
            *value = (double)(given / field->item_size);
            complete = given % field->item_size == 0;
        } else if (field->item_size && *rest) {
            printf("error: %s holds a list whose size varies: set its parts one by one", name);
            return;
        } else if (word) {
            fits = fits && driver_parse(field, word, value);
            word = strtok(NULL, separators);
            given++;
        } else {
            complete = false;
        }
    }
    if (!place) {
        printf("error: there is no input '%s'", name);
    } else if (word || !fits || !complete) {
        printf("error: %s: the input %s is outside its type", place, name);
    } else {
        const ${p}_inputs inputs = driver_write(&values);
        ${p}_result result = result_of(check_input_types(&inputs), ${p}_NO_EVENT);
        if (session->started) result = ${p}_set_inputs(&session->state, &inputs);
        if (!driver_report(session, result)) return;
        session->inputs = values;
        printf("ok");
    }
}

static void driver_show(driver_session *session) {
    static double values[sizeof driver_state_fields / sizeof *driver_state_fields];
    driver_read(&session->state, values);
    for (const driver_field *field = driver_state_fields; field->name; field++) {
        const double value = values[field - driver_state_fields];
        driver_word(session, field->name);
        if (field->kind == DRIVER_BOOL) printf("=%s", value != 0.0 ? "true" : "false");
        else if (field->kind == DRIVER_ENUM) printf("=%s", field->literals[(long)value]);
        else printf("=%.17g", value + 0.0);
    }
}

static void driver_command(driver_session *session, const char *command, const char *word) {
    ${p}_state *state = &session->state;
    if (!strcmp(command, "set") && word) {
        driver_set(session, word);
        return;
    }
    if (!session->started) {
        const ${p}_inputs inputs = driver_write(&session->inputs);
        session->started = driver_report(session, ${p}_init(state, &inputs));
        if (!session->started) return;
    }
    if (!strcmp(command, "enabled")) {
        for (int event = 0; event != ${p}_NO_EVENT; event++) {
            if (${p}_is_enabled(state, (${p}_event)event)) {
                driver_word(session, ${p}_event_name((${p}_event)event));
            }
        }
    } else if (!strcmp(command, "take") && word) {
        int event = 0;
        while (event != ${p}_NO_EVENT && strcmp(event_table[event].name, word)) event++;
        if (driver_report(session, ${p}_take(state, (${p}_event)event))) printf("ok");
    } else if (!strcmp(command, "cycle") && word) {
        char *end;
        double seconds = strtod(word, &end);
        if (*end) seconds = -1.0;
        driver_report(session, ${p}_cycle(state, NULL, seconds, driver_tell, session));
    } else if (!strcmp(command, "state")) {
        driver_show(session);
    } else {
        printf("error: expected enabled, take EVENT, set INPUT VALUE, cycle SECONDS or state");
    }
}

int main(void) {
    static char line[1L << 16];
    static driver_session session;
${defaults}\
    while (fgets(line, (int)sizeof line, stdin)) {
        session.space = "";
        if (strlen(line) == sizeof line - 1 && line[sizeof line - 2] != '\n') {
            for (int skipped = 0; skipped != '\n' && skipped != EOF;) skipped = getchar();
            printf("error: the line is too long");
        } else {
            const char *command = strtok(line, " \t\r\n");
            driver_command(&session, command ? command : "", strtok(NULL, " \t\r\n"));
        }
        putchar('\n');
        fflush(stdout);
    }
    return 0;
}
#endif
""".replace("}\\\n", "}")
)


def driver(names: Names) -> str:
    program = names.program
    sorts = [s.value.sort for s in program.state if isinstance(s.value.sort, EnumType)]
    lists = {sort: names.fresh("driver_literals") for sort in dict.fromkeys(sorts)}
    inputs = list(enumerate(scalar.value for scalar in program.inputs))
    state = enumerate(scalar.value for scalar in program.state)
    return _DRIVER.substitute(
        p=names.prefix,
        literals="".join(
            f"static const char *const {name}[] = {{{_quoted(sort.literals)}NULL}};\n"
            for sort, name in lists.items()
        ),
        inputs=_fields(program.inputs, lists),
        state=_fields(program.state, lists),
        writes="".join(
            f"    inputs.{names.members[term]} = ({c_type(term.sort)})values->of[{position}];\n"
            for position, term in inputs
        ),
        reads="".join(f"    values[{position}] = {names.unknown(t)};\n" for position, t in state),
        defaults="".join(
            f"    session.inputs.of[{position}] = {min(max(term.low, 0), term.high)};\n"
            for position, term in inputs
            if not term.low <= 0 <= term.high
        ),
    )


def _quoted(words: Sequence[str]) -> str:
    return "".join(f'"{word}", ' for word in words)


def _fields(scalars: Sequence[Scalar], lists: Mapping[EnumType, str]) -> str:
    rows = []
    in_first_item = Counter(
        scalar.name[: found.start()]
        for scalar in scalars
        for found in re.finditer(r"\.0(?=\.|$)", scalar.name)
    )
    for scalar in scalars:
        sort, (whole, _, part) = scalar.value.sort, scalar.name.rpartition(".")
        kind = "ENUM" if scalar.enum else {BOOL: "BOOL", REAL: "REAL"}.get(sort, "INT")
        literals = lists[sort] if isinstance(sort, EnumType) else "NULL"
        size = in_first_item[whole] if part == "size" else 0
        where = f'"{scalar.name}", "{place(scalar.span)}"'
        rows.append(f"    {{{where}, DRIVER_{kind}, {literals}, {size}}},\n")
    return "".join(rows)
