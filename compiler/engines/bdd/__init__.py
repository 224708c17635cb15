"""The symbolic engine: sets of states as binary decision diagrams, on OxiDD.

system, encoding, vectors    the machine; its terms and steps as diagrams; arithmetic on bits
order, linear_order          the order of the variables
variables, relations, steps  sets of states; images; a relation for each step
free, saturation             the parts that need no search; the search of the rest
shortest, runs, shortening   counterexamples
space, attempts              the answers under one order; trying orders
"""
