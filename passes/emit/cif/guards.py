"""Guards that depend on time, as lists that ESCET's simulator can follow.

    a = l and time >= 1.3 and time <= 1.4     =>     a = l and time >= 1.3, a = l and time <= 1.4

While time passes, the simulator samples each element of a list of guards by itself, and looks
closer only where one has changed. Written as one element, this window is missed. The elements may
be evaluated in any order, so one that can fail has all that comes before it as a premise.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cifc.ir import build
from cifc.ir.analysis import Analysis
from cifc.ir.composition import Equation
from cifc.ir.exprs import And, Chain, Compare, Expr, Implies, Lit, Not, Or, Ref
from cifc.ir.model import Declarations
from cifc.ir.timing import Timing
from cifc.ir.types import RealType

_MOST_PREMISES = 16  # each repeats the guard so far


class Guards:
    def __init__(self, declarations: Declarations, equations: Iterable[Equation] = ()) -> None:
        """`equations` are those of the locations, if the model still has any."""
        self._analysis = Analysis(declarations)
        variables = declarations.variables
        self._pointers = {variable.name for variable in variables if variable.kind == "pointer"}
        self._timing = Timing(declarations, equations)
        self.has_timed_names = any(self._timing.is_timed(v.name) for v in variables)

    def is_timed(self, expr: Expr) -> bool:
        """Whether the value can change while time passes."""
        return self._timing.depends(expr)

    def may_fail(self, expr: Expr) -> bool:
        """As the analysis says, except that reals are taken not to overflow."""
        if not self._analysis.may_fail(expr):
            return False
        if isinstance(expr, Chain) and isinstance(expr.type, RealType):
            divisors = [arg for op, arg in zip(expr.ops, expr.args[1:], strict=True) if op == "/"]
            if not all(isinstance(divisor, Lit) and divisor.value for divisor in divisors):
                return True
        elif not isinstance(expr, And | Or | Not | Implies | Compare):
            return True
        return any(map(self.may_fail, expr.args))

    def elements(self, guard: Expr) -> list[Expr]:
        """A list that says the same as `guard`, with one timed conjunct in each element."""
        runs = self._runs(guard)
        if len(runs) <= 1:
            return [guard]
        elements = [build.all_of(runs[0])]
        earlier = list(runs[0])
        location = self._location(runs[0], [])
        premises = 0
        for run in runs[1:]:
            location = self._location(run, location)
            if not any(map(self.may_fail, run)):
                missing = [test for test in location if test not in run]
                elements.append(build.all_of([*missing, *run]))
            elif (premises := premises + 1) <= _MOST_PREMISES:
                elements.append(Implies((build.all_of(earlier), build.all_of(run))))
            earlier += run
        return elements if premises <= _MOST_PREMISES else [*elements, guard]

    def _runs(self, guard: Expr) -> list[list[Expr]]:
        """The conjuncts, cut after each timed one but the last."""
        runs: list[list[Expr]] = []
        run: list[Expr] = []
        for conjunct in build.conjuncts(guard):
            run.append(conjunct)
            if self.is_timed(conjunct):
                runs.append(run)
                run = []
        if runs:
            runs[-1] += run
        return runs

    def _location(self, conjuncts: list[Expr], otherwise: list[Expr]) -> list[Expr]:
        """The last test of a pointer before a timed conjunct: its edge's location."""
        for conjunct in conjuncts:
            if self.is_timed(conjunct):
                break
            if self._tests_pointer(conjunct):
                otherwise = [conjunct]
        return otherwise

    def hidden(self, guard: Expr) -> list[Expr]:
        """If merging has put timed guards under an `or`: all of them, each behind its location."""
        if not any(isinstance(c, Or) and self.is_timed(c) for c in build.conjuncts(guard)):
            return []
        return list(dict.fromkeys(self._timed_parts(guard, [])))

    def _timed_parts(self, expr: Expr, location: list[Expr]) -> Iterator[Expr]:
        if isinstance(expr, And | Or):
            for arg in expr.args:
                if isinstance(expr, And) and self._tests_pointer(arg):
                    location = [arg]
                else:
                    yield from self._timed_parts(arg, location)
        elif self.is_timed(expr) and not self.may_fail(expr):
            yield build.all_of([*location, expr])

    def _tests_pointer(self, expr: Expr) -> bool:
        match expr:
            case Compare(_, (Ref(name), Lit())):
                return name in self._pointers
        return False
