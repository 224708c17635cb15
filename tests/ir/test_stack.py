"""Deep work does not depend on the caller's stack, and stays interruptible."""

import _thread
import subprocess
import sys
import threading
import time

import pytest

from cifc.compiler import compile_string
from cifc.ir.stack import on_calling_thread, on_large_stack

SMALL_STACK = """
import sys, threading
from cifc.compiler import compile_string, load_string, run_to
from cifc.compiler.cli.app import run

def work():
    value = "min(3, " * 490 + "x" + ")" * 490
    text = f"automaton a: disc int x; location: initial; edge do x := {value}; end"
    stage = run_to("composition", load_string(text))
    assert load_string(stage.json()).text() == stage.text()
    assert compile_string(text)
    print("exit", run(["explore", "-"]))

threading.stack_size(256 * 1024)
threading.Thread(target=work).start()
"""
RECURSION = """
func int depth(int n): if n = 0: return 0; end return depth(n - 1) + 1; end
automaton a: disc int x = 3000; location: initial; edge when x > 0 and depth(x) = x do x := 0; end
"""


def test_deep_models_run_from_a_small_stack():
    command = [sys.executable, "-c", SMALL_STACK]
    done = subprocess.run(command, input=RECURSION, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "states       2\n" in done.stdout
    assert done.stdout.endswith("exit 0\n")


def interrupted_loop():
    _thread.interrupt_main()
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        time.sleep(0.01)


def test_ctrl_c_stops_the_work_and_then_the_caller():
    cleaned = []

    @on_large_stack
    def work():
        try:
            interrupted_loop()
        finally:
            cleaned.append(True)

    limit = sys.getrecursionlimit()
    with pytest.raises(KeyboardInterrupt):
        work()
    assert (cleaned, sys.getrecursionlimit()) == ([True], limit)


def test_work_that_handles_ctrl_c_goes_on_with_a_request():
    @on_large_stack
    def work():
        try:
            interrupted_loop()
        except KeyboardInterrupt:
            return on_calling_thread(threading.get_ident)

    assert work() == threading.get_ident()


def test_warnings_arrive_on_the_calling_thread():
    threads = []
    text = "event e; automaton a: alphabet e; location: initial; end"
    compile_string(text, warn=lambda _: threads.append(threading.get_ident()))
    assert threads == [threading.get_ident()]
