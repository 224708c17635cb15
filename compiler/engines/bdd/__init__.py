"""The symbolic engine: sets of states as binary decision diagrams, on OxiDD.

A tool makes a `System`, and gives `attempts.solve` the work that it has for a `SymbolicModel`.

flattening, system           the machine, with its events, predicates and run-time errors
ranges, indexing             smaller ranges for its cells; smaller steps for its lists
encoding, vectors            its terms and steps as diagrams; arithmetic on bits
order, linear_order          the order of the variables
variables, relations, steps  sets of states; images; a relation for each step
model, step_set              what tools call: conditions; images, closures and paths over some steps
reachability, free           the reachable states; the parts that need no search
confined                     searches within a part of those, which leave out free parts too
saturation                   the search behind every closure
shortest, runs, shortening   paths
attempts                     trying orders
space                        the reachable states in the form that the explicit engine has too
"""
