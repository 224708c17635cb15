"""The `machine` stage, under the name that back ends know."""

from cifc.ir.backend import Lowering
from cifc.ir.machine import Failure, Machine, Never, Step

__all__ = ["Failure", "Lowering", "Machine", "Never", "Step"]
