"""The table of passes, and the one loop that runs them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NamedTuple

from cifc.ir.backend import Backend
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError, Code, Diagnostic, Warn, error
from cifc.ir.limits import deep_recursion
from cifc.ir.node import Node, Record
from cifc.ir.source import Source
from cifc.ir.stages import Ir, Stage
from cifc.passes.allocate_pointers import allocate_pointers
from cifc.passes.common.options import Options
from cifc.passes.derive_edges import derive_edges
from cifc.passes.elaborate import elaborate
from cifc.passes.extract_predicates import extract_predicates
from cifc.passes.fit import fit_to_backend
from cifc.passes.normalize_sync import normalize_sync
from cifc.passes.parse import parse
from cifc.passes.simplify import simplify
from cifc.passes.solve_relations import solve_relations


class _Pass(Record):
    name: str
    run: Callable[[Any, Options], Any]
    stage: str
    root: str  # its class in `cifc.ir`, which is imported on demand
    result: str


def _flatten(model: Any, options: Options) -> Any:
    """A plain compilation stops before this pass, so it need not import it."""
    from cifc.passes.flatten import flatten

    return flatten(model, options)


def _sequence(machine: Any, options: Options) -> Any:
    from cifc.passes.sequence import sequence

    return sequence(machine, options)


# fmt: off
PASSES = (
    _Pass("parse", parse, "ast", "ast.Program",
          "the syntax of the model and its imports"),
    _Pass("elaborate", elaborate, "composition", "composition.Composition",
          "declarations, automata and a term"),
    _Pass("normalize-sync", normalize_sync, "sync", "sync.Synchronized",
          "who takes part in each action"),
    _Pass("extract-predicates", extract_predicates, "predicates", "predicates.Tabulated",
          "tables per location"),
    _Pass("derive-edges", derive_edges, "lits", "lits.Lits",
          "the linear transition system"),
    _Pass("allocate-pointers", allocate_pointers, "linear", "linear.Linear",
          "the paper's L(p)"),
    _Pass("solve-relations", solve_relations, "solved", "linear.Linear",
          "assignments for the relations"),
    _Pass("simplify", simplify, "simplified", "linear.Linear",
          "the predicates a person would write"),
    _Pass("fit", fit_to_backend, "fitted", "linear.Linear",
          "only what the back end can express"),
    _Pass("flatten", _flatten, "machine", "machine.Machine",
          "a transition system over scalars, for model checkers"),
    _Pass("sequence", _sequence, "controller", "controller.ControllerProgram",
          "statements and a cycle, for C and PLCs"),
)
# fmt: on
STAGES = tuple(step.stage for step in PASSES)


class _ToolPass(Record):
    """A pass that a tool runs on the composition, before the others. It gives a composition."""

    name: str
    view: str  # what `--dump-ir` calls the result, if one model is enough to make it
    result: str


TOOL_PASSES = (
    _ToolPass("merge", "", "several models as one, which 'cifc merge' writes"),
    _ToolPass("abstract-time", "untimed", "timers as counters, for 'analyze --abstract-time'"),
    _ToolPass("separate-requirements", "separated", "requirements that only watch, for synthesis"),
)


def roots() -> dict[str, type[Node]]:
    """From each stage to the class of its IR."""
    places = {step.stage: step.root.split(".") for step in PASSES}
    return {
        stage: getattr(import_module(f"cifc.ir.{module}"), name)
        for stage, (module, name) in places.items()
    }


def last_stage(backend: Backend) -> str:
    """The stage that a back end gets."""
    if backend.program:
        return "controller"
    return "machine" if backend.lowering else "fitted"


class UserPass(NamedTuple):
    """A pass of your own. `run` takes the IR of the stage `after` and gives another like it."""

    name: str
    after: str
    run: Callable[[Any], Any]


@contextmanager
def blaming(culprit: str, code: Code = "internal") -> Iterator[None]:
    """Turn a crash into an error that names who crashed."""
    try:
        with deep_recursion():
            yield
    except (CifError, OSError):
        raise
    except MemoryError:
        raise error("limit", f"{culprit} ran out of memory", None) from None
    except Exception as crash:
        raise crashed(f"{culprit} failed with", crash, code) from crash


def crashed(what: str, crash: BaseException, code: Code) -> CifError:
    """A plug-in's crash is placed in the plug-in's own source."""
    from cifc.compiler.driver.crashes import place_of

    message = f"{what} {type(crash).__name__}: {str(crash)[:300]}"
    if code == "internal":
        return error(code, f"{message}; this is a bug in cifc", None)
    return error(code, message, place_of(crash))


def run_passes(
    start: Source | Stage,
    options: Options,
    user_passes: Sequence[UserPass] = (),
    last: str = "simplified",
) -> Iterator[Stage]:
    """Every stage from `start` to `last`, inclusive. A pass runs when its stage is asked for."""
    first, end = STAGES.index(start.name) if isinstance(start, Stage) else -1, STAGES.index(last)
    if STAGES[first] == "fitted":  # perhaps to another back end, so it is fitted again
        first -= 1
    if first > end:
        message = f"this needs the stage '{last}', and the input is already at '{STAGES[first]}'"
        raise error("unsupported", message, None)
    if isinstance(start, Stage) and start.name == "controller":
        _check_is_as_asked(start.ir, options)
    ir: Any = start.ir if isinstance(start, Stage) else start
    del start  # so that a stage that is done with can be freed
    for position, step in enumerate(PASSES[: end + 1]):
        if position < first:
            continue
        if position > first:
            with blaming(f"the pass '{step.name}'"):
                ir = step.run(ir, options)
        for extra in user_passes:
            if extra.after == step.stage:
                ir = _run_user_pass(extra, ir)
        yield Stage(step.stage, ir)


def run_tool_pass(name: str, given: Composition | Sequence[Composition], warn: Warn) -> Composition:
    """Run one of the `TOOL_PASSES`. Its module and its function both have its name."""
    module = name.replace("-", "_")
    run = getattr(import_module(f"cifc.passes.{module}"), module)
    with blaming(f"the pass '{name}'"):
        result: Composition = run(given, Options(warn))
    return result


# What the engines can express: choices, but no relations. They print nothing.
_ENGINES = Backend("engines", "", ("product", "merged", "factored"), str)


def stages_to_run(start: Source | Stage, warn: Warn) -> Iterator[Stage]:
    """The stages up to the automaton that the engines run, which fails where the source does."""

    def relay(diagnostic: Diagnostic) -> None:
        if diagnostic.code != "mixed-kinds":  # it is about synthesis on the output
            warn(diagnostic)

    options = Options(relay, forms=_ENGINES.forms, backend=_ENGINES, keeps_failures=True)
    return run_passes(start, options, last="fitted")


def _check_is_as_asked(program: Any, options: Options) -> None:
    """A controller program has its order and its I/O table already."""
    if options.io is not None or options.cycle not in (None, program.order):
        message = "the input is at the stage 'controller', too late for '--cycle' and '--io'"
        raise error("unsupported", message, None)


def _run_user_pass(extra: UserPass, ir: Ir) -> Ir:
    from cifc.compiler.driver.checking import check_stage

    with blaming(f"the pass '{extra.name}'", "plug-in"):
        result: Ir = extra.run(ir)
        if type(result) is not type(ir):
            raise TypeError(f"it gave {type(result).__name__}, not {type(ir).__name__}")
        check_stage(result)
    return result


def reach(
    stage: str, start: Source | Stage, options: Options, user_passes: Sequence[UserPass] = ()
) -> Any:
    """The IR of one stage."""
    stages = run_passes(start, options, user_passes, stage)
    return next(found.ir for found in stages if found.name == stage)
