"""Comments that say where an edge came from, under the name that back ends know."""

from cifc.ir.origins import ORIGINS_PATTERN, describe_invariants, describe_origins, describe_span

__all__ = ["ORIGINS_PATTERN", "describe_invariants", "describe_origins", "describe_span"]
