"""Declared initial values for pointers, for back ends."""

from cifc.passes.common.initial import *  # noqa: F403
