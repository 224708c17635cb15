"""What a guard tells of the bounds of cells, for back ends."""

from cifc.ir.machine.bounds import *  # noqa: F403
