"""What a back end is. docs/backends.md shows how to write one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, final

from cifc.ir.node import Record

__all__ = ["Backend", "Form", "Lowering"]

Form = Literal["product", "merged", "factored"]
CycleOrder = Literal["restart", "sweep"]


@final
class Lowering(Record):
    """What a target of the `machine` stage can do.

    One that `enumerates` the values of choices gets none that ranges over all of `int`.
    One that is `timed` gets reals, `time` and continuous variables.
    A `controller` is timed too. It gets its inputs from outside, and runs from one initial state.
    """

    enumerates: bool = True
    timed: bool = False
    controller: bool = False

    @property
    def has_reals(self) -> bool:
        return self.timed or self.controller

    def takes(self, made_for: Lowering) -> bool:
        """Whether this target can have a machine that was flattened for another."""
        fits = made_for.enumerates >= self.enumerates and made_for.has_reals <= self.has_reals
        return fits and made_for.controller == self.controller


@final
class Backend(Record):
    """A function from the linear automaton to text, and what it can express.

    `emit` gets edges with `choices` only if `forms` has `factored`, and edges with an unsolved
    `relation` only if `relations` is set. It refuses a model by raising `CifError`.

    A target that needs several files, or its own file name, also has `files`, which `-o` calls in
    place of `emit`. It takes the output's name without the suffix, and gives the text per suffix.

    With `lowering`, both functions get the `Machine` in place of the `Linear`. Such a back end
    sets `never` if it writes the machine's `never` as properties; else that option is refused.

    With `program` too, they get the `ControllerProgram`, for which `lowering` must be that of a
    controller. Such a back end sets `io` if it writes the `ports`; else `--io` is refused.

    One that writes CIF sets `escet`, and gets the automaton in a form that suits ESCET's tools.
    """

    name: str
    suffix: str
    forms: tuple[Form, ...]
    emit: Callable[[Any], str]
    description: str = ""
    relations: bool = False
    files: Callable[[Any, str], dict[str, str]] | None = None
    lowering: Lowering | None = None
    never: bool = False
    escet: bool = False
    program: bool = False
    io: bool = False
