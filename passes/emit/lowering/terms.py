"""The expressions of a `Machine`, under the name that back ends know."""

from cifc.ir.machine.terms import *  # noqa: F403
