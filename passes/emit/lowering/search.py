"""Solving for choices, under the name that back ends know."""

from cifc.ir.machine.search import *  # noqa: F403
