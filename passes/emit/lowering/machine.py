"""The `machine` stage, under the name that back ends know."""

from cifc.ir.backend import Lowering
from cifc.ir.machine import Check, Controller, Failure, Machine, Never, Scalar, Step

__all__ = ["Check", "Controller", "Failure", "Lowering", "Machine", "Never", "Scalar", "Step"]
