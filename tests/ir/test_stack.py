"""Deep work does not depend on the caller's stack, and stays interruptible."""

import subprocess
import sys
import threading

import pytest

from cifc.compiler import compile_string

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
# The caller is held up after one of these calls, so that the work runs ahead of it.
DELAYS = ["start_thread", "_Call.run"]
CTRL_C = """
import _thread, signal, sys, time
from cifc.ir import stack

signal.signal(signal.SIGINT, signal.default_int_handler)
stack._SECONDS_TO_STOP = 60

def hold_up(frame, event, _):
    if event == "return" and frame.f_code.co_qualname == sys.argv[1]:
        time.sleep(0.05)

def start_thread(run, start=stack.start_thread):
    sys.setprofile(hold_up)
    return start(run)

stack.start_thread = start_thread

def interrupted_loop():
    try:
        if sys.argv[1] == "_Call.run":
            stack.on_calling_thread(int)
        _thread.interrupt_main()
        for _ in range(6000):
            time.sleep(0.01)
    finally:
        print("work")
"""


def test_deep_models_run_from_a_small_stack():
    command = [sys.executable, "-c", SMALL_STACK]
    done = subprocess.run(command, input=RECURSION, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "states       2\n" in done.stdout
    assert done.stdout.endswith("exit 0\n")


def after_ctrl_c(script, delayed):
    """In a process of its own, so that a stray Ctrl-C cannot end the whole run of the tests."""
    command = [sys.executable, "-c", CTRL_C + script, delayed]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("delayed", DELAYS)
def test_ctrl_c_stops_the_work_and_then_the_caller(delayed):
    script = """
limit = sys.getrecursionlimit()
try:
    stack.on_large_stack(interrupted_loop)()
except KeyboardInterrupt:
    print("caller", sys.getrecursionlimit() == limit)
"""
    assert after_ctrl_c(script, delayed) == "work\ncaller True\n"


@pytest.mark.parametrize("delayed", DELAYS)
def test_work_that_handles_ctrl_c_goes_on_with_a_request(delayed):
    script = """
def work():
    try:
        interrupted_loop()
    except KeyboardInterrupt:
        return stack.on_calling_thread(_thread.get_ident)

print(stack.on_large_stack(work)() == _thread.get_ident())
"""
    assert after_ctrl_c(script, delayed) == "work\nTrue\n"


def test_warnings_arrive_on_the_calling_thread():
    threads = []
    text = "event e; automaton a: alphabet e; location: initial; end"
    compile_string(text, warn=lambda _: threads.append(threading.get_ident()))
    assert threads == [threading.get_ident()]
