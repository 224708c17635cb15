"""A stage: an IR with the name that `--dump-ir` knows it by."""

from __future__ import annotations

from typing import TYPE_CHECKING, assert_never, final

from cifc.ir.ast import Program
from cifc.ir.composition import Composition
from cifc.ir.document import Document, render
from cifc.ir.linear import Linear
from cifc.ir.lits import Lits
from cifc.ir.node import Record
from cifc.ir.predicates import Tabulated
from cifc.ir.stack import on_large_stack
from cifc.ir.sync import Synchronized

if TYPE_CHECKING:  # a plain compilation has neither
    from cifc.ir.controller import ControllerProgram
    from cifc.ir.machine import Machine
    from cifc.ir.sts import Sts

__all__ = ["Ir", "Stage"]

Ir = Program | Composition | Synchronized | Tabulated | Lits | Linear


@final
class Stage(Record):
    name: str
    ir: Ir | Sts | Machine | ControllerProgram

    @on_large_stack
    def document(self) -> Document:
        """The text for people, with the source spans of each part."""
        from cifc.ir.controller import ControllerProgram
        from cifc.ir.listing import controller, machine, stages, sts, syntax
        from cifc.ir.machine import Machine
        from cifc.ir.sts import Sts

        match self.ir:
            case Program():
                return syntax.program_document(self.ir)
            case Composition():
                return stages.composition_document(self.ir)
            case Synchronized():
                return stages.sync_document(self.ir)
            case Tabulated():
                return stages.predicates_document(self.ir)
            case Lits():
                return stages.lits_document(self.ir)
            case Linear():
                return stages.linear_document(self.ir)
            case Sts():
                return sts.sts_document(self.ir)
            case Machine():
                return machine.machine_document(self.ir)
            case ControllerProgram():
                return controller.controller_document(self.ir)
            case _:
                assert_never(self.ir)

    @on_large_stack
    def text(self) -> str:
        return render(self.document())

    @on_large_stack
    def json(self) -> str:
        """All that is needed to resume the compilation."""
        from cifc.ir.json.format import dump

        return dump(self.name, self.ir)
