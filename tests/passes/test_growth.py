"""Ten times the input takes at most twelve times the work, counted in function calls."""

import cProfile
import tracemalloc

import pytest
from shapes import SHAPES, nesting

from cifc.compiler import compile_file, compile_string


def calls(work):
    work()  # the first run also imports and defines things
    with cProfile.Profile() as profile:
        work()
    return sum(entry.callcount for entry in profile.getstats())


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_grows_linearly(shape, tmp_path):
    make, usual = SHAPES[shape]
    counts = []
    for size in (usual // 20, usual // 20 * 10):
        for name, text in make(size).items():
            (tmp_path / name).write_text(text)
        counts.append(calls(lambda: compile_file(tmp_path / "model.cif")))
    assert counts[1] <= 12 * counts[0]


def peak_memory(text):
    tracemalloc.start()
    try:
        compile_string(text)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_deep_instantiation_takes_linear_memory():
    small, large = (nesting(depth)["model.cif"] for depth in (150, 1500))
    compile_string(small)
    assert peak_memory(large) <= 12 * peak_memory(small)


def crowd(count):
    instances = "".join(f"a{i}: Guest({i});\n" for i in range(count))
    return f"""event enter, leave; var int[0..{count}] last; var list int[0..{count}] inside;
    automaton def Guest(alg int number):
      location out: initial; edge enter where last^+ = number goto in_;
      location in_: edge leave where last^+ = number goto out; end
    {instances}
    automaton door: sync enter, leave; location: initial;
      edge enter where inside^+ = inside + [last^+];
      edge leave where [last^+] + inside^+ = inside; end
    system sync {{enter, leave}} ({" || ".join(f"a{i}" for i in range(count))}) || door;"""


@pytest.mark.slow
@pytest.mark.parametrize("edges", ["product", "merged", "factored"])
def test_relations_grow_linearly_in_every_form(edges):
    small, large = (
        calls(lambda text=text: compile_string(text, backend="core", edges=edges))
        for text in (crowd(15), crowd(150))
    )
    assert large <= 12 * small


def test_a_receiver_that_reads_often_gets_no_copy_of_every_sender():
    def size(n):
        text = "event int[0..3] c;"
        for i in range(n):
            text += f"automaton s{i}: disc int[0..3] v in any; location: initial; edge c!v; end "
        variables = ", ".join(f"x{i}" for i in range(n))
        updates = ", ".join(f"x{i} := 3 - ?" for i in range(n))
        text += f"automaton r: disc int {variables}; location: initial; edge c? do {updates}; end"
        return len(compile_string(text, backend="core", edges="factored"))

    assert size(100) <= 12 * size(10)
