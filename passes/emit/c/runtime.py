"""The C that is the same for every model. `${p}` is the prefix of the controller's names."""

from __future__ import annotations

from collections.abc import Collection
from string import Template

_MISSING_ON_AVR = Template("""\
static double real_$name(double x) {
#ifdef __AVR__ /* its library lacks the function */
    return $formula;
#else
    return $name(x);
#endif
}""")
_INVERSES = {
    "asinh": "copysign(log(fabs(x) + hypot(x, 1.0)), x)",
    "acosh": "log(x + sqrt(x - 1.0) * sqrt(x + 1.0))",
    "atanh": "log((1.0 + x) / (1.0 - x)) / 2.0",
}

# Each comes after those that it calls.
_HELPERS = {
    "int_clamp": """\
static int32_t int_clamp(int64_t x) {
    return x > INT32_MAX ? INT32_MAX : x < INT32_MIN ? INT32_MIN : (int32_t)x;
}""",
    "int_add": "static int32_t int_add(int32_t a, int32_t b) { return int_clamp((int64_t)a + b); }",
    "int_subtract": """\
static int32_t int_subtract(int32_t a, int32_t b) { return int_clamp((int64_t)a - b); }""",
    "int_multiply": """\
static int32_t int_multiply(int32_t a, int32_t b) { return int_clamp((int64_t)a * b); }""",
    "int_divide": """\
static int32_t int_divide(int32_t a, int32_t b) {
    return b == 0 ? 0 : b == -1 ? int_clamp(-(int64_t)a) : a / b;
}""",
    "int_modulo": """\
static int32_t int_modulo(int32_t a, int32_t b) { return b == 0 || b == -1 ? 0 : a % b; }""",
    "int_min": "static int32_t int_min(int32_t a, int32_t b) { return a < b ? a : b; }",
    "int_max": "static int32_t int_max(int32_t a, int32_t b) { return a > b ? a : b; }",
    "int_of": """\
static int32_t int_of(double x) {
    return x >= -2147483648.0 && x < 2147483648.0 ? (int32_t)x : 0;
}""",
    "int_round": """\
static int32_t int_round(double x) { return int_of(floor(x) + (x - floor(x) >= 0.5)); }""",
    "real_divide": """\
static double real_divide(double a, double b) { return b == 0.0 ? (double)INFINITY : a / b; }""",
    "real_multiply": """\
/* `volatile` keeps every compiler from fusing the product with a sum, which rounds differently. */
static double real_multiply(double a, double b) {
    volatile double product = a * b;
    return product;
}""",
    "real_min": "static double real_min(double a, double b) { return a < b ? a : b; }",
    "real_max": "static double real_max(double a, double b) { return a > b ? a : b; }",
} | {f"real_{n}": _MISSING_ON_AVR.substitute(name=n, formula=f) for n, f in _INVERSES.items()}


def helpers(wanted: Collection[str]) -> list[str]:
    """The definitions of these helpers and of those that they call."""
    found: list[str] = []
    for name, text in reversed(_HELPERS.items()):
        if name in wanted or any(f"{name}(" in caller for caller in found):
            found.insert(0, text)
    return found


FOR_REALS = """\
#include <math.h>

#if DBL_MANT_DIG < 53
#pragma message("double is narrower than CIF's real here, so reals round and overflow sooner")
#endif"""

RESUMING = {
    "restart": """\
/* After an event, the search for the first enabled one starts again at `resume`. Those before
 * that were disabled, and read nothing that the event assigns.
 */""",
    "sweep": "/* After an event, the search for an enabled one goes on at `resume`. */",
}

SEARCH = {
    "restart": """\
    for (;;) {
        const int outcome = take_first(s, event);""",
    "sweep": """\
    const int top = *event;
    for (;;) {
        int outcome = take_first(s, event);
        if (outcome == DISABLED && *event != top) { /* the next pass over the events */
            *event = top;
            outcome = take_first(s, event);
        }""",
}

OUTCOMES = Template("""\
/* What the functions below return: a row of `error_table`. */
enum {
    OK,
    DISABLED,
    NO_INPUTS,
    BAD_SECONDS${names}
};

static const char *const file_table[] = {${files}};

static const struct {
    const char *message;
    uint32_t line;
    uint16_t file;
    uint16_t status;
} error_table[] = {
    {"", 0, 0, ${p}_OK},
    {"the event is not enabled", 0, 0, ${p}_DISABLED},
    {"the inputs are missing", 0, 0, ${p}_BAD_INPUT},
    {"the seconds are negative or not finite", 0, 0, ${p}_BAD_INPUT}${rows}
};

static ${p}_result result_of(int outcome, int event) {
    ${p}_result result;
    result.status = (${p}_status)error_table[outcome].status;
    result.event = (${p}_event)event;
    result.file = file_table[error_table[outcome].file];
    result.line = (long)error_table[outcome].line;
    result.message = error_table[outcome].message;
    return result;
}""")

CYCLE = Template("""\
${resuming}
static const struct {
    const char *name;
    uint32_t line;
    uint16_t file;
    ${index} resume;
} event_table[] = {
${rows}\
    {"", 0, 0, 0}
};

/* Takes the first enabled event from *event to the end of its loop, and leaves it in *event. */
static int take_first(${p}_state *s, int *event) {
${cases}
    return DISABLED;
}

/* One loop of a cycle. An event that is left in *event with OK was the last of too many. */
static int take_all(${p}_state *s, int *event, ${p}_listener listener, void *context) {
    long taken = 0;
${search}
        if (outcome != OK) return outcome;
        if (listener) listener(context, (${p}_event)*event, s);
        if (++taken >= ${p}_MAX_EVENTS) return OK;
        *event = event_table[*event].resume;
    }
}

${p}_result ${p}_init(${p}_state *state, const ${p}_inputs *inputs) {
    const int outcome = check_input_types(inputs);
    return result_of(outcome == OK ? set_initial_values(state, inputs) : outcome, ${p}_NO_EVENT);
}

${p}_result ${p}_set_inputs(${p}_state *state, const ${p}_inputs *inputs) {
    const int outcome = check_input_types(inputs);
    return result_of(outcome == OK ? store_input_values(state, inputs) : outcome, ${p}_NO_EVENT);
}

${p}_result ${p}_cycle(${p}_state *state, const ${p}_inputs *inputs, double seconds,
    ${p}_listener listener, void *context) {
    int outcome = seconds >= 0.0 && seconds <= DBL_MAX ? OK : BAD_SECONDS;
    if (outcome == OK && inputs) outcome = check_input_types(inputs);
    if (outcome == OK && inputs) outcome = store_input_values(state, inputs);
    if (outcome == OK) outcome = pass_time(state, seconds);
    if (outcome != OK) return result_of(outcome, ${p}_NO_EVENT);

    int event = 0;
    outcome = take_all(state, &event, listener, context);
    if (outcome == DISABLED) {
        event = ${second_loop};
        outcome = take_all(state, &event, listener, context);
    }
    if (outcome == DISABLED) return result_of(OK, ${p}_NO_EVENT);
    ${p}_result result = result_of(outcome, event);
    if (outcome == OK) {
        result.status = ${p}_ENDLESS_LOOP;
        result.file = file_table[event_table[event].file];
        result.line = (long)event_table[event].line;
        result.message = "the loop of events does not end";
    }
    return result;
}

/* The search runs on a copy, which counts only if this very event is the one that it finds. */
${p}_result ${p}_take(${p}_state *state, ${p}_event event) {
    if (!*${p}_event_name(event)) return result_of(DISABLED, ${p}_NO_EVENT);
    ${p}_state copy = *state;
    int found = (int)event;
    const int outcome = take_first(&copy, &found);
    if (found != (int)event) return result_of(DISABLED, (int)event);
    *state = copy;
    return result_of(outcome, found);
}

bool ${p}_is_enabled(const ${p}_state *state, ${p}_event event) {
    ${p}_state copy = *state;
    return ${p}_take(&copy, event).status != ${p}_DISABLED;
}

const char *${p}_event_name(${p}_event event) {
    const unsigned long position = (unsigned long)event, last = ${p}_NO_EVENT;
    return event_table[position < last ? position : last].name;
}""")
