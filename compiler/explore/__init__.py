"""`cifc explore`: the figures of a state space, and its graph, from the explicit engine."""
