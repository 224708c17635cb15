"""Tuples and lists as terms, under the name that back ends know."""

from cifc.ir.machine.data import *  # noqa: F403
