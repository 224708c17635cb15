/* Runs the barrier once a second. On a real board, the inputs would come from its pins. */
#include <stdio.h>

#include "barrier.h"

static void tell(void *second, barrier_event event, const barrier_state *state) {
    barrier_algebraic outputs;
    barrier_evaluate(state, &outputs);
    printf("%2d s  %-14s motor %s\n", *(int *)second, barrier_event_name(event),
        outputs.Hardware_motor_up ? "up" : "down");
}

int main(void) {
    barrier_state state;
    barrier_inputs inputs = {0};
    barrier_result result = barrier_init(&state, &inputs);

    for (int second = 1; second <= 10 && result.status == barrier_OK; second++) {
        inputs.Hardware_ticket = second == 1;
        inputs.Hardware_beam_broken = second >= 3 && second <= 5;
        result = barrier_cycle(&state, &inputs, 1.0, tell, &second);
    }
    if (result.status != barrier_OK) {
        printf("%s:%ld: %s\n", result.file, result.line, result.message);
        return 1;
    }
    return 0;
}
