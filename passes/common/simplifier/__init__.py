"""Simplifying expressions and edges, for `simplify` and for passes that prune as they go."""
