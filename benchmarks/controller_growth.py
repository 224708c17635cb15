"""How the time of `--emit c` and `--emit st` grows with the length of a list that is an input.

Ten times the length may take at most 15 times the processor time.
"""

import gc
import sys
from time import process_time

from cifc.compiler import compile_string

SIZES = 200, 2000
BOUND = 15
FOLLOWER = (
    "automaton a: event e; disc bool x; location: initial; edge e when {0} != x do x := {0}; end"
)
SHAPES = {
    "array": "input list[N] bool q;" + FOLLOWER.format("q[0]"),
    "bounded": "input list[0..N] bool q;" + FOLLOWER.format("q[0]"),
    "nested": "input list[N] list[0..1] bool q;",
    "indexed": "input list[N] bool q; input int[0..N] i;" + FOLLOWER.format("q[i]"),
}


def seconds(text: str, backend: str) -> float:
    start = process_time()
    compile_string(text, backend=backend)
    return process_time() - start


def main() -> int:
    gc.disable()  # as in the command
    ratios = []
    for backend in ("c", "st"):
        seconds("", backend)  # this loads the passes
        for name, shape in SHAPES.items():
            small, large = (seconds(shape.replace("N", str(size)), backend) for size in SIZES)
            ratios.append(large / small)
            print(f"{backend:3} {name:8} {small:.2f} s to {large:.2f} s: {ratios[-1]:.1f} times")
    return int(max(ratios) > BOUND)


if __name__ == "__main__":
    sys.exit(main())
